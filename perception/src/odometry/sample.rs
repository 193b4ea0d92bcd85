//! Thins a scan out to about one point a voxel, and tells what stands up from the ground.

use std::f32::consts::TAU;

use egosphere_core::{Bounds, Lidar, Point, Scan, Skew};
use nalgebra::{Point3, Vector3};

/// In the map's voxels: between the points that are added to it, and those that are matched.
const FINE: f32 = 0.25;
const COARSE: f32 = 0.75;
/// A scan that gives fewer points to match is thinned half as much.
const ENOUGH_POINTS: usize = 1500;
const TABLE_BITS: u32 = 16;
/// Delays past this, in seconds, are mistakes.
const LONGEST_DELAY_S: f32 = 1.0;
/// Returns this near the vehicle's box, in metres, may be of the vehicle. They would say that it
/// stands still, so they are left out, unless the scene has little else.
const OWN_REACH_M: f64 = 1.25;
/// A return stands up if it is this many voxels over the lowest in its column.
const STANDING_HEIGHT: f32 = 0.3;
/// The side of those columns in voxels, and how many there are along each axis.
const COLUMN_SIDE: f32 = 2.0;
const COLUMNS: usize = 128;

/// In the body frame as it was when the point was measured.
#[derive(Debug, Clone, Copy)]
pub(super) struct Return {
    pub(super) position: Point3<f32>,
    /// From the scan's time.
    pub(super) delay: f32,
    /// Its distance from the sensor's axis.
    pub(super) radius: f32,
    /// Whether it is over the ground. Ground looks alike everywhere, so only these returns tell
    /// one place from another.
    pub(super) stands: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Sample {
    pub(super) fine: Vec<Return>,
    pub(super) coarse: Vec<Return>,
    /// The sensor, in the body frame.
    pub(super) eye: Point3<f32>,
    /// Its axis, likewise.
    pub(super) axis: Vector3<f32>,
    /// What has been added to every beam's elevation, in radians.
    pub(super) beam_tilt: f32,
    pub(super) is_planar: bool,
}

/// Remembers the voxels that were met lately. Two that share a slot only let a few more points in.
struct Sieve {
    per_metre: f32,
    seen: Vec<u32>,
}

impl Sieve {
    fn new(voxel: f32) -> Self {
        Self {
            per_metre: 1.0 / voxel,
            seen: vec![0; 1 << TABLE_BITS],
        }
    }

