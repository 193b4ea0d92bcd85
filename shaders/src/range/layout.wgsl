// The buffers of a range view; see layout.rs.

const CLOUD_WIDTH = 1024u;
const X = 0u;
const Y = 1u;
const Z = 2u;
const RANGE = 3u;
const ELEVATION = 4u;
const DELAY = 5u;
const SHADE = 6u;
const IMAGE_PLANES = 7u;
const PIXEL = 7u;
const CLOUD_PLANES = 8u;

const STANCE = 6u;
const SURFACE_PLANES = 7u;
const UPRIGHT = 1u;
const PROPPED = 2u;
const SCATTERED = 4u;
const TOPPED = 8u;
const RAISED = 16u;
const BREADTH_BIT = 5u;

const OVER_GROUND = 0u;
const SOLID_BELOW = 1u;
const SCATTER = 2u;
const LABEL = 3u;
const WIDTH = 4u;
const HEIGHT_PLANES = 5u;
const TERRAIN = 1.0;
const STANDING = 2.0;

const SHADOW_NEAR = 0u;
const SHADOW_FAR = 1u;
const SHADOW_BEAM = 2u;
const SHADOW_KIND = 3u;
const SUNKEN = 1.0;
const SILENT = 2.0;
const FLOOR = 3.0;
const SHADOW_REACH_M = 14.0;

const SKYLINE = 0u;
const COLUMN_DELAY = 1u;

const INDEX_BITS = 21u;
const RANGE_STEPS = 2046u;

const STRAY_LIMIT = 0u;
const DIM_LIMIT = 1u;
const LIMIT_PLANES = 2u;
const STRAYS_DROPPED = 3u;

const GROUND_CELLS = 256u;
const GROUND_CELL_M = 0.5;
const ENVELOPE = 0u;
const GROUND = 1u;
const DATUM_M = 2000.0;
const WALKED = 1u << 30;

fn height_of_depth(depth: u32) -> f32 {
    return DATUM_M - f32(depth & ~WALKED) / 1000.0;
}

fn in_heights(point: u32, plane: u32) -> u32 {
    let at = vec2u(point % CLOUD_WIDTH, point / CLOUD_WIDTH);
    return place(at, CLOUD_WIDTH, HEIGHT_PLANES, plane);
}

fn in_cloud(point: u32, plane: u32) -> u32 {
    return place(vec2u(point % CLOUD_WIDTH, point / CLOUD_WIDTH), CLOUD_WIDTH, CLOUD_PLANES, plane);
}

// The cell of the ground grid under a position; it may be off the grid.
fn ground_cell(position: vec2f) -> vec2i {
    return vec2i(floor(position / GROUND_CELL_M + f32(GROUND_CELLS / 2)));
}
