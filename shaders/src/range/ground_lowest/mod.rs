//! The lowest return in each cell of the ground grid, of those that are not on something upright.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("ground_lowest", "range/layout");

/// A cell holds how many millimetres its lowest return is below this height; zero if it has none.
pub(super) const DATUM_M: f32 = 2000.0;

pub(super) fn ground_lowest(
    queue: &mut Queue,
    image: &Buffer<f32>,
    surface: &Buffer<f32>,
    depths: &mut Buffer<u32>,
) {
    let size = image.extent();
    queue.clear(depths);
    launch!(queue, cpu::ground_lowest, size, covering(size), [image, surface] => [depths]);
}
