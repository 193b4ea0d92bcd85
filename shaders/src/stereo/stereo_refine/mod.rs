//! One Gauss-Newton step on each disparity over 5 x 5 pixels, with a free offset of brightness.
//! The step's posterior gives the variance.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("stereo_refine", "neighbourhood");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// The standard deviation of the enlarged coarse disparity, in pixels.
    coarse_noise: f32,
}

pub(super) fn stereo_refine(
    queue: &mut Queue,
    factor: u32,
    residuals: &Buffer<f32>,
    disparity: &mut Buffer<f32>,
) {
    let params = Params {
        size: residuals.extent(),
        coarse_noise: 0.25 * factor as f32,
    };
    launch!(queue, cpu::stereo_refine, params, covering(params.size), [residuals] => [disparity]);
}
