//! The recursive estimate of each pixel's intensity (4D/RCS 2.0, Figure 41).
//!
//! The last estimate, carried along the flow, is the prediction. The observation corrects it with
//! a gain from the pixel's variance. Where the two differ by more than that variance allows,
//! something has come into view, and the pixel starts again from the observation.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("estimate", "camera/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// The variance of an observed intensity.
    noise: f32,
    has_previous: u32,
}

/// `flow` leads from each pixel back to the previous frame.
pub(super) fn estimate(
    queue: &mut Queue,
    noise: f32,
    [luma, flow]: [&Buffer<f32>; 2],
    previous: Option<&Buffer<f32>>,
    planes: &mut Buffer<f32>,
) {
    let params = Params {
        size: luma.extent(),
        noise,
        has_previous: previous.is_some().into(),
    };
    // Without a previous estimate, any buffer of its shape fills the binding.
    let previous = previous.unwrap_or(flow);
    launch!(
        queue, cpu::estimate, params, covering(params.size), [luma, flow, previous] => [planes]
    );
}
