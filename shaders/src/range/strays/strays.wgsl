struct Params {
    earlier: Sweep,
    shift: vec3f,
    roots_per_step: f32,
    passed: f32,
    same_surface: f32,
    a_column: f32,
    a_row: f32,
    near_by: f32,
    near_by_share: f32,
    dim: f32,
    dim_reach: f32,
    dim_support: f32,
    dim_share: f32,
    lone_reach: f32,
    repeated: f32,
    repeated_share: f32,
    dense: f32,
    down: i32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> both: array<u32>;
@group(0) @binding(2) var<storage, read> earlier: array<u32>;
@group(0) @binding(3) var<storage, read> cloud: array<f32>;
@group(0) @binding(4) var<storage, read_write> keys: array<u32>;
@group(0) @binding(5) var<storage, read_write> limits: array<f32>;

const HALO = 3;

// The nearest and the farthest range; zeros where there is no return.
alias Texel = vec2f;

fn nearest_range(key: u32) -> f32 {
    let step = f32(RANGE_STEPS + 1 - (key >> INDEX_BITS)) + 0.5;
    return select(0.0, square(step * params.roots_per_step), key != 0);
}

fn farthest_range(key: u32) -> f32 {
    return select(0.0, square((f32(key >> INDEX_BITS) - 0.5) * params.roots_per_step), key != 0);
}

fn fetch(pixel: vec2i) -> Texel {
    let size = params.earlier.size;
    let at = place(inside(pixel, size), size.x, 1, 0);
    let ranges = vec2f(nearest_range(both[at]), farthest_range(both[size.x * size.y + at]));
    return select(vec2f(0.0), ranges, pixel.y >= 0 && pixel.y < i32(size.y));
}

fn floats(pixel: vec2u, range: f32) -> bool {
    let beyond = range + params.passed;
    for (var rows = 1; rows <= HALO; rows++) {
        let down = rows * params.down;
        let below = max(
            neighbour(pixel, 0, down).y,
            max(neighbour(pixel, -1, down).y, neighbour(pixel, 1, down).y),
        );
        if below > 0.0 {
            return below > beyond;
        }
    }
    let sides = vec2f(neighbour(pixel, -1, 0).y, neighbour(pixel, 1, 0).y);
    return all((sides == vec2f(0.0)) | (sides > vec2f(beyond)));
}

fn was_hit_before(point: u32) -> bool {
    let sweep = params.earlier;
    let position =
        vec3f(cloud[in_cloud(point, X)], cloud[in_cloud(point, Y)], cloud[in_cloud(point, Z)]);
    let in_sensor = sweep_in_sensor(sweep, position + params.shift, cloud[in_cloud(point, DELAY)]);
    let pixel = vec2f(sweep_column(sweep, in_sensor), sweep_row(sweep, elevation_of(in_sensor)));
    var found = false;
    for (var index = 0; index < 9; index++) {
        let beside = inside(vec2i(pixel) + vec2i(index % 3 - 1, index / 3 - 1), sweep.size);
        let range = nearest_range(earlier[place(beside, sweep.size.x, 1, 0)]);
        found |= range > 0.0 && abs(range - length(in_sensor)) < params.repeated;
    }
    return found;
}

fn is_stray(pixel: vec2u, range: f32, key: u32) -> bool {
    if range == 0.0 || range >= params.lone_reach || !floats(pixel, range) {
        return false;
    }
    var on_surface = 0.0;
    var near_by = 0.0;
    for (var down = -2; down <= 2; down++) {
        for (var across = -2; across <= 2; across++) {
            let other = neighbour(pixel, across, down);
            let gaps = abs(other - range);
            let gap = min(gaps.x, gaps.y);
            let slant = max(f32(abs(across)) * params.a_column, f32(abs(down)) * params.a_row);
            let counts = other.x > 0.0 && (across != 0 || down != 0);
            on_surface += f32(counts && gap < params.same_surface + slant * range);
            near_by += f32(counts && gap < params.near_by + params.near_by_share * range);
        }
    }
    let point = key & ((1u << INDEX_BITS) - 1);
    if max(near_by, on_surface) == 0.0 {
        return !was_hit_before(point);
    }
    let is_speck = range < params.dim_reach && cloud[in_cloud(point, SHADE)] < params.dim
        && near_by < params.dense
        && on_surface < max(params.dim_support, params.dim_share * near_by);
    return is_speck && !(on_surface >= params.repeated_share * near_by && was_hit_before(point));
}

@compute @workgroup_size(16, 16)
fn strays(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    let size = params.earlier.size;
    if any(id.xy >= size) {
        return;
    }
    let at = id.y * size.x + id.x;
    let own = neighbour(id.xy, 0, 0);
    var key = both[at];
    var limit = vec2f(0.0);
    if is_stray(id.xy, own.x, key) {
        let farthest = both[size.x * size.y + at];
        let is_kept = own.y > own.x + params.passed && !is_stray(id.xy, own.y, farthest);
        key = select(0u, farthest, is_kept);
        limit = select(
            vec2f(own.y + params.passed),
            vec2f(own.x, own.y) + vec2f(0.5, -0.5) * params.passed,
            is_kept,
        );
    }
    keys[at] = key;
    limits[place(id.xy, size.x, LIMIT_PLANES, STRAY_LIMIT)] = limit.x;
    limits[place(id.xy, size.x, LIMIT_PLANES, DIM_LIMIT)] = limit.y;
}
