//! The planes of a camera view's buffers. `layout.wgsl` says the same to the shaders.
//!
//! No buffer has more than four, so that one of 4K pixels is within what every GPU can bind.

// Attributes.
pub(super) const GRADIENT: usize = 0;
pub(super) const TEMPORAL_GRADIENT: usize = 2;
pub(super) const TEXTURE: usize = 3;
pub(super) const ATTRIBUTE_PLANES: usize = 4;

// The estimate of intensity.
pub(super) const PREDICTED: usize = 0;
pub(super) const ESTIMATED: usize = 1;
pub(super) const ESTIMATE_VARIANCE: usize = 2;
pub(super) const ESTIMATE_PLANES: usize = 3;

// The estimate of depth. It is kept as 1 / z, in which stereo's and flow's errors are Gaussian.
pub(super) const NEARNESS: usize = 0;
pub(super) const NEARNESS_VARIANCE: usize = 1;
pub(super) const DISTANCE: usize = 2;
pub(super) const DISTANCE_VARIANCE: usize = 3;
pub(super) const DEPTH_PLANES: usize = 4;

// Motion along the ray.
pub(super) const RANGE_RATE: usize = 0;
pub(super) const TIME_TO_CONTACT: usize = 1;
pub(super) const FLOW_RANGE: usize = 2;
pub(super) const APPROACH_PLANES: usize = 3;

// Motion across it.
pub(super) const RESIDUAL_FLOW: usize = 0;
/// 1 where the residual flow is more than noise explains, else 0.
pub(super) const MOVING: usize = 2;
pub(super) const RESIDUAL_PLANES: usize = 3;

// On an entity that moves; elsewhere all are zero.
/// The pixel's flow less the entity's, across and down.
pub(super) const OFFSET: usize = 0;
/// One over that flow's variance.
pub(super) const OFFSET_WEIGHT: usize = 2;
/// Of the entity's flow. It also tells one entity from another.
pub(super) const ENTITY_VARIANCE: usize = 3;
pub(super) const OFFSET_PLANES: usize = 4;

// The bits of a pixel's classes.
pub(super) const BRIGHTNESS_EDGE: u32 = 1;
pub(super) const COLOUR_EDGE: u32 = 2;
pub(super) const RANGE_EDGE: u32 = 4;
pub(super) const SMOOTH_SURFACE: u32 = 8;
pub(super) const MOVES: u32 = 16;

/// Pixels along the side of a cell of projected returns.
pub(super) const RETURN_CELL: usize = 2;
