struct Params {
    size: vec2u,
    gradient: f32,
    inverted: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read> surface: array<f32>;
@group(0) @binding(3) var<storage, read_write> depths: array<atomic<u32>>;

const STEP_M = 0.2;
const GENTLE_SHARE = 0.35;
const BARRIER_M = 0.4;
const BURIED_M = 0.5;
const LOOK_AHEAD = 8u;

// Whether a later beam met the ground so much sooner that this one must have gone under it.
fn is_buried(column: u32, step: u32, own: vec2f, last: vec2f) -> bool {
    let size = params.size;
    var buried = false;
    for (var later = step + 1; later < min(step + 1 + LOOK_AHEAD, size.y); later++) {
        let pixel = vec2u(column, select(size.y - 1 - later, later, params.inverted != 0));
        let at = place(pixel, size.x, IMAGE_PLANES, 0);
        let distance = length(vec2f(image[at + X * size.x], image[at + Y * size.x]));
        buried |= distance > last.x && distance < own.x - BURIED_M
            && abs(image[at + Z * size.x] - last.y) < STEP_M / 2.0;
    }
    return buried;
}

@compute @workgroup_size(64)
fn ground_lowest(@builtin(global_invocation_id) id: vec3u) {
    let size = params.size;
    if id.x >= size.x {
        return;
    }
    // The distance and height of the last ground.
    var last = vec2f(0.0, UNKNOWN);
    var hidden = false;
    for (var step = 0u; step < size.y; step++) {
        let pixel = vec2u(id.x, select(size.y - 1 - step, step, params.inverted != 0));
        let at = place(pixel, size.x, IMAGE_PLANES, 0);
        if image[at + RANGE * size.x] <= 0.0 {
            continue;
        }
        let position =
            vec3f(image[at + X * size.x], image[at + Y * size.x], image[at + Z * size.x]);
        var level = (u32(surface[place(pixel, size.x, SURFACE_PLANES, STANCE)]) & UPRIGHT) == 0;
        let distance = length(position.xy);
        let slack = params.gradient * abs(distance - last.x);
        let rise = position.z - last.y;
        if level && is_known(last.y) && rise < -STEP_M {
            level = !is_buried(id.x, step, vec2f(distance, position.z), last);
        }
        let walked = level && rise < STEP_M + select(slack, slack * GENTLE_SHARE, hidden);
        hidden |= !walked && rise > BARRIER_M;
        if walked && (!is_known(last.y) || rise > -STEP_M - slack * GENTLE_SHARE) {
            last = vec2f(distance, position.z);
            hidden = false;
        }
        let cell = vec2u(ground_cell(position.xy));
        if level && all(cell < vec2u(GROUND_CELLS)) {
            let depth = u32((DATUM_M - position.z) * 1000.0);
            atomicMax(&depths[cell.y * GROUND_CELLS + cell.x], depth | select(0u, WALKED, walked));
        }
    }
}
