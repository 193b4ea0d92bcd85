//! Sorts a sensor's points into a range image and computes its attributes.

use std::f32::consts::TAU;

use egosphere_core::{BodyState, Bounds, DroppedPoints, Scan, Size, Skew};
use nalgebra::{Point3, Vector3};

use super::deskew::{self, deskew};
use super::drop_strays::drop_strays;
use super::layout::{CLOUD_WIDTH, LIMIT_PLANES};
use super::own_parts::OwnParts;
use super::project::{project, steps_per_root};
use super::range_attributes::range_attributes;
use super::range_image::range_image;
use super::skyline::skyline;
use super::strays::{self, StrayRules, strays};
use super::sweep::Sweep;
use super::view::{RangeView, with_headroom};
use crate::compute::{Buffer, DeviceError, Queue};
use crate::vector::{matrix, padded};

/// The reasons for which a point is dropped, each with a count.
const CAUSES: usize = 4;
/// The usual intensity is the median of so many of a scan's.
const INTENSITIES: usize = 256;

/// The scratch memory of finding a LiDAR's strays.
struct StrayFinder {
    /// The nearest and the farthest keys of this scan, and of the one before.
    keys: [Buffer<u32>; 2],
    limits: Buffer<f32>,
    /// The sweep of the one before, and where the sensor was.
    earlier: (Sweep, Point3<f64>),
}

/// The scratch memory of one sensor's range imaging.
pub struct RangeImager {
    carrier: Bounds,
    /// x, y, z and shade of each point together, in the sensor's frame.
    points: Buffer<f32>,
    delays: Buffer<f32>,
    dropped: Buffer<u32>,
    own_parts: Option<OwnParts>,
    own_bits: Buffer<u32>,
    strays: Option<StrayFinder>,
    usual_intensity: Option<f32>,
}

impl RangeImager {
    /// Points inside `carrier`, a box in the body frame, are on the vehicle itself.
    pub fn new(queue: &Queue, carrier: Bounds) -> Self {
        Self {
            carrier,
            points: queue.buffer(Size::new(4 * CLOUD_WIDTH, 1), 1),
            delays: queue.buffer(Size::new(CLOUD_WIDTH, 1), 1),
            dropped: Buffer::flat(queue.device(), CAUSES),
            own_parts: None,
            own_bits: Buffer::flat(queue.device(), 1),
            strays: None,
            usual_intensity: None,
        }
    }

    /// From the next scan on, points in these voxels are on the vehicle too.
    pub fn ignore(&mut self, queue: &mut Queue, parts: OwnParts) {
        if self.own_bits.length() != parts.bits.len() {
            self.own_bits = Buffer::flat(queue.device(), parts.bits.len());
        }
        queue.write(&mut self.own_bits, 0, bytemuck::cast_slice(&parts.bits));
        self.own_parts = Some(parts);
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
        self.usual_intensity = usual_intensity(scan);
        self.image(queue, count, skew, body, view);
        queue.finish_and_read(&[(&self.dropped, 0..CAUSES)], |counts| {
            let mut dropped = DroppedPoints::default();
            [
                dropped.not_finite,
                dropped.out_of_range,
                dropped.on_vehicle,
                dropped.stray,
            ] = [0, 1, 2, 3].map(|cause| counts[0][cause].into());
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
            own_corner: self.own_parts.as_ref().map_or([0.0; 4], |parts| {
                let corner = parts.corner - mount.translation.vector;
                corner.push(parts.voxel.recip()).cast().into()
            }),
            own_size: self.own_parts.as_ref().map_or([0; 3], |parts| parts.size),
            delay_per_radian: match skew {
                Skew::Clockwise { period } if period.is_finite() => -period / TAU,
                _ => 0.0,
            },
        };
        queue.clear(&mut self.dropped);
        deskew(
            queue,
            params,
            &self.points,
            &self.delays,
            &self.own_bits,
            &mut view.cloud,
            &mut self.dropped,
        );
        match view.sensor.is_camera {
            true => project(queue, view, None),
            false => self.project_without_strays(queue, view),
        }
        range_image(queue, &view.cloud, &view.keys, &mut view.image);
        range_attributes(queue, view.sensor.noise[0], &view.image, &mut view.surface);
        skyline(queue, &view.image, &mut view.columns);
    }

    fn project_without_strays(&mut self, queue: &mut Queue, view: &mut RangeView) {
        let size = view.image.size();
        self.strays.take_if(|finder| finder.limits.size() != size);
        let finder = self.strays.get_or_insert_with(|| StrayFinder {
            keys: [(); 2].map(|()| Buffer::flat(queue.device(), 2 * size.area())),
            limits: queue.buffer(size, LIMIT_PLANES),
            earlier: (view.sweep, view.origin),
        });
        let (earlier, then) = std::mem::replace(&mut finder.earlier, (view.sweep, view.origin));
        let params = strays::Params {
            earlier,
            shift: (view.origin - then).cast().into(),
            roots_per_step: steps_per_root(view.sweep.reach).recip(),
            rules: StrayRules::new(view, self.usual_intensity),
            down: [if view.sweep.odom_from_sensor[2][2] < 0.0 {
                -1
            } else {
                1
            }; 2],
        };
        finder.keys.swap(0, 1);
        project(queue, view, Some(&mut finder.keys[0]));
        strays(
            queue,
            params,
            finder.keys.each_ref(),
            view,
            &mut finder.limits,
        );
        drop_strays(
            queue,
            &params.rules,
            &finder.limits,
            view,
            &mut self.dropped,
        );
    }
}

/// `None` if the sensor gives none, or always the same.
fn usual_intensity(scan: &Scan) -> Option<f32> {
    let stride = scan.points.len() / INTENSITIES + 1;
    let spread = scan.points.iter().step_by(stride);
    let returned = spread
        .map(|point| point.intensity)
        .filter(|&intensity| intensity > 0.0 && intensity.is_finite());
    let mut intensities: Vec<f32> = returned.collect();
    intensities.sort_unstable_by(f32::total_cmp);
    let has_dark = scan.points.iter().step_by(stride).any(|point| {
        point.intensity == 0.0 && point.position != [0.0; 3] && point.position[0].is_finite()
    });
    let usual = intensities.get(intensities.len() / 2).copied();
    usual.filter(|_| has_dark || intensities.first() != intensities.last())
}
