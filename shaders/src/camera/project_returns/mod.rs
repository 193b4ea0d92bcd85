//! Projects a LiDAR's points into a camera, and keeps the nearest in each cell of pixels.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::geometry::{Optics, Rigid};
use crate::compute::{Buffer, Queue, kernel, launch};
use crate::range::layout::CLOUD_WIDTH;

kernel!(
    "project_returns",
    "range/layout",
    "camera/layout",
    "camera/geometry"
);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) optics: Optics,
    pub(super) camera_from_cloud: Rigid,
    /// Of the cloud.
    pub(super) rows: u32,
    /// Cells across.
    pub(super) columns: u32,
}

/// A cell holds 1 / z in steps of this many a reciprocal metre; zero if it has no return.
pub(super) const NEARNESS_STEPS: f32 = 65536.0;

pub(super) fn project_returns(
    queue: &mut Queue,
    params: Params,
    cloud: &Buffer<f32>,
    cells: &mut Buffer<u32>,
) {
    launch!(
        queue,
        cpu::project_returns,
        params,
        [CLOUD_WIDTH as u32 / 256, params.rows],
        [cloud] => [cells]
    );
}
