//! Tallies a reading's points in the cells that they fall in.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};
use crate::range::layout::CLOUD_WIDTH;

kernel!("accumulate", "range/layout", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) placement: Placement,
    /// Of the cloud.
    pub(super) rows: u32,
    /// Its points have colours, and those under the ground are more often mismatches than holes.
    pub(super) is_camera: u32,
    /// Returns between these heights over the ground are in the vehicle's way.
    pub(super) in_the_way: [f32; 2],
    /// The range image's columns; zero if nothing is masked.
    pub(super) masked_width: u32,
}

pub(super) fn accumulate(
    queue: &mut Queue,
    params: Params,
    cloud: &Buffer<f32>,
    heights: &Buffer<f32>,
    mask: &Buffer<f32>,
    tally: &mut Buffer<u32>,
) {
    let groups = [CLOUD_WIDTH as u32 / 256, params.rows];
    launch!(queue, cpu::accumulate, params, groups, [cloud, heights, mask] => [tally]);
}
