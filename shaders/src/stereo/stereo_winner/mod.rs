//! Each pixel's cheapest disparity, to a fraction, if the right image's pixel chooses it too.

mod cpu;

use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("stereo_winner", "stereo/volume");

/// `firm` gets the number of winners that are too good to be chance.
pub(super) fn stereo_winner(
    queue: &mut Queue,
    sums: &Buffer<u32>,
    coarse: &mut Buffer<f32>,
    firm: &mut Buffer<u32>,
) {
    let size = coarse.extent();
    queue.clear(firm);
    launch!(
        queue, cpu::stereo_winner, size, [size[0].div_ceil(64), size[1]], [sums] => [coarse, firm]
    );
}
