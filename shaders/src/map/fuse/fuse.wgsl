struct Params {
    placement: Placement,
    evidence: Evidence,
    noise: vec2f,
    in_the_way: vec2f,
    hit: f32,
    least_odds_when_hit: f32,
    least_hits: u32,
    now: f32,
    doubt: f32,
    tells_matter: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> tally: array<u32>;
@group(0) @binding(2) var<storage, read_write> state: array<f32>;

const POSE_NOISE = vec2f(0.01, 0.001);
const DRIFT_M = 0.004;
const GATE = 9.0;
const ODDS_LIMITS = vec2f(0.03, 50.0);
const GROUND_ONLY = 0.5;
const LEVEL_M = 0.12;
const MARGINAL = vec2f(0.3, 3.0);
const CONFIRMED_ODDS = 5.0;
const COLOUR_GAIN = 0.3;
const SCATTER_RETURNS = vec2f(3.0, 30.0);
const CONFIDENCE_GAINS = vec2f(0.25, 0.6);
const LEAFY_SCATTER = 0.125;
const SUNK_M = 0.1;
const CAMERA_WIDTH_M = 1.0;

var<private> tallied: array<u32, TALLY_PLANES>;
var<private> cell: array<f32, STATE_PLANES>;

fn least(value: u32) -> f32 {
    return height_of_step(params.placement, f32(LAST_STEP - value));
}

// Says whether the height was far off.
fn fuse_ground(distance: f32) -> bool {
    let count = tallied[GROUND_COUNT];
    let lowest = LAST_STEP - tallied[GROUND_LOWEST];
    let excess = f32((tallied[GROUND_SUM] - count * lowest) >> 1) * 2.0 / f32(count);
    let measured = height_of_step(params.placement, f32(lowest) + excess);
    let drop = measured - params.placement.sensor.z;
    let range_squared = distance * distance + drop * drop + 0.01;
    let scatter =
        square(params.noise.x + params.noise.y * range_squared) * drop * drop / range_squared
        + square(excess / STEPS_PER_METRE);
    let noise = scatter / f32(min(count, 4u)) + square(POSE_NOISE.x + POSE_NOISE.y * distance);
    let is_roof = params.tells_matter != 0 && cell[HEIGHT] - measured > params.in_the_way.y;
    if !is_known(cell[HEIGHT]) || is_roof {
        cell[HEIGHT] = measured;
        cell[VARIANCE] = noise;
        return false;
    }
    let surprise = measured - cell[HEIGHT];
    let variance = cell[VARIANCE] + square(DRIFT_M);
    let needed = square(surprise) / GATE;
    if needed > variance + noise {
        cell[VARIANCE] = variance + needed * params.doubt;
        return true;
    }
    let gain = variance / (variance + noise);
    cell[HEIGHT] += gain * surprise;
    cell[VARIANCE] = variance * (1.0 - gain);
    return false;
}

fn discount_canopy() {
    let foot = min(cell[HEIGHT], cell[BASE]) + LEVEL_M;
    let crown = cell[TOP] + LEVEL_M;
    let ground = least(tallied[GROUND_LOWEST]);
    if tallied[GROUND_COUNT] > 0 && ground > foot && ground < crown {
        tallied[GROUND_COUNT] = 0u;
        cell[SEEN] = params.now;
    }
    let top = height_of_step(params.placement, f32(tallied[HIT_TOP] >> 16));
    if least(tallied[HIT_BASE]) > foot && top < crown {
        tallied[HITS] = 0u;
    }
}

fn fuse_confidence(measured: bool, surprised: bool, has_ground: bool) {
    let before = select(0.0, cell[CONFIDENCE], is_known(cell[CONFIDENCE]));
    if surprised || tallied[DOUBTS] != 0 {
        cell[CONFIDENCE] = before * CONFIDENCE_GAINS.y;
    } else if measured {
        cell[CONFIDENCE] = before + (1.0 - before) * CONFIDENCE_GAINS.x;
    }
    if (tallied[DOUBTS] >> 16) != 0 && !has_ground {
        cell[VARIANCE] += square(SUNK_M);
    }
}

fn fuse_scatter(plane: u32, scattered: u32, returns: u32) {
    let had = is_known(cell[plane]);
    let weight = select(SCATTER_RETURNS.x, SCATTER_RETURNS.y, had);
    if returns > 0 {
        cell[plane] =
            (select(0.0, cell[plane], had) * weight + f32(scattered)) / (weight + f32(returns));
    }
}

// What was hit once and weakly, and is not what is hit now, was a speck.
fn forget_speck() {
    let evidence = params.evidence;
    let spots = vec2u(u32(min(cell[SPOT], 65535.0)), tallied[HIT_TOP] & 0xffff);
    let apart = vec2f(f32(spots.x >> 8) - f32(spots.y >> 8), f32(spots.x & 255) - f32(spots.y & 255));
    let is_other = params.now - cell[FIRST_HIT] > evidence.repeat_within
        || length(apart) * (params.placement.cell_size / 256.0) > evidence.repeat_reach;
    let is_speck = cell[ODDS] < 1.0 && cell[SIGHTINGS] < evidence.real_sightings && cell[THING_WIDTH] == 0.0;
    if is_known(cell[TOP]) && is_speck && is_other && tallied[HITS] < evidence.ample_hits {
        cell[ODDS] = FREE_ODDS;
        cell[BOTTOM] = UNKNOWN;
        cell[TOP] = UNKNOWN;
    }
}

// Gives whether the thing must still show that it stays.
fn note_sighting(distance: f32) -> bool {
    let evidence = params.evidence;
    let is_new = !is_known(cell[TOP]);
    let width = select(CAMERA_WIDTH_M, f32(tallied[HIT_WIDTH]) / 1000.0, params.tells_matter != 0);
    cell[FIRST_HIT] = select(cell[FIRST_HIT], params.now, is_new);
    let is_line = width == 0.0 && tallied[HITS] >= evidence.line_hits;
    let worth = select(1.0, evidence.real_sightings, is_line);
    cell[SIGHTINGS] = min(select(cell[SIGHTINGS], 0.0, is_new) + worth, evidence.lasting_sightings);
    cell[THING_WIDTH] = max(select(cell[THING_WIDTH], 0.0, is_new), width);
    cell[HIT_DISTANCE] = distance;
    return is_known(cell[DRIVEN]) && params.now - cell[DRIVEN] < evidence.driven_memory
        && params.now - cell[FIRST_HIT] < evidence.staying && distance > evidence.urgent_reach;
}

fn fuse_hits(has_ground: bool, distance: f32) {
    forget_speck();
    let must_stay = note_sighting(distance);
    let top = height_of_step(params.placement, f32(tallied[HIT_TOP] >> 16));
    let bottom = least(tallied[HIT_BOTTOM]);
    let base = least(tallied[HIT_BASE]);
    let plain = max(top - base, base - bottom) > params.in_the_way.x + LEVEL_M;
    let weight = vec2f(params.least_odds_when_hit, params.hit);
    let is_ample = tallied[HITS] >= params.evidence.ample_hits || tallied[HIT_WIDTH] > 0
        || params.tells_matter == 0;
    let evidence = select(min(weight, MARGINAL), weight, plain && is_ample);
    let odds = select(0.0, cell[ODDS], is_known(cell[ODDS]));
    let most = select(ODDS_LIMITS.y, max(odds, PENDING_ODDS), must_stay);
    cell[ODDS] = min(max(odds, evidence.x) * evidence.y, most);
    cell[TOP] = select(top, max(top, cell[TOP]), is_known(cell[TOP]));
    cell[BOTTOM] = min(bottom, cell[BOTTOM]);
    if top > cell[TOP] - LEVEL_M {
        cell[SPOT] = f32(tallied[HIT_TOP] & 0xffff);
    }
    if plain && !has_ground && bottom < cell[HEIGHT] + LEVEL_M && top > cell[HEIGHT] - LEVEL_M {
        cell[HEIGHT] = UNKNOWN;
        cell[VARIANCE] = UNKNOWN;
    }
}

fn fuse_bare_ground() {
    let standing = cell[BOTTOM] > min(cell[BASE], cell[HEIGHT]) - LEVEL_M;
    let flat = standing && cell[TOP] < cell[HEIGHT] + params.in_the_way.x - LEVEL_M;
    let hanging =
        is_known(cell[TOP]) && cell[BOTTOM] > cell[HEIGHT] + params.in_the_way.y + LEVEL_M;
    if hanging && cell[BOTTOM] < cell[CEILING] {
        cell[CEILING] = cell[BOTTOM];
        cell[CEILING_ODDS] = cell[ODDS];
        cell[CEILING_SPOT] = cell[SPOT];
    }
    if cell[CEILING] < cell[HEIGHT] + params.in_the_way.x {
        cell[CEILING] = UNKNOWN;
        cell[CEILING_ODDS] = UNKNOWN;
    }
    let marginal = standing && cell[TOP] < cell[HEIGHT] + params.in_the_way.x + LEVEL_M;
    if marginal && cell[ODDS] < CONFIRMED_ODDS {
        cell[ODDS] *= GROUND_ONLY;
    }
    if flat || hanging || !is_known(cell[TOP]) || cell[ODDS] < MARGINAL.x {
        cell[ODDS] = clamp(cell[ODDS] * GROUND_ONLY, ODDS_LIMITS.x, FREE_ODDS);
        cell[BOTTOM] = UNKNOWN;
        cell[TOP] = UNKNOWN;
    }
}

fn fuse_overhead() {
    let lowest = least(tallied[HIT_OVERHEAD] >> 16);
    if lowest < cell[CEILING] + LEVEL_M {
        let odds = select(1.0, cell[CEILING_ODDS], is_known(cell[CEILING_ODDS]));
        cell[CEILING] = min(lowest, cell[CEILING]);
        cell[CEILING_ODDS] = min(odds * params.hit, ODDS_LIMITS.y);
        cell[CEILING_SPOT] = f32(tallied[HIT_OVERHEAD] & 0xffff);
    }
}

fn fuse_colour() {
    let measured = channels(tallied[HIT_COLOUR]);
    let before =
        select(measured, channels(u32(min(cell[COLOUR], 16777215.0))), is_known(cell[COLOUR]));
    cell[COLOUR] = packed(before + (measured - before) * COLOUR_GAIN);
}

@compute @workgroup_size(16, 16)
fn fuse(@builtin(global_invocation_id) id: vec3u) {
    let at = id.xy + params.placement.first_tile * TILE;
    var touched = 0u;
    for (var plane = 0u; plane < TALLY_PLANES; plane++) {
        tallied[plane] = tally[in_tiles(params.placement, at, TALLY_PLANES, plane)];
        touched |= tallied[plane];
    }
    if touched == 0 {
        return;
    }
    for (var plane = 0u; plane < STATE_PLANES; plane++) {
        cell[plane] = state[in_tiles(params.placement, at, STATE_PLANES, plane)];
    }

    let is_leafy = is_known(max(cell[TOP], cell[THING_SCATTER])) && cell[ODDS] > 1.0
        && cell[THING_SCATTER] > LEAFY_SCATTER;
    if is_leafy {
        discount_canopy();
    }
    let has_ground = tallied[GROUND_COUNT] > 0;
    let hit = tallied[HITS] >= params.least_hits;
    let appears = hit && cell[ODDS] < 1.0;
    var strays = false;
    let distance =
        length((vec2f(at) + 0.5 - params.placement.sensor.xy) * params.placement.cell_size);
    if has_ground {
        strays = fuse_ground(distance);
    }
    if hit {
        fuse_hits(has_ground, distance);
    } else if has_ground {
        fuse_bare_ground();
    }
    if tallied[HIT_OVERHEAD] != 0 {
        fuse_overhead();
    }
    if hit || tallied[HIT_OVERHEAD] != 0 {
        cell[BASE] = min(least(tallied[HIT_BASE]), select(UNKNOWN, cell[BASE], is_leafy));
    }
    if has_ground || hit || tallied[HIT_OVERHEAD] != 0 {
        cell[SEEN] = params.now;
    }
    fuse_confidence(has_ground || hit, appears || strays, has_ground);
    if params.tells_matter != 0 {
        fuse_scatter(GROUND_SCATTER, tallied[SCATTERED_COUNTS] & 0xffff, tallied[GROUND_COUNT]);
        cell[THING_SCATTER] = select(cell[THING_SCATTER], UNKNOWN, appears);
        fuse_scatter(THING_SCATTER, tallied[SCATTERED_COUNTS] >> 16, tallied[HITS]);
    }
    if tallied[HIT_COLOUR] != 0 {
        fuse_colour();
    }

    for (var plane = 0u; plane < STATE_PLANES; plane++) {
        state[in_tiles(params.placement, at, STATE_PLANES, plane)] = cell[plane];
    }
    for (var plane = 0u; plane < TALLY_PLANES; plane++) {
        tally[in_tiles(params.placement, at, TALLY_PLANES, plane)] = 0u;
    }
}