    /// Points of different `kind` do not hide each other.
    #[inline]
    fn is_first(&mut self, position: [f32; 3], kind: u32) -> bool {
        /// Makes every coordinate positive, so that truncating it is flooring it.
        const LIFT: f32 = 32_768.0;
        let [x, y, z] = position.map(|value| (value * self.per_metre + LIFT) as u32);
        let mixed =
            x.wrapping_mul(73_856_093) ^ y.wrapping_mul(19_349_669) ^ z.wrapping_mul(83_492_791);
        let hash = (mixed ^ kind).wrapping_mul(0x9e37_79b1);
        std::mem::replace(&mut self.seen[(hash >> (32 - TABLE_BITS)) as usize], hash) != hash
    }
}

fn is_in_range(point: &Point, lidar: &Lidar) -> bool {
    let [nearest, farthest] = lidar.ranges.map(|range| (range * range) as f32);
    let squared = Vector3::from(point.position).norm_squared();
    squared > nearest && squared < farthest
}

fn is_within(bounds: &Bounds, margin: f64, position: &Point3<f32>) -> bool {
    (0..3).all(|axis| {
        (bounds.min[axis] - margin..bounds.max[axis] + margin).contains(&position[axis].into())
    })
}

fn delay_of(scan: &Scan, index: usize) -> f32 {
    let [x, y, _] = scan.points[index].position;
    let delay = match &scan.skew {
        Skew::Delays(delays) if delays.len() == scan.points.len() => delays[index],
        Skew::Clockwise { period } => -y.atan2(x) * period / TAU,
        _ => 0.0,
    };
    if delay.abs() < LONGEST_DELAY_S {
        delay
    } else {
        0.0
    }
}

/// A voxel's size for a scene like this scan's, in metres: small indoors, and 1 m in the open.
pub(super) fn voxel_for(scan: &Scan, lidar: &Lidar) -> Option<f64> {
    let returns = scan.points.iter().filter(|point| is_in_range(point, lidar));
    let mut ranges: Vec<f32> = returns
        .map(|point| Vector3::from(point.position).norm())
        .collect();
    let middle = ranges.len().checked_sub(1)? / 2;
    Some(f64::from(*ranges.select_nth_unstable_by(middle, f32::total_cmp).1 / 6.0).clamp(0.3, 1.0))
}

impl Sample {
    pub(super) fn of(
        scan: &Scan,
        lidar: &Lidar,
        carrier: &Bounds,
        voxel: f64,
        beam_tilt: f64,
    ) -> Self {
        let mount = lidar.body_from_sensor.cast::<f32>();
        let mut sample = Self {
            eye: mount.translation.vector.into(),
            axis: mount * Vector3::z(),
            beam_tilt: beam_tilt as f32,
            is_planar: lidar.beams == 1,
            ..Self::default()
        };
        // A planar scan has few points, and needs them all.
        let spacing = if sample.is_planar { 0.2 } else { 1.0 } * voxel as f32;
        let mut sieve = Sieve::new(FINE * spacing);
        let mut close = Vec::new();
        for (index, point) in scan.points.iter().enumerate() {
            if !is_in_range(point, lidar) || !sieve.is_first(point.position, 0) {
                continue;
            }
            let [x, y, z] = point.position;
            let radius = (x * x + y * y).sqrt();
            let kept = Return {
                position: mount * Point3::new(x, y, z + sample.beam_tilt * radius),
                radius,
                delay: delay_of(scan, index),
                stands: true,
            };
            if !is_within(carrier, OWN_REACH_M, &kept.position) {
                sample.fine.push(kept);
            } else if !is_within(carrier, 0.0, &kept.position) {
                close.push(kept);
            }
        }
        if sample.is_planar || close.len() > sample.fine.len() {
            sample.fine.append(&mut close);
        }
        if !sample.is_planar {
            sample.mark_ground(voxel as f32);
        }
        sample.thin(COARSE * spacing);
        if sample.coarse.len() < ENOUGH_POINTS {
            sample.thin(COARSE * spacing / 2.0);
        }
        sample
    }

    fn mark_ground(&mut self, voxel: f32) {
        let per_metre = 1.0 / (COLUMN_SIDE * voxel);
        let along =
            |metres: f32| ((metres * per_metre + COLUMNS as f32 / 2.0) as usize).min(COLUMNS - 1);
        let column = |point: &Return| along(point.position.y) * COLUMNS + along(point.position.x);
        let mut lowest = vec![f32::MAX; COLUMNS * COLUMNS];
        for point in &self.fine {
            let z = &mut lowest[column(point)];
            *z = z.min(point.position.z);
        }
        for point in &mut self.fine {
            point.stands = point.position.z > lowest[column(point)] + STANDING_HEIGHT * voxel;
        }
    }

    fn thin(&mut self, spacing: f32) {
        let mut sieve = Sieve::new(spacing);
        let is_kept = |point: &&Return| sieve.is_first(point.position.into(), point.stands.into());
        self.coarse = self.fine.iter().filter(is_kept).copied().collect();
    }

    /// The seconds from the scan's time to the middle of its sweep.
    pub(super) fn middle(&self) -> f64 {
        let delays = self.coarse.iter().map(|point| point.delay);
        delays
            .clone()
            .reduce(f32::min)
            .zip(delays.reduce(f32::max))
            .map_or(0.0, |(first, last)| first.midpoint(last).into())
    }

    /// Has the delays count from this many seconds after the scan's time.
    pub(super) fn shift(&mut self, seconds: f64) {
        self.fine
            .iter_mut()
            .chain(&mut self.coarse)
            .for_each(|point| point.delay -= seconds as f32);
    }

    /// The same, as if all had been measured at once.
    pub(super) fn unskewed(&self) -> Self {
        let mut sample = self.clone();
        let points = sample.fine.iter_mut().chain(&mut sample.coarse);
        points.for_each(|point| point.delay = 0.0);
        sample
    }
}
