// The buffers of a camera view; see layout.rs.

const ATTRIBUTE_PLANES = 4u;

const ESTIMATED = 1u;
const ESTIMATE_VARIANCE = 2u;
const ESTIMATE_PLANES = 3u;

const NEARNESS = 0u;
const NEARNESS_VARIANCE = 1u;
const DEPTH_PLANES = 4u;

const MOVING = 2u;
const RESIDUAL_PLANES = 3u;

const OFFSET_PLANES = 4u;

const BRIGHTNESS_EDGE = 1u;
const COLOUR_EDGE = 2u;
const RANGE_EDGE = 4u;
const SMOOTH_SURFACE = 8u;
const MOVES = 16u;

const RETURN_CELL = 2u;
