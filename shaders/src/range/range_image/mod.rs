//! Fills the range image from each pixel's nearest point.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("range_image", "range/layout");

pub(super) fn range_image(
    queue: &mut Queue,
    cloud: &Buffer<f32>,
    keys: &Buffer<u32>,
    image: &mut Buffer<f32>,
) {
    let size = image.extent();
    launch!(queue, cpu::range_image, size, covering(size), [cloud, keys] => [image]);
}
