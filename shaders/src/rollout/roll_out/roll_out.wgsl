struct Params {
    size: vec2u,
    samples: vec2u,
    pivot: vec2f,
    facing: vec2f,
    half: vec2f,
    wheels: vec2f,
    rates: vec4f,
    limits: vec4f,
    blocks: u32,
    longest: u32,
    states: u32,
    hold: u32,
    movers: u32,
    step: f32,
    cell_size: f32,
    lead: f32,
    margin: f32,
    grace: f32,
    ground_clearance: f32,
    tipping: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> cells: array<u32>;
@group(0) @binding(2) var<storage, read> heights: array<f32>;
@group(0) @binding(3) var<storage, read> gaps: array<f32>;
@group(0) @binding(4) var<storage, read> movers: array<f32>;
@group(0) @binding(5) var<storage, read> controls: array<f32>;
@group(0) @binding(6) var<storage, read_write> found: array<f32>;

const MET = 0u;
const MET_X = 1u;
const MET_Y = 2u;
const MET_DISTANCE = 3u;
const MET_SECONDS = 4u;
const MET_MOVER = 5u;
const LENGTH = 6u;
const SEEN_LENGTH = 7u;
const UNSEEN = 8u;
const TOIL = 9u;
const STRAIN = 10u;
const SIDE = 11u;
const OVERHEAD = 12u;
const BELLY = 13u;
const ROLL = 14u;
const PITCH = 15u;
const TILT = 16u;
const LEAN = 17u;
const ENERGY = 18u;
const EXPOSURE = 19u;
const FIGURES = 20u;
const STATE_VALUES = 8u;
const NOT_SEEN = 7u;
const MOVER = 8.0;
const ROLLOVER = 9.0;
const GROUNDED = 10.0;
const HEIGHT_STEP_M = 0.005;
const LOWEST_M = -160.0;
const CEILING_STEP_M = 0.04;
const EASIEST = 31.0;
const GRAVITY = 9.80665;
const RESISTANCE = vec2f(0.04, 0.2);
const BERTH = vec2f(0.8, 0.2);
const HORIZON_S = 10.0;

var<private> centre: vec2f;
var<private> facing: vec2f;
var<private> rates: vec3f;
var<private> stance: vec3f;
var<private> seconds: f32;
var<private> figures: array<f32, FIGURES>;

fn leftwards(way: vec2f) -> vec2f {
    return vec2f(-way.y, way.x);
}

fn turned(way: vec2f, angle: f32) -> vec2f {
    return normalize(way + leftwards(way) * (angle * (1.0 + square(angle) / 3.0)));
}

fn point(offset: vec2f) -> vec2f {
    return centre + facing * offset.x + leftwards(facing) * offset.y;
}

fn index(cell: vec2f) -> u32 {
    let at = vec2u(clamp(cell, vec2f(0.0), vec2f(params.size - 1u)));
    return at.y * params.size.x + at.x;
}

fn meet(is_met: bool, footing: f32, at: vec2f) -> bool {
    let is_first = is_met && figures[MET] == 0.0;
    if is_first {
        figures[MET] = footing;
        figures[MET_X] = at.x;
        figures[MET_Y] = at.y;
        figures[MET_DISTANCE] = figures[LENGTH];
        figures[MET_SECONDS] = seconds;
    }
    return is_first;
}

fn advance(asked: vec3f) -> vec2f {
    let old = rates;
    let thrust = select(params.limits.x, params.limits.y, (asked.x - old.x) * old.x < 0.0);
    let most = vec3f(thrust, params.limits.z, UNKNOWN);
    rates += clamp((asked - old) * params.limits.w, -most, most);
    let travel = (old.x + rates.x) * 0.5 * params.step;
    let half = (travel * (old.y + rates.y) * 0.5 + rates.z * params.step) * 0.5;
    let before = facing;
    let midway = turned(before, half);
    facing = turned(midway, half);
    centre += midway * travel + (facing - before) * params.lead;
    return vec2f(travel, (square(rates.x) - square(old.x)) * 0.5);
}

fn stand() -> bool {
    var is_standing = true;
    var sums = vec3f(0.0);
    for (var wheel = 0u; wheel < 4u; wheel++) {
        let side = 1.0 - 2.0 * vec2f(f32(wheel / 2u), f32(wheel % 2u));
        let at = point(side * params.wheels) / params.cell_size - 0.5;
        let cell = floor(at);
        let west = vec2f(heights[index(cell)], heights[index(cell + vec2f(0.0, 1.0))]);
        let east = vec2f(heights[index(cell + vec2f(1.0, 0.0))], heights[index(cell + 1.0)]);
        let has_ground = is_known(max(max(west.x, west.y), max(east.x, east.y)));
        let rows = west + (east - west) * (at.x - cell.x);
        let z = select(0.0, rows.x + (rows.y - rows.x) * (at.y - cell.y), has_ground);
        is_standing = is_standing && has_ground;
        sums += z * vec3f(1.0, side.yx);
    }
    stance = select(stance, sums / (4.0 * vec3f(1.0, params.wheels.yx)), is_standing);
    let lean = abs(stance.y + rates.x * (rates.x * rates.y + rates.z) / GRAVITY);
    figures[ROLL] = max(figures[ROLL], abs(stance.y));
    figures[PITCH] = max(figures[PITCH], abs(stance.z));
    figures[TILT] = max(figures[TILT], length(stance.yz));
    figures[LEAN] = max(figures[LEAN], lean);
    meet(lean >= params.tipping, ROLLOVER, centre);
    return is_standing;
}

fn is_new(at: vec2f) -> bool {
    let way = at - params.pivot;
    let local = vec2f(dot(way, params.facing) - params.lead, dot(way, leftwards(params.facing)));
    return any(abs(local) > params.half + params.grace);
}

fn sweep(travel: f32, is_standing: bool) -> f32 {
    let per_cell = 1.0 / params.cell_size;
    let reach = params.half + params.margin;
    let strides = 2.0 * reach / vec2f(params.samples - 1u);
    let samples = params.samples.x * params.samples.y;
    var eases = 0u;
    var ceiling = 0xff00u;
    var unseen = 0.0;
    var highest = -UNKNOWN;
    for (var number = 0u; number < samples; number++) {
        let sample_at = vec2u(number / params.samples.y, number % params.samples.y);
        let offset = vec2f(sample_at) * strides - reach;
        let at = point(offset);
        let cell = cells[index(at * per_cell)];
        eases += cell & 0xf8u;
        ceiling = min(ceiling, cell & 0xff00u);
        if all(abs(offset) <= params.half + 0.001) {
            highest = max(highest, f32(cell >> 16u) * HEIGHT_STEP_M - dot(stance.zy, offset));
        }
        let footing = cell & 7u;
        if footing > 0u && is_new(at) {
            unseen += f32(footing == NOT_SEEN);
            meet(footing != NOT_SEEN, f32(footing), at);
        }
    }
    for (var number = 0u; number < 6u; number++) {
        let side = 1.0 - vec2f(f32(number % 3u), f32(number / 3u * 2u));
        let gap = gaps[index(point(side * params.half) * per_cell)];
        figures[SIDE] = min(figures[SIDE], max(gap - 0.5, 0.0) * params.cell_size);
    }
    if is_standing {
        let belly = stance.x + params.ground_clearance - LOWEST_M - highest;
        meet(belly < 0.0 && travel > 0.0, GROUNDED, centre);
        figures[BELLY] = min(figures[BELLY], belly);
    }
    if ceiling < 0xff00u {
        figures[OVERHEAD] = min(figures[OVERHEAD], f32(ceiling >> 8u) * CEILING_STEP_M);
    }
    if unseen > 0.0 {
        figures[SEEN_LENGTH] = min(figures[SEEN_LENGTH], figures[LENGTH]);
    }
    let toil = 1.0 - f32(eases >> 3u) / (EASIEST * f32(samples));
    figures[UNSEEN] += unseen / f32(samples) * travel;
    figures[TOIL] += toil * travel;
    figures[STRAIN] += dot(stance.yz, stance.yz) * travel;
    return toil;
}

fn of_mover(number: u32, pair: u32) -> vec2f {
    return vec2f(movers[8u * number + 2u * pair], movers[8u * number + 2u * pair + 1u]);
}

fn pass_mover(number: u32) {
    let ahead = min(seconds, HORIZON_S);
    let at = of_mover(number, 0u) + of_mover(number, 1u) * ahead;
    let along = of_mover(number, 2u);
    let half = of_mover(number, 3u);
    let way = at - centre;
    let alike = abs(dot(facing, along));
    let askew = abs(dot(leftwards(facing), along));
    let own = abs(vec2f(dot(way, facing), dot(way, leftwards(facing))));
    let other = abs(vec2f(dot(way, along), dot(way, leftwards(along))));
    let each = max(
        own - params.half - alike * half - askew * half.yx,
        other - half - alike * params.half - askew * params.half.yx,
    );
    let gap = max(each.x, each.y);
    figures[EXPOSURE] += square(max(1.0 - gap / (BERTH.x + BERTH.y * ahead), 0.0)) * params.step;
    if meet(gap < 0.0, MOVER, at) {
        figures[MET_MOVER] = f32(number);
    }
}

fn take_step(asked: vec3f) {
    seconds += params.step;
    let moved = advance(asked);
    let toil = sweep(abs(moved.x), stand());
    let drag = (RESISTANCE.x + toil * RESISTANCE.y) * abs(moved.x) + stance.z * moved.x;
    figures[ENERGY] += max(drag * GRAVITY + moved.y, 0.0);
    for (var number = 0u; number < params.movers; number++) {
        pass_mover(number);
    }
    figures[LENGTH] += abs(moved.x);
}

@compute @workgroup_size(16, 4)
fn roll_out(@builtin(global_invocation_id) id: vec3u) {
    if id.y >= params.blocks {
        return;
    }
    let given = place(id.xy, 16u, 1u + 3u * params.longest, 0u);
    let planes = FIGURES + params.states * STATE_VALUES;
    facing = params.facing;
    centre = params.pivot + facing * params.lead;
    rates = params.rates.xyz;
    figures[SEEN_LENGTH] = UNKNOWN;
    figures[SIDE] = UNKNOWN;
    figures[OVERHEAD] = UNKNOWN;
    figures[BELLY] = UNKNOWN;
    for (var control = 0u; control < params.longest; control++) {
        let first = given + (1u + 3u * control) * 16u;
        let asked = vec3f(controls[first], controls[first + 16u], controls[first + 32u]);
        for (var held = 0u; held < params.hold && controls[given] > f32(control); held++) {
            take_step(asked);
        }
        let pivot = centre - facing * params.lead;
        var state =
            array(pivot.x, pivot.y, facing.x, facing.y, rates.x, stance.x, stance.y, -stance.z);
        let plane = FIGURES + min(control, params.states - 1u) * STATE_VALUES;
        for (var part = 0u; part < STATE_VALUES; part++) {
            found[place(id.xy, 16u, planes, plane + part)] = state[part];
        }
    }
    for (var figure = 0u; figure < FIGURES; figure++) {
        found[place(id.xy, 16u, planes, figure)] = figures[figure];
    }
}
