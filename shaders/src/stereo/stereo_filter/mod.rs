//! Drops each coarse disparity that too few neighbours share, and smooths the rest within surfaces.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("stereo_filter", "neighbourhood");

pub(super) fn stereo_filter(queue: &mut Queue, coarse: &Buffer<f32>, filtered: &mut Buffer<f32>) {
    let size = coarse.extent();
    launch!(queue, cpu::stereo_filter, size, covering(size), [coarse] => [filtered]);
}
