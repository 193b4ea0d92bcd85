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
const TALLY_PLANES = 9u;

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
const STATE_PLANES = 12u;

const STEPS_PER_METRE = 256.0;
const LAST_STEP = 65535u;
const FREE_ODDS = 0.125;
const OVERHEAD_LIMIT_M = 10.0;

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
