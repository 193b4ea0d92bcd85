//! Each pixel's cheapest disparity, to a fraction, if the right image's pixel chooses it too.

mod cpu;

use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("stereo_winner", "stereo/volume");

pub(super) fn stereo_winner(queue: &mut Queue, sums: &Buffer<u32>, coarse: &mut Buffer<f32>) {
    let size = coarse.extent();
    launch!(queue, cpu::stereo_winner, size, [size[0].div_ceil(64), size[1]], [sums] => [coarse]);
}
