//! The recursive estimate of each pixel's range, and what follows from range and flow together.
//!
//! Four witnesses speak of a pixel's nearness, 1 / z: stereo, a projected LiDAR return, the flow
//! with the camera's known motion (the velocity egosphere of 4D/RCS 2.0, section 4.4.6), and the
//! last estimate carried along the flow. They are heard in that order. Each is weighted by its
//! variance if it agrees with those before it, and ignored if not: then the pixel moves by itself,
//! or has just come into view.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::geometry::{Optics, Rigid};
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("range_estimate", "camera/layout", "camera/geometry");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) optics: Optics,
    pub(super) previous_from_current: Rigid,
    /// Frames a second; zero where there is no previous frame.
    pub(super) rate: f32,
    /// Zero where there is no disparity.
    pub(super) nearness_per_disparity: f32,
}

/// `flow` leads from each pixel back to the previous frame, whose depth is `previous`.
pub(super) fn range_estimate(
    queue: &mut Queue,
    params: Params,
    [flow, disparity, previous]: [&Buffer<f32>; 3],
    returns: &Buffer<u32>,
    [depth, approach, residual]: [&mut Buffer<f32>; 3],
) {
    launch!(
        queue, cpu::range_estimate, params, covering(params.optics.size),
        [flow, disparity, previous, returns] => [depth, approach, residual]
    );
}
