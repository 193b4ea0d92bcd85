@group(0) @binding(0) var<uniform> axis: u32;
@group(0) @binding(1) var<storage, read> depths: array<u32>;
@group(0) @binding(2) var<storage, read_write> ground: array<f32>;

const STEP_M = 0.16;
const LONGEST_GAP = 3u;

// A thread for each half of each line.
@compute @workgroup_size(64)
fn ground_grow(@builtin(global_invocation_id) id: vec3u) {
    var last_z = UNKNOWN;
    var last_step = 0u;
    for (var step = 0u; step < GROUND_CELLS / 2; step++) {
        let along = select(GROUND_CELLS / 2 - 1 - step, GROUND_CELLS / 2 + step, id.y == 1);
        let cell = select(vec2u(along, id.x), vec2u(id.x, along), axis == 1);
        let depth = depths[cell.y * GROUND_CELLS + cell.x];
        if depth == 0 {
            continue;
        }
        let z = height_of_depth(depth);
        let at = place(cell, GROUND_CELLS, 2, 0);
        let accepted = abs(ground[at + GROUND * GROUND_CELLS] - z) < 1e-3;
        let reached = abs(z - last_z) < STEP_M && step - last_step <= LONGEST_GAP;
        if reached && !accepted {
            ground[at + ENVELOPE * GROUND_CELLS] = z;
            ground[at + GROUND * GROUND_CELLS] = z;
        }
        if reached || accepted {
            last_z = z;
            last_step = step;
        }
    }
}
