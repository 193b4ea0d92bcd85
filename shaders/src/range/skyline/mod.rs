//! For each column of the range image: where the open sky ends, and when the column was measured.

mod cpu;

use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("skyline", "range/layout");

pub(super) fn skyline(queue: &mut Queue, image: &Buffer<f32>, columns: &mut Buffer<f32>) {
    let size = image.extent();
    launch!(queue, cpu::skyline, size, [size[0].div_ceil(64), 1], [image] => [columns]);
}
