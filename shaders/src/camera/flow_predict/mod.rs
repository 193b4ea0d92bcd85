//! Seeds the flow search with the flow that the camera's own motion gives a still scene, at the
//! depths last estimated. Where there is no depth, the scene is taken to be far away.
//!
//! Both directions use the depth at the same pixel of the previous frame. For the way back that is
//! not the same point, but on the ground ahead of a vehicle it is at the same depth.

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
}

pub(super) fn flow_predict(
    queue: &mut Queue,
    optics: Optics,
    step: &Step,
    depth: &Buffer<f32>,
    seeds: &mut Buffer<f32>,
) {
    let back = step.previous_from_current;
    let params = Params {
        optics,
        motions: [back.into(), back.inverse().into()],
        seeds: one_way(seeds),
    };
    let groups = Grids::new(params.seeds, Ways::Both).groups();
    launch!(queue, cpu::flow_predict, params, groups, [depth] => [seeds]);
}
