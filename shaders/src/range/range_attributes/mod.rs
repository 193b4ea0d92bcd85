//! Each pixel's range gradient, normal and roughness, and how its return stands among its
//! neighbours.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("range_attributes", "neighbourhood", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// Ranges that differ by less than the first, in metres, may do so by noise; by more than the
    /// second, across an edge.
    scatter: [f32; 2],
}

/// `noise` is the standard deviation of a range.
pub(super) fn range_attributes(
    queue: &mut Queue,
    noise: f64,
    image: &Buffer<f32>,
    surface: &mut Buffer<f32>,
) {
    let params = Params {
        size: image.extent(),
        scatter: [(2.5 * noise).max(0.01) as f32, 1.5],
    };
    launch!(queue, cpu::range_attributes, params, covering(params.size), [image] => [surface]);
}
