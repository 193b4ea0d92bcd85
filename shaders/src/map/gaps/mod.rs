//! The first pass of a distance transform: from each cell to the nearest blocked one in its own
//! row, as a square, in cells.

mod cpu;

use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("gaps", "map/layout");

pub(super) fn gaps(
    queue: &mut Queue,
    placement: Placement,
    relief: &Buffer<f32>,
    squares: &mut Buffer<f32>,
) {
    launch!(queue, cpu::gaps, placement, placement.groups(), [relief] => [squares]);
}
