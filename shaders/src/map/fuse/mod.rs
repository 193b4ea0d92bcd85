//! Folds a reading's tally into what is believed of each cell, and empties the tally.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::evidence::Evidence;
use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("fuse", "colour", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) placement: Placement,
    pub(super) evidence: Evidence,
    /// The standard deviation of a range `r` is `noise[0] + noise[1] * r * r`.
    pub(super) noise: [f32; 2],
    /// Things between these heights over the ground are in the vehicle's way.
    pub(super) in_the_way: [f32; 2],
    /// What being hit multiplies the odds by.
    pub(super) hit: f32,
    /// A hit first lifts the odds to this, so that a newcomer on well-known ground shows at once.
    pub(super) least_odds_when_hit: f32,
    /// Fewer returns than this in a cell are no hit.
    pub(super) least_hits: u32,
    /// In seconds since the map began.
    pub(super) now: f32,
    /// A height that is far off adds this share of the variance that would have let it in.
    pub(super) doubt: f32,
    /// 1 if the returns' scatter says what they fell on, as a LiDAR's does; the other two are
    /// padding.
    pub(super) tells_matter: [u32; 3],
}

pub(super) fn fuse(
    queue: &mut Queue,
    params: Params,
    tally: &mut Buffer<u32>,
    state: &mut Buffer<f32>,
) {
    launch!(queue, cpu::fuse, params, params.placement.groups(), [] => [tally, state]);
}
