//! Egosphere's kernels. Each is a WGSL compute shader and a CPU twin that runs the same algorithm
//! with SIMD on all threads.
//!
//! A kernel has a folder of its own: `NAME.wgsl`, the twin in `cpu.rs`, and in `mod.rs` what it
//! does, its parameters and its launch. The twin explains the constants that both use. The files
//! beside the folders own the buffers and put the launches in order, once for both back ends.

mod angle;
pub mod camera;
mod compute;
pub mod flow;
mod lanes;
pub mod map;
pub mod patches;
pub mod picture;
pub mod range;
pub mod rollout;
mod sampling;
pub mod stereo;
mod vector;

pub use compute::{
    Backend, Device, DeviceError, KernelRecord, Probe, Profile, Queue, Queues, Traffic, Transfer,
};

/// Stands for an unknown value in a kernel's buffers, since WGSL may assume that there is no NaN.
pub const UNKNOWN: f32 = 1e30;

/// Whether a value from a kernel's buffer is known.
#[inline]
pub fn is_known(value: f32) -> bool {
    value < 0.5 * UNKNOWN
}
