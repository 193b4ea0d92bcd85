//! Restates a depth image as the disparity that a stereo pair would have measured, so that one
//! estimator serves both. Depth cameras' noise grows with the square of depth, as stereo's does.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("depth_disparity");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// The disparity at a depth of one level of brightness.
    at_one_level: f32,
    variance: f32,
}

/// `depth` is an unpacked 16-bit image: its counts over 256.
pub(super) fn depth_disparity(
    queue: &mut Queue,
    at_one_count: f64,
    depth: &Buffer<f32>,
    disparity: &mut Buffer<f32>,
) {
    /// The standard deviation of the disparity, in pixels.
    const NOISE: f32 = 0.12;
    let params = Params {
        size: depth.extent(),
        at_one_level: (at_one_count / 256.0) as f32,
        variance: NOISE * NOISE,
    };
    launch!(queue, cpu::depth_disparity, params, covering(params.size), [depth] => [disparity]);
}
