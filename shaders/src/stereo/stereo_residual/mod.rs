//! Enlarges the coarse disparity, and finds by how much it leaves the full-size images apart.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("stereo_residual");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    coarse: [u32; 2],
    /// Full-size pixels to a coarse one.
    factor: u32,
}

/// `residuals` gets three planes: the disparity, the left image's gradient across, and the right
/// image's brightness less the left's. The last two are zero where the first is unknown.
pub(super) fn stereo_residual(
    queue: &mut Queue,
    factor: u32,
    [left, right]: [&Buffer<f32>; 2],
    coarse: &Buffer<f32>,
    residuals: &mut Buffer<f32>,
) {
    let params = Params {
        size: left.extent(),
        coarse: coarse.extent(),
        factor,
    };
    launch!(
        queue,
        cpu::stereo_residual,
        params,
        covering(params.size),
        [left, right, coarse] => [residuals]
    );
}
