struct Params {
    placement: Placement,
    boxes: u32,
    now: f32,
    is_fine: u32,
    takes_wheel_plane: u32,
    headroom: f32,
    false_ground: f32,
    gradient: f32,
    beside_track: f32,
}

// See swept.rs.
struct SweptBox {
    centre: vec2f,
    along: vec2f,
    half_size: vec2f,
    heights: vec2f,
    gradient: vec2f,
    since: f32,
    flags: u32,
}

const IS_PRESENT = 1u;
const STANDS = 2u;
const IS_DRIVEN = 4u;
const FILLS_HOLES = 8u;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> boxes: array<SweptBox>;
@group(0) @binding(2) var<storage, read_write> tally: array<u32>;
@group(0) @binding(3) var<storage, read_write> state: array<f32>;

const PLANE = TILE * TILE;

// The cell's first planes in the two buffers, and its south-west corner from the sensor.
var<private> own: u32;
var<private> tallied: u32;
var<private> corner: vec2f;

// How far outside the box a place is, along the axis where that is furthest.
fn outside(swept: SweptBox, position: vec2f) -> f32 {
    let offset = position - swept.centre;
    let along = offset.x * swept.along.x + offset.y * swept.along.y;
    let across = offset.y * swept.along.x - offset.x * swept.along.y;
    return max(abs(along) - swept.half_size.x, abs(across) - swept.half_size.y);
}

fn holds(swept: SweptBox, spot: u32, z: f32) -> bool {
    let within = (vec2f(vec2u(spot >> 8, spot & 255)) + 0.5) / 256.0;
    let is_level = z > swept.heights.x - params.headroom && z < swept.heights.y + params.headroom;
    return outside(swept, corner + within * params.placement.cell_size) < 0.0
        && (is_level || (swept.flags & IS_DRIVEN) != 0);
}

fn least(value: u32) -> f32 {
    return height_of_step(params.placement, f32(LAST_STEP - value));
}

fn forget(first: u32, second: u32) {
    state[own + first * PLANE] = UNKNOWN;
    state[own + second * PLANE] = UNKNOWN;
}

// Says whether anything that the cell held is gone.
fn retract_things(swept: SweptBox) -> bool {
    let top = state[own + TOP * PLANE];
    let is_older = is_known(top) && state[own + FIRST_HIT * PLANE] < swept.since;
    if is_older {
        return false;
    }
    let hit = tally[tallied + HIT_TOP * PLANE];
    let hit_top = height_of_step(params.placement, f32(hit >> 16));
    let overhead = tally[tallied + HIT_OVERHEAD * PLANE];
    let is_present = (swept.flags & IS_PRESENT) != 0;
    let has_ceiling = (swept.flags & IS_DRIVEN) == 0;
    if is_present && hit != 0 && holds(swept, hit & 0xffff, hit_top) {
        tally[tallied + HITS * PLANE] = 0u;
        tally[tallied + HIT_TOP * PLANE] = 0u;
    }
    if is_present && has_ceiling && overhead != 0
        && holds(swept, overhead & 0xffff, least(overhead >> 16)) {
        tally[tallied + HIT_OVERHEAD * PLANE] = 0u;
    }
    let ceiling = state[own + CEILING * PLANE];
    let ceiling_goes = has_ceiling && is_known(ceiling)
        && holds(swept, u32(state[own + CEILING_SPOT * PLANE]), ceiling);
    if ceiling_goes {
        forget(CEILING, CEILING_ODDS);
    }
    let thing_goes = is_known(top) && holds(swept, u32(state[own + SPOT * PLANE]), top);
    if thing_goes {
        forget(BOTTOM, TOP);
    }
    return thing_goes || ceiling_goes;
}

// Likewise.
fn retract_ground(swept: SweptBox, middle: vec2f) -> bool {
    let offset = middle - swept.centre;
    let level = swept.heights.x + (offset.x * swept.gradient.x + offset.y * swept.gradient.y);
    let leeway = params.false_ground + params.gradient * length(offset);
    let has_ground = tally[tallied + GROUND_COUNT * PLANE] > 0;
    let is_present = (swept.flags & IS_PRESENT) != 0;
    if is_present && has_ground && least(tally[tallied + GROUND_LOWEST * PLANE]) > level + leeway {
        tally[tallied + GROUND_COUNT * PLANE] = 0u;
        tally[tallied + GROUND_SUM * PLANE] = 0u;
        tally[tallied + GROUND_LOWEST * PLANE] = 0u;
    }
    let height = state[own + HEIGHT * PLANE];
    let is_driven = (swept.flags & IS_DRIVEN) != 0;
    let is_false = is_known(height) && (height > level + leeway || (is_driven && height < level - leeway));
    if is_false {
        forget(HEIGHT, VARIANCE);
    }
    if is_driven && params.takes_wheel_plane != 0 && (is_false || !is_known(height)) {
        state[own + HEIGHT * PLANE] = level;
        state[own + VARIANCE * PLANE] = DECLARED_VARIANCE;
        state[own + SEEN * PLANE] = params.now;
        return true;
    }
    return is_false;
}

@compute @workgroup_size(16, 16)
fn retract(@builtin(global_invocation_id) id: vec3u) {
    let placement = params.placement;
    let cell = id.xy + placement.first_tile * TILE;
    own = in_tiles(placement, cell, STATE_PLANES, 0);
    tallied = in_tiles(placement, cell, TALLY_PLANES, 0);
    corner = (vec2f(cell) - placement.sensor.xy) * placement.cell_size;
    let middle = corner + placement.cell_size / 2.0;
    for (var index = 0u; index < params.boxes; index++) {
        let swept = boxes[index];
        let is_driven = (swept.flags & IS_DRIVEN) != 0;
        let apart = outside(swept, middle);
        if apart >= max(placement.cell_size, params.beside_track) || (is_driven && params.is_fine == 0) {
            continue;
        }
        var is_changed = swept.flags != FILLS_HOLES && retract_things(swept);
        if apart < 0.0 && params.is_fine != 0 && (swept.flags & STANDS) != 0 {
            is_changed |= retract_ground(swept, middle);
        }
        if is_driven && apart < params.beside_track {
            state[own + DRIVEN * PLANE] = params.now;
        }
        if (swept.flags & FILLS_HOLES) != 0 && apart < 0.0 {
            forget(HOLE, SILENCES);
        }
        if is_changed && !is_known(state[own + TOP * PLANE]) {
            let has_ground = is_known(state[own + HEIGHT * PLANE]);
            state[own + ODDS * PLANE] = select(UNKNOWN, FREE_ODDS, has_ground);
        }
    }
}
