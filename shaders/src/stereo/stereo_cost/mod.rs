//! The cost of each pixel at each disparity: the census bits in which it differs from its match.

mod cpu;

use super::WORDS;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("stereo_cost", "stereo/volume");

pub(super) fn stereo_cost(queue: &mut Queue, words: &Buffer<u32>, costs: &mut Buffer<u32>) {
    let size = words.extent();
    let groups = [(size[0] * WORDS as u32).div_ceil(256), size[1]];
    launch!(queue, cpu::stereo_cost, size, groups, [words] => [costs]);
}
