//! One jump of a flood that carries the seen ground outwards at the steepest drivable slope.
//!
//! A cell that lies above the cone rising from some other ground cannot be driven up to: it is a
//! roof, a bonnet or a rock's top, and takes that other ground as its own.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::{GROUND_CELL_M, GROUND_EXTENT};
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("ground_spread", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    /// In cells.
    jump: i32,
    /// What the cone rises over one straight jump, in metres.
    rise: f32,
}

/// `gradient` is the tangent of the steepest drivable slope.
pub(super) fn ground_spread(
    queue: &mut Queue,
    jump: i32,
    gradient: f32,
    before: &Buffer<f32>,
    after: &mut Buffer<f32>,
) {
    let rise = gradient * GROUND_CELL_M * jump as f32;
    let groups = covering(GROUND_EXTENT);
    launch!(queue, cpu::ground_spread, Params { jump, rise }, groups, [before] => [after]);
}
