//! The geometry and motion of one sweep: from a direction to a pixel of the range image.

use std::f64::consts::TAU;

use bytemuck::{Pod, Zeroable};
use egosphere_core::{Lidar, Pose, Size, Twist};

use crate::angle::angle;
use crate::lanes::*;
use crate::vector::{Matrix, Vectors, matrix, padded};

/// A sensor egosphere: the grid of directions that a sensor's returns are sorted into.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Egosphere {
    /// Columns from left to right, and rows from the top down.
    pub size: Size,
    /// The azimuth that the columns span together, centred on the sensor's x axis.
    pub breadth: f64,
    /// The elevations of the bottom and top rows.
    pub elevations: [f64; 2],
    /// Returns nearer or farther than these are dropped, in metres.
    pub ranges: [f64; 2],
}

impl From<&Lidar> for Egosphere {
    fn from(lidar: &Lidar) -> Self {
        Self {
            size: Size::new(lidar.columns, lidar.beams),
            breadth: TAU,
            elevations: lidar.elevations,
            ranges: lidar.ranges,
        }
    }
}

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sweep {
    pub(crate) odom_from_sensor: Matrix,
    pub(crate) velocity: [f32; 4],
    pub(crate) spin: [f32; 4],
    pub(crate) size: [u32; 2],
    left_azimuth: f32,
    pub(crate) columns_per_radian: f32,
    pub(crate) top_elevation: f32,
    pub(crate) rows_per_radian: f32,
    /// 1 if the last column is beside the first.
    pub(crate) wraps: u32,
    /// The greatest range.
    pub(crate) reach: f32,
}

impl Sweep {
    pub(crate) fn new(egosphere: &Egosphere, odom_from_sensor: &Pose, twist: &Twist) -> Self {
        /// What the one row of a planar scanner is taken to span.
        const LEAST_SPAN: f64 = 0.2;
        let Size { width, height } = egosphere.size;
        let [bottom, top] = egosphere.elevations;
        Self {
            odom_from_sensor: matrix(odom_from_sensor.rotation.to_rotation_matrix().into()),
            velocity: padded(&twist.linear),
            spin: padded(&twist.angular),
            size: [width as u32, height as u32],
            left_azimuth: (egosphere.breadth / 2.0) as f32,
            columns_per_radian: (width as f64 / egosphere.breadth) as f32,
            top_elevation: top as f32,
            rows_per_radian: ((height - 1).max(1) as f64
                / if top > bottom && height > 1 {
                    top - bottom
                } else {
                    LEAST_SPAN
                }) as f32,
            wraps: u32::from(egosphere.breadth >= TAU),
            reach: egosphere.ranges[1] as f32,
        }
    }

    /// A position in the sensor's frame as it was after `delay`.
    #[inline(always)]
    pub(crate) fn in_sensor<S: Simd>(&self, position: Vectors<S>, delay: Floats<S>) -> Vectors<S> {
        let drift = Vectors::splat(delay.simd, self.velocity)
            + Vectors::splat(delay.simd, self.spin).cross(position);
        (position - drift * delay).turned_back(&self.odom_from_sensor)
    }

    /// The column that a direction falls in; it may be off the image.
    #[inline(always)]
    pub(crate) fn column<S: Simd>(&self, in_sensor: Vectors<S>) -> Floats<S> {
        ((self.left_azimuth - angle(in_sensor.y, in_sensor.x)) * self.columns_per_radian).floor()
    }

    /// The row that an elevation falls in; it may be off the image.
    #[inline(always)]
    pub(crate) fn row<S: Simd>(&self, elevation: Floats<S>) -> Floats<S> {
        ((self.top_elevation - elevation) * self.rows_per_radian + 0.5).floor()
    }
}

#[inline(always)]
pub(crate) fn elevation_of<S: Simd>(in_sensor: Vectors<S>) -> Floats<S> {
    angle(
        in_sensor.z,
        (square(in_sensor.x) + square(in_sensor.y)).sqrt(),
    )
}
