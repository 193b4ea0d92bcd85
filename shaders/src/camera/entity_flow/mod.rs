//! Finds the pixels that lie on an entity that moves, and how far their flow is from what its
//! motion predicts.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::geometry::{Optics, Rigid};
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("entity_flow", "camera/layout", "camera/geometry");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) optics: Optics,
    pub(super) previous_from_current: Rigid,
    pub(super) nearness_per_disparity: f32,
    pub(super) count: u32,
}

/// An entity, as the kernel takes it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Solid {
    pub(super) box_from_camera: Rigid,
    pub(super) half: [f32; 4],
    /// How far it has come, in the previous frame's axes; and the variance of the flow that that
    /// gives.
    pub(super) travel: [f32; 4],
}

pub(super) fn entity_flow(
    queue: &mut Queue,
    params: Params,
    [solids, disparity, flow]: [&Buffer<f32>; 3],
    offsets: &mut Buffer<f32>,
) {
    launch!(
        queue, cpu::entity_flow, params, covering(params.optics.size),
        [solids, disparity, flow] => [offsets]
    );
}
