// The buffers of a map level; see layout.rs.

const TILE = 32u;

const GROUND_COUNT = 0u;
const GROUND_SUM = 1u;
const GROUND_LOWEST = 2u;
const HITS = 3u;
const HIT_TOP = 4u;
const HIT_BOTTOM = 5u;
const HIT_OVERHEAD = 6u;
const HIT_BASE = 7u;
const HIT_COLOUR = 8u;
const SCATTERED_COUNTS = 9u;
const DOUBTS = 10u;
const HIT_WIDTH = 11u;
const TALLY_PLANES = 12u;

const HEIGHT = 0u;
const VARIANCE = 1u;
const ODDS = 2u;
const BOTTOM = 3u;
const TOP = 4u;
const SPOT = 5u;
const CEILING = 6u;
const CEILING_ODDS = 7u;
const CEILING_SPOT = 8u;
const BASE = 9u;
const SEEN = 10u;
const COLOUR = 11u;
const HOLE = 12u;
const SILENCES = 13u;
const GROUND_SCATTER = 14u;
const THING_SCATTER = 15u;
const CONFIDENCE = 16u;
const FIRST_HIT = 17u;
const SIGHTINGS = 18u;
const THING_WIDTH = 19u;
const HIT_DISTANCE = 20u;
const DRIVEN = 21u;
const STATE_PLANES = 22u;

const RELIEF_GROUND = 0u;
const RELIEF_BOTTOM = 1u;
const RELIEF_TOP = 2u;
const RELIEF_SCATTER = 3u;
const RELIEF_CONFIDENCE = 4u;
const RELIEF_BLOCKED = 5u;
const RELIEF_PLANES = 6u;

const EXPECTED = 0u;
const VERDICT = 1u;
const BEAM_CELL = 2u;
const BEAM_PLANES = 3u;
const FURTHER = 1u;
const NEARER = 2u;
const SURE = 4u;
const THING = 8u;

const FARTHEST_CELLS = 10;

const STEPS_PER_METRE = 256.0;
const LAST_STEP = 65535u;
const FREE_ODDS = 0.125;
const PENDING_ODDS = 0.9;
const DECLARED_VARIANCE = 0.09;
const OVERHEAD_LIMIT_M = 10.0;

// See evidence.rs.
struct Evidence {
    ample_hits: u32,
    repeat_within: f32,
    repeat_reach: f32,
    line_hits: u32,
    sparse_rows: f32,
    real_sightings: f32,
    lasting_sightings: f32,
    thinnest: f32,
    weak_miss: f32,
    driven_memory: f32,
    staying: f32,
    urgent_reach: f32,
}

struct Placement {
    first_slot: vec2u,
    first_tile: vec2u,
    end_tile: vec2u,
    tiles: u32,
    cell_size: f32,
    sensor: vec4f,
}

// Where a plane's value is, for a cell counted from the window's south-west corner.
fn in_tiles(placement: Placement, cell: vec2u, planes: u32, plane: u32) -> u32 {
    let slot = (cell / TILE + placement.first_slot) % placement.tiles;
    let within = cell % TILE;
    return (((slot.y * placement.tiles + slot.x) * planes + plane) * TILE + within.y) * TILE
        + within.x;
}

// The height in `odom` of a tallied step.
fn height_of_step(placement: Placement, step: f32) -> f32 {
    return (step - 32768.0) / STEPS_PER_METRE + placement.sensor.z;
}

// Where a plane's value is in the relief, for the window's cell that is nearest to this one.
fn in_relief(placement: Placement, cell: vec2i, plane: u32) -> u32 {
    let side = placement.tiles * TILE;
    return place(inside(cell, vec2u(side)), side, RELIEF_PLANES, plane);
}
