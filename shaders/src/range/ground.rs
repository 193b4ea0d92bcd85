//! Finds the ground in a range view, with no sensor height to tune.

use egosphere_core::{BodyState, Size, Vehicle};
use nalgebra::{Point3, Vector3};

use super::RangeView;
use super::ground_grow::ground_grow;
use super::ground_lowest::ground_lowest;
use super::ground_seed::ground_seed;
use super::ground_spread::ground_spread;
use super::layout::GROUND_CELLS;
use super::point_height::{self, point_height};
use super::reflections::reflections;
use super::shadows::shadows;
use crate::compute::{Buffer, Queue};
use crate::vector::padded;

/// In cells. Together they carry the seen ground 15 m.
const JUMPS: [i32; 5] = [16, 8, 4, 2, 1];

/// The scratch memory of finding the ground.
pub struct GroundFinder {
    vehicle: Vehicle,
    depths: Buffer<u32>,
    ground: Buffer<f32>,
    spare: Buffer<f32>,
}

impl GroundFinder {
    /// Ground is what this vehicle could drive up to.
    pub fn new(queue: &Queue, vehicle: &Vehicle) -> Self {
        let size = Size::new(GROUND_CELLS, GROUND_CELLS);
        Self {
            vehicle: *vehicle,
            depths: queue.buffer(size, 1),
            ground: queue.buffer(size, 2),
            spare: queue.buffer(size, 2),
        }
    }

    /// Gives each of the view's points its height over the ground, and finds where ground is
    /// missing.
    pub fn measure_heights(&mut self, queue: &mut Queue, body: &BodyState, view: &mut RangeView) {
        let gradient = self.vehicle.max_slope.tan() as f32;
        let (is_planar, mut wheel_plane) = (
            view.image.size().height == 1 && !view.sensor.is_camera,
            padded(&self.wheel_plane(body, view.origin)),
        );
        ground_lowest(queue, gradient, view, &mut self.depths);
        // A planar scanner sees no ground, and all that it does see is in the way.
        if is_planar {
            queue.clear(&mut self.depths);
            wheel_plane[3] = self
                .vehicle
                .ground_clearance
                .midpoint(self.vehicle.height)
                .min(2.0 * self.vehicle.ground_clearance) as f32;
        }
        ground_seed(queue, &self.depths, &mut self.ground);
        for jump in JUMPS {
            ground_spread(queue, jump, gradient, &self.ground, &mut self.spare);
            std::mem::swap(&mut self.ground, &mut self.spare);
        }
        for axis in [0, 1] {
            ground_grow(queue, axis, &self.depths, &mut self.ground);
        }
        if !is_planar && !view.sensor.is_camera {
            reflections(queue, &self.ground, view);
        }
        shadows(queue, is_planar.then_some(wheel_plane[2]), view);
        let params = point_height::Params {
            size: view.image.extent(),
            rows: view.rows,
            gradient,
            row_step: 1.0 / view.sweep.rows_per_radian,
            column_step: [1.0 / view.sweep.columns_per_radian; 3],
            wheel_plane,
        };
        point_height(
            queue,
            params,
            &view.cloud,
            &view.surface,
            &self.ground,
            &mut view.heights,
        );
    }

    /// (a, b, c) such that the plane under the wheels is z = a x + b y + c, from `origin`.
    fn wheel_plane(&self, body: &BodyState, origin: Point3<f64>) -> Vector3<f64> {
        /// Keeps the plane finite for a vehicle on its side.
        const LEAST_UPRIGHT: f64 = 0.1;
        let centre = body.odom_from_body * Point3::from(self.vehicle.ground_centre) - origin;
        let up = body.odom_from_body.rotation * Vector3::z();
        Vector3::new(-up.x, -up.y, up.dot(&centre)) / up.z.max(LEAST_UPRIGHT)
    }
}
