//! Keeps each cell's lowest walked return where others nearby bear it out.
//!
//! A beam that glances off a car or a puddle reports a point under the road. Such points are
//! few, and the road round about lies far above them. Real ground, a ditch's floor too, spans
//! several cells.

mod cpu;

use super::layout::GROUND_EXTENT;
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("ground_seed", "neighbourhood", "range/layout");

pub(super) fn ground_seed(queue: &mut Queue, depths: &Buffer<u32>, seeds: &mut Buffer<f32>) {
    let size = GROUND_EXTENT;
    launch!(queue, cpu::ground_seed, size, covering(size), [depths] => [seeds]);
}
