//! Finds the nearest point in each pixel of the range image.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::CLOUD_WIDTH;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("project", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    rows: u32,
    steps_per_metre: f32,
}

/// Nearness takes the eleven bits that the index leaves, and is never zero.
const STEPS: u32 = 2046;

/// Each pixel of `keys` gets the greatest key of its points, or zero.
pub(super) fn project(
    queue: &mut Queue,
    rows: u32,
    reach: f32,
    cloud: &Buffer<f32>,
    keys: &mut Buffer<u32>,
) {
    let params = Params {
        rows,
        steps_per_metre: STEPS as f32 / reach,
    };
    queue.clear(keys);
    launch!(queue, cpu::project, params, [CLOUD_WIDTH as u32 / 256, rows], [cloud] => [keys]);
}
