struct Params {
    sweep: Sweep,
    rows: u32,
    sunken: f32,
    mirrored: f32,
    mirrored_share: f32,
    back: vec4f,
    alone: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> ground: array<f32>;
@group(0) @binding(2) var<storage, read> keys: array<u32>;
@group(0) @binding(3) var<storage, read_write> cloud: array<f32>;
// Only its ranges are written, and only its positions are read.
@group(0) @binding(4) var<storage, read_write> image: array<f32>;

fn ground_at(position: vec2f, plane: u32) -> f32 {
    return ground[place(inside(ground_cell(position), vec2u(GROUND_CELLS)), GROUND_CELLS, 2, plane)];
}

fn is_mirrored(position: vec3f, level: f32, delay: f32) -> bool {
    let sweep = params.sweep;
    let in_sensor = sweep_in_sensor(sweep, vec3f(position.xy, 2.0 * level - position.z), delay);
    let pixel = vec2f(sweep_column(sweep, in_sensor), sweep_row(sweep, elevation_of(in_sensor)));
    let reach = params.mirrored + params.mirrored_share * length(position.xy);
    var found = false;
    for (var down = -1; down <= 1; down++) {
        let beside = inside(vec2i(pixel) + vec2i(0, down), sweep.size);
        let at = place(beside, sweep.size.x, IMAGE_PLANES, 0);
        let other = vec3f(image[at], image[at + sweep.size.x], image[at + 2 * sweep.size.x]);
        let apart = abs(length(other.xy) - length(position.xy));
        found |= apart < reach && other.z > level + params.sunken / 2.0;
    }
    return found;
}

fn is_underground(position: vec3f, range: f32, back: f32) -> bool {
    let before = position * (1.0 - back / max(range, back));
    let level = ground_at(before.xy, GROUND);
    let is_seen = is_known(level) && ground_at(before.xy, ENVELOPE) == level;
    let is_on_grid = max(abs(before.x), abs(before.y)) < f32(GROUND_CELLS / 2) * GROUND_CELL_M;
    return is_seen && is_on_grid && before.z < level - params.sunken;
}

fn is_alone(pixel: vec2u, distance: f32) -> bool {
    let size = params.sweep.size;
    var alone = true;
    for (var side = -1; side <= 1; side += 2) {
        let at = place(inside(vec2i(pixel) + vec2i(side, 0), size), size.x, IMAGE_PLANES, 0);
        let other = length(vec2f(image[at], image[at + size.x]));
        alone &= other > 0.0 && other < distance - params.alone;
    }
    return alone;
}

@compute @workgroup_size(256)
fn reflections(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * CLOUD_WIDTH + id.x;
    let range = cloud[in_cloud(point, RANGE)];
    let position =
        vec3f(cloud[in_cloud(point, X)], cloud[in_cloud(point, Y)], cloud[in_cloud(point, Z)]);
    let level = ground_at(position.xy, GROUND);
    if range == 0.0 || !is_known(level) || position.z >= level - params.sunken {
        return;
    }
    let index = u32(cloud[in_cloud(point, PIXEL)]);
    let width = params.sweep.size.x;
    let pixel = vec2u(index % width, index / width);
    var is_reflected = is_mirrored(position, level, cloud[in_cloud(point, DELAY)])
        || is_alone(pixel, length(position.xy));
    for (var look = 0; look < 4; look++) {
        is_reflected |= is_underground(position, range, params.back[look]);
    }
    if is_reflected {
        cloud[in_cloud(point, RANGE)] = 0.0;
        if (keys[index] & ((1u << INDEX_BITS) - 1)) == point {
            image[place(pixel, width, IMAGE_PLANES, RANGE)] = 0.0;
        }
    }
}
