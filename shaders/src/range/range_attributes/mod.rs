//! Range gradients, surface normals and roughness of the range image, and which returns lie on
//! something upright.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("range_attributes", "neighbourhood", "range/layout");

pub(super) fn range_attributes(queue: &mut Queue, image: &Buffer<f32>, surface: &mut Buffer<f32>) {
    let size = image.extent();
    launch!(queue, cpu::range_attributes, size, covering(size), [image] => [surface]);
}
