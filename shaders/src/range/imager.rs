//! Sorts a sensor's points into a range image and computes its attributes.

use std::f32::consts::TAU;

use egosphere_core::{BodyState, Bounds, DroppedPoints, Scan, Size, Skew};
use nalgebra::Vector3;

use super::deskew::{self, deskew};
use super::layout::CLOUD_WIDTH;
use super::project::project;
use super::range_attributes::range_attributes;
use super::range_image::range_image;
use super::skyline::skyline;
use super::view::{RangeView, with_headroom};
use crate::compute::{Buffer, DeviceError, Queue};
use crate::vector::{matrix, padded};

/// The reasons for which `deskew` drops a point, each with a count.
const CAUSES: usize = 3;

/// The scratch memory of one sensor's range imaging.
pub struct RangeImager {
    carrier: Bounds,
    /// x, y, z and shade of each point together, in the sensor's frame.
    points: Buffer<f32>,
    delays: Buffer<f32>,
    dropped: Buffer<u32>,
}

impl RangeImager {
    /// Points inside `carrier`, a box in the body frame, are on the vehicle itself.
    pub fn new(queue: &Queue, carrier: Bounds) -> Self {
        Self {
            carrier,
            points: queue.buffer(Size::new(4 * CLOUD_WIDTH, 1), 1),
            delays: queue.buffer(Size::new(CLOUD_WIDTH, 1), 1),
            dropped: Buffer::flat(queue.device(), CAUSES),
        }
    }

    /// Fills `view` from the scan's first [`Scan::MOST_POINTS`] points, and finishes the queue.
    pub fn image_scan(
        &mut self,
        queue: &mut Queue,
        scan: &Scan,
        body: &BodyState,
        view: &mut RangeView,
    ) -> Result<DroppedPoints, DeviceError> {
        let count = scan.points.len().min(Scan::MOST_POINTS);
        self.reserve(queue, count);
        queue.write(
            &mut self.points,
            0,
            bytemuck::cast_slice(&scan.points[..count]),
        );
        let skew = match &scan.skew {
            Skew::Delays(delays) if delays.len() != scan.points.len() => &Skew::None,
            Skew::Delays(delays) => {
                queue.write(&mut self.delays, 0, bytemuck::cast_slice(&delays[..count]));
                &scan.skew
            }
            other => other,
        };
        self.image(queue, count, skew, body, view);
        queue.finish_and_read(&[(&self.dropped, 0..CAUSES)], |counts| {
            let mut dropped = DroppedPoints::default();
            [dropped.not_finite, dropped.out_of_range, dropped.on_vehicle] =
                [0, 1, 2].map(|cause| counts[0][cause].into());
            dropped
        })
    }

    /// Makes room for `count` points, and gives the buffer that is to hold them.
    pub(crate) fn reserve(&mut self, queue: &Queue, count: usize) -> &mut Buffer<f32> {
        let rows = count.div_ceil(CLOUD_WIDTH);
        if self.points.size().height < rows {
            self.points = queue.buffer(Size::new(4 * CLOUD_WIDTH, with_headroom(rows)), 1);
            self.delays = queue.buffer(Size::new(CLOUD_WIDTH, with_headroom(rows)), 1);
        }
        &mut self.points
    }

    /// Fills `view` from the points that are in place.
    pub(crate) fn image(
        &mut self,
        queue: &mut Queue,
        count: usize,
        skew: &Skew,
        body: &BodyState,
        view: &mut RangeView,
    ) {
        view.begin(queue, body, count);
        let mount = view.sensor.body_from_sensor;
        let corners = [self.carrier.min, self.carrier.max];
        let params = deskew::Params {
            sweep: view.sweep,
            body_from_sensor: matrix(mount.rotation.to_rotation_matrix().into()),
            carrier: corners.map(|at| padded(&(Vector3::from(at) - mount.translation.vector))),
            points: count as u32,
            has_delays: matches!(skew, Skew::Delays(_)).into(),
            least_range: view.sensor.egosphere.ranges[0] as f32,
            rows: view.rows,
            delay_per_radian: match skew {
                Skew::Clockwise { period } if period.is_finite() => [-period / TAU; 4],
                _ => [0.0; 4],
            },
        };
        queue.clear(&mut self.dropped);
        deskew(
            queue,
            params,
            &self.points,
            &self.delays,
            &mut view.cloud,
            &mut self.dropped,
        );
        project(
            queue,
            view.rows,
            view.sweep.reach,
            &view.cloud,
            &mut view.keys,
        );
        range_image(queue, &view.cloud, &view.keys, &mut view.image);
        range_attributes(queue, view.sensor.noise[0], &view.image, &mut view.surface);
        skyline(queue, &view.image, &mut view.columns);
    }
}
