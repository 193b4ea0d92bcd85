//! Clears what the beams pass through.
//!
//! No ray is walked. Each cell that holds something looks itself up in the range image, at the very
//! spot where that thing was hit: if the beams there went on beyond it, it is gone. The cost
//! follows the number of occupied cells, and no two threads write the same cell.
//!
//! A beam proves free space only as wide as itself. So beams clear a real thing only from so near
//! that they lie closer together than it is wide.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::evidence::Evidence;
use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};
use crate::range::sweep::Sweep;

kernel!(
    "see_through",
    "angle",
    "range/layout",
    "range/sweep",
    "map/layout"
);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) placement: Placement,
    pub(super) sweep: Sweep,
    pub(super) evidence: Evidence,
    /// The standard deviation of a range `r` is `noise[0] + noise[1] * r * r`.
    pub(super) noise: [f32; 2],
    /// What being seen through multiplies the odds by.
    pub(super) miss: f32,
    /// Within this range, a beam with no return above the skyline counts as having passed a thing
    /// that has not lasted.
    pub(super) sky_reach: f32,
    /// In seconds since the map began; the other three are padding.
    pub(super) now: [f32; 4],
}

pub(super) fn see_through(
    queue: &mut Queue,
    params: Params,
    image: &Buffer<f32>,
    columns: &Buffer<f32>,
    tally: &Buffer<u32>,
    state: &mut Buffer<f32>,
) {
    let groups = params.placement.groups();
    launch!(queue, cpu::see_through, params, groups, [image, columns, tally] => [state]);
}
