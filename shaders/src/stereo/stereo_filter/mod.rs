//! Drops each coarse disparity that too few neighbours share, and smooths the rest within surfaces.
//!
//! Semi-global aggregation makes up smooth patches even from noise, and no pixel can tell those
//! from a dull road. So all is dropped if the pair has next to no firm match anywhere: a lens is
//! covered, or the two images are not of one scene.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("stereo_filter", "neighbourhood");

pub(super) fn stereo_filter(
    queue: &mut Queue,
    coarse: &Buffer<f32>,
    firm: &Buffer<u32>,
    filtered: &mut Buffer<f32>,
) {
    let size = coarse.extent();
    launch!(queue, cpu::stereo_filter, size, covering(size), [coarse, firm] => [filtered]);
}
