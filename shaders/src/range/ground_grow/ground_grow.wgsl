@group(0) @binding(0) var<uniform> axis: u32;
@group(0) @binding(1) var<storage, read> depths: array<u32>;
@group(0) @binding(2) var<storage, read_write> ground: array<f32>;

const STEP_M = 0.16;
const LONGEST_GAP = 3u;

const LINES = 64u;
const STRETCH = 16u;

// The depth and the ground of a stretch of each line. A line is padded by one, so that
// neighbouring threads read different banks.
var<workgroup> line_depths: array<u32, LINES * (STRETCH + 1)>;
var<workgroup> line_grounds: array<f32, LINES * (STRETCH + 1)>;

fn cell_of(line: u32, half: u32, step: u32) -> vec2u {
    let along = select(GROUND_CELLS / 2 - 1 - step, GROUND_CELLS / 2 + step, half == 1);
    return select(vec2u(along, line), vec2u(line, along), axis == 1);
}

// Whichever way the lines run, neighbouring threads read neighbouring cells of a row.
fn load_stretch(group: vec2u, thread: u32, first_step: u32) {
    for (var index = thread; index < LINES * STRETCH; index += LINES) {
        let line = select(index / STRETCH, index % LINES, axis == 1);
        let step = select(index % STRETCH, index / LINES, axis == 1);
        let cell = cell_of(group.x * LINES + line, group.y, first_step + step);
        line_depths[line * (STRETCH + 1) + step] = depths[cell.y * GROUND_CELLS + cell.x];
        line_grounds[line * (STRETCH + 1) + step] = ground[place(cell, GROUND_CELLS, 2, GROUND)];
    }
}

// A thread for each half of each line.
@compute @workgroup_size(LINES)
fn ground_grow(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    var last_z = UNKNOWN;
    var last_step = 0u;
    for (var step = 0u; step < GROUND_CELLS / 2; step++) {
        if step % STRETCH == 0 {
            workgroupBarrier();
            load_stretch(group.xy, thread, step);
            storageBarrier();
            workgroupBarrier();
        }
        let held = thread * (STRETCH + 1) + step % STRETCH;
        let z = height_of_depth(line_depths[held]);
        let is_seen = line_depths[held] != 0;
        let accepted = is_seen && abs(line_grounds[held] - z) < 1e-3;
        let reached = is_seen && abs(z - last_z) < STEP_M && step - last_step <= LONGEST_GAP;
        if reached && !accepted {
            let cell = cell_of(group.x * LINES + thread, group.y, step);
            ground[place(cell, GROUND_CELLS, 2, ENVELOPE)] = z;
            ground[place(cell, GROUND_CELLS, 2, GROUND)] = z;
        }
        if reached || accepted {
            last_z = z;
            last_step = step;
        }
    }
}
