//! Takes back as ground what can be driven on to, cell by cell, from ground that has been accepted.
//!
//! The cones of `ground_spread` reject the top of a ramp or an embankment near its steep side. Here
//! each row or each column of the grid is followed outwards from the sensor.

mod cpu;

use super::layout::GROUND_CELLS;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("ground_grow", "range/layout");

/// `axis` is 0 to follow the rows, and 1 the columns.
pub(super) fn ground_grow(
    queue: &mut Queue,
    axis: u32,
    depths: &Buffer<u32>,
    ground: &mut Buffer<f32>,
) {
    launch!(queue, cpu::ground_grow, axis, [GROUND_CELLS as u32 / 64, 2], [depths] => [ground]);
}
