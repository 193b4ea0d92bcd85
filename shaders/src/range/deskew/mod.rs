//! Checks each point, takes the sensor's motion out of it, and finds its pixel.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::CLOUD_WIDTH;
use super::sweep::Sweep;
use crate::compute::{Buffer, Queue, kernel, launch};
use crate::vector::Matrix;

kernel!("deskew", "angle", "range/layout", "range/sweep");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) sweep: Sweep,
    pub(super) body_from_sensor: Matrix,
    /// The vehicle's box, in the body's axes from the sensor.
    pub(super) carrier: [[f32; 4]; 2],
    pub(super) points: u32,
    pub(super) has_delays: u32,
    pub(super) least_range: f32,
    /// Rows of the cloud to fill.
    pub(super) rows: u32,
    /// The grid of the vehicle's own parts: its corner, likewise, and its voxels in a metre.
    pub(super) own_corner: [f32; 4],
    /// Its voxels along each axis; zeros if there is none.
    pub(super) own_size: [u32; 3],
    /// Of azimuth, for a scan without delays.
    pub(super) delay_per_radian: f32,
}

/// `dropped` gains the counts of points that are not finite, out of range and on the vehicle.
pub(super) fn deskew(
    queue: &mut Queue,
    params: Params,
    points: &Buffer<f32>,
    delays: &Buffer<f32>,
    own_parts: &Buffer<u32>,
    cloud: &mut Buffer<f32>,
    dropped: &mut Buffer<u32>,
) {
    let groups = [CLOUD_WIDTH as u32 / 256, params.rows];
    launch!(queue, cpu::deskew, params, groups, [points, delays, own_parts] => [cloud, dropped]);
}
