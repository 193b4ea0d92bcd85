//! Each pixel's spatial gradient (Sobel), temporal gradient and texture.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("attributes", "neighbourhood", "camera/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// Frames a second; zero where there is no previous frame.
    rate: f32,
}

/// `before` is the previous frame and the seconds since it.
pub(super) fn attributes(
    queue: &mut Queue,
    luma: &Buffer<f32>,
    before: Option<(&Buffer<f32>, f64)>,
    planes: &mut Buffer<f32>,
) {
    let params = Params {
        size: luma.extent(),
        rate: before.map_or(0.0, |(_, seconds)| (1.0 / seconds) as f32),
    };
    let previous = before.map_or(luma, |(previous, _)| previous);
    launch!(queue, cpu::attributes, params, covering(params.size), [luma, previous] => [planes]);
}
