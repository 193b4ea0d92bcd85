//! Finds holes by their shadows.
//!
//! Each column is walked outwards while its returns lie on smooth ground. A beam that ends well
//! under the line of that ground has passed over an edge. If the ground then comes back to the
//! line, that was a ditch; if it stays far down, a drop-off. Over a crest the beams only graze, and
//! the ground behind it stays unknown. Beams that should have met the ground and never returned
//! suggest water.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::RangeView;
use crate::UNKNOWN;
use crate::compute::{Queue, kernel, launch};

kernel!("shadows", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// The standard deviation of a range `r` is `noise[0] + noise[1] * r * r`.
    noise: [f32; 2],
    /// The angle from one row to the next; zero for a camera, whose empty pixels mean nothing.
    row_step: f32,
    /// For a planar scanner, the z of its floor; else unknown.
    floor: f32,
    /// 1 if the nearest ground is in the top row; the other is padding.
    inverted: [u32; 2],
}

pub(super) fn shadows(queue: &mut Queue, floor: Option<f32>, view: &mut RangeView) {
    let (image, shadows) = (&view.image, &mut view.shadows);
    let params = Params {
        size: image.extent(),
        noise: view.sensor.noise.map(|term| term as f32),
        row_step: if view.sensor.is_camera {
            0.0
        } else {
            1.0 / view.sweep.rows_per_radian
        },
        floor: floor.unwrap_or(UNKNOWN),
        inverted: [(view.sweep.odom_from_sensor[2][2] < 0.0).into(); 2],
    };
    launch!(queue, cpu::shadows, params, [params.size[0].div_ceil(64), 1], [image] => [shadows]);
}
