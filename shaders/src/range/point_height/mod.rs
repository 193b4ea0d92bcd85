//! Each point's height over the ground beneath it.
//!
//! The height is exactly zero for a point on the ground, negative for one on the wall of a hole,
//! and unknown for one that was dropped, is a reflection, or has no ground near enough to judge by.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::CLOUD_WIDTH;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("point_height", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    /// Of the range image.
    pub(super) size: [u32; 2],
    /// Of the cloud.
    pub(super) rows: u32,
    /// The tangent of the steepest drivable slope.
    pub(super) gradient: f32,
    /// The angle from one row of the range image to the next.
    pub(super) row_step: f32,
    /// And from one column; the other two are padding.
    pub(super) column_step: [f32; 3],
    /// Where no ground is seen anywhere near: the plane under the wheels, as z = dot(plane, (x, y,
    /// 1)). The last is zero, or for a planar scanner the least height that its returns are given.
    pub(super) wheel_plane: [f32; 4],
}

pub(super) fn point_height(
    queue: &mut Queue,
    params: Params,
    cloud: &Buffer<f32>,
    surface: &Buffer<f32>,
    ground: &Buffer<f32>,
    heights: &mut Buffer<f32>,
) {
    let groups = [CLOUD_WIDTH as u32 / 256, params.rows];
    launch!(queue, cpu::point_height, params, groups, [cloud, surface, ground] => [heights]);
}
