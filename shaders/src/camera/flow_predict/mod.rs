//! Seeds the flow search with the flow that the camera's own motion gives a still scene. Where
//! there is no depth, the scene is taken to be far away.
//!
//! From the previous frame, the depth is that frame's estimate. From this one it is this frame's
//! disparity, or else the previous estimate at the same pixel: that is not the same point, but on
//! the ground ahead of a vehicle it is at the same depth.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::Step;
use super::geometry::{Optics, Rigid};
use crate::compute::{Buffer, Queue, kernel, launch};
use crate::flow::nodes::{Grids, Ways, one_way};

kernel!("flow_predict", "camera/layout", "camera/geometry");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    optics: Optics,
    /// From this frame to the previous one, and from that to this.
    motions: [Rigid; 2],
    seeds: [u32; 2],
    /// Zero where there is no disparity.
    nearness_per_disparity: f32,
}

pub(super) fn flow_predict(
    queue: &mut Queue,
    optics: Optics,
    step: &Step,
    nearness_per_disparity: f32,
    [depth, disparity]: [&Buffer<f32>; 2],
    seeds: &mut Buffer<f32>,
) {
    let back = step.previous_from_current;
    let params = Params {
        optics,
        motions: [back.into(), back.inverse().into()],
        seeds: one_way(seeds),
        nearness_per_disparity,
    };
    let groups = Grids::new(params.seeds, Ways::Both).groups();
    launch!(queue, cpu::flow_predict, params, groups, [depth, disparity] => [seeds]);
}
