//! Copies what neighbours and rays need out of the tiles in reach, into the relief.

mod cpu;

use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("unwrap", "map/layout");

pub(super) fn unwrap(
    queue: &mut Queue,
    placement: Placement,
    state: &Buffer<f32>,
    relief: &mut Buffer<f32>,
) {
    launch!(queue, cpu::unwrap, placement, placement.groups(), [state] => [relief]);
}
