//! Lists the slots that hold a patch, so that the empty ones are not read back.
//!
//! The list is the count and then a record for each patch: in the order of their blocks, row by
//! row, and within each from the nearest.

mod cpu;

use super::layout::SLOTS;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("patch_pack", "patches/layout");

pub(super) fn patch_pack(
    queue: &mut Queue,
    [sums, vacancies]: [&Buffer<f32>; 2],
    list: &mut Buffer<f32>,
) {
    let [across, rows] = sums.extent();
    let blocks = [across, rows / SLOTS as u32];
    launch!(queue, cpu::patch_pack, blocks, [1, blocks[1]], [sums, vacancies] => [list]);
}
