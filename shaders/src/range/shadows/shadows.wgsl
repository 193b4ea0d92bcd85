struct Params {
    size: vec2u,
    noise: vec2f,
    row_step: f32,
    floor: f32,
    inverted: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read_write> stretches: array<f32>;

const SMOOTH = vec2f(0.04, 0.03);
const BASE_M = 0.6;
const STEEPEST = 0.45;
const STANDS_M = 0.25;
const DITCH = vec2f(0.1, 0.11);
const DROP = vec2f(0.5, 0.15);
const WIDEST_M = 6.0;
const MARKED_M = 1.5;
const SILENT_ROWS = 3.0;
const MARGIN_M = 0.3;

// A return's level distance and its z; zeros where there is none.
fn fetch(column: u32, step: u32) -> vec2f {
    let size = params.size;
    let row = select(size.y - 1 - step, step, params.inverted != 0);
    let at = place(vec2u(column, row), size.x, IMAGE_PLANES, 0);
    let distance = length(vec2f(image[at + X * size.x], image[at + Y * size.x]));
    let seen = image[at + RANGE * size.x] > 0.0;
    return select(vec2f(0.0), vec2f(distance, image[at + Z * size.x]), seen);
}

fn walk(column: u32) -> vec4f {
    // The last ground, and two earlier ones that give its gradient.
    var last = vec2f(0.0);
    var middle = vec2f(0.0);
    var back = vec2f(0.0);
    var gradient = 0.0;
    var silent = 0.0;
    var sunken = vec2f(0.0);
    var found = vec4f(0.0);
    for (var step = 0u; step < params.size.y; step++) {
        let own = fetch(column, step);
        if own.x == 0.0 {
            silent += 1.0;
            continue;
        }
        let gap = own.x - last.x;
        let over = own.y - (last.y + gradient * gap);
        let noise = 3.0 * (params.noise.x + params.noise.y * own.x * own.x) * abs(own.y) / own.x;
        let slack = SMOOTH.x + SMOOTH.y * abs(gap) + noise;
        let was_silent = silent >= SILENT_ROWS && params.row_step > 0.0;
        silent = 0.0;
        if sunken.x > 0.0 {
            if over <= -slack && gap < WIDEST_M {
                continue;
            }
            let chord = last.y + (own.y - last.y) * (sunken.x - last.x) / max(gap, 1e-6);
            let is_across = gap > 0.0 && gap < WIDEST_M;
            if over > -slack && over < STANDS_M && is_across && chord - sunken.y > DITCH.x {
                return vec4f(found.x, sunken.x, found.z, SUNKEN);
            }
            return found;
        }
        let is_sure = back.x > 0.0;
        if is_sure && over < -DITCH.x - noise && gap > 0.0 {
            let beam = own.y / own.x;
            let grazing = gradient - beam;
            let edge = own.x + over / max(grazing, DITCH.y);
            if grazing < DITCH.y || edge > SHADOW_REACH_M {
                return found;
            }
            sunken = own;
            let drops = -over > DROP.x + noise && grazing > DROP.y;
            found = vec4f(edge, min(own.x, edge + MARKED_M), beam, select(0.0, SUNKEN, drops));
        } else if last.x == 0.0 || abs(over) < slack + select(STEEPEST * gap, 0.0, is_sure) {
            if is_sure && was_silent && gap > MARKED_M {
                return vec4f(last.x + MARGIN_M, own.x - MARGIN_M, 0.0, SILENT);
            }
            last = own;
            if middle.x == 0.0 || own.x - middle.x > BASE_M {
                back = middle;
                middle = own;
            }
            gradient = select(0.0, (own.y - back.y) / max(own.x - back.x, BASE_M), back.x > 0.0);
        } else if over > STANDS_M {
            return found;
        }
        if last.x > SHADOW_REACH_M {
            return found;
        }
    }
    let grazing = gradient - last.y / max(last.x, BASE_M);
    let next = last.x * (1.0 + params.row_step / max(grazing, DROP.y));
    let ends = back.x > 0.0 && sunken.x == 0.0 && silent >= SILENT_ROWS && params.row_step > 0.0;
    return select(found, vec4f(next, next + MARKED_M, 0.0, SILENT), ends && grazing > DROP.y);
}

@compute @workgroup_size(64)
fn shadows(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= params.size.x {
        return;
    }
    var found = vec4f(0.0, fetch(id.x, 0).x - MARGIN_M, params.floor, FLOOR);
    if !is_known(params.floor) {
        found = walk(id.x);
    }
    for (var plane = 0u; plane < 4; plane++) {
        stretches[plane * params.size.x + id.x] = select(0.0, found[plane], found.w > 0.0);
    }
}
