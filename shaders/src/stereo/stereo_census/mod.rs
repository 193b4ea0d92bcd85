//! Describes each pixel of a pair by which of its 24 neighbours are brighter.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("stereo_census", "neighbourhood");

/// `words` gets a plane for each image.
pub(super) fn stereo_census(
    queue: &mut Queue,
    [left, right]: [&Buffer<f32>; 2],
    words: &mut Buffer<u32>,
) {
    let size = left.extent();
    launch!(queue, cpu::stereo_census, size, covering(size), [left, right] => [words]);
}
