//! Thins a scan out to about one point a voxel.

use std::f32::consts::TAU;

use egosphere_core::{Bounds, Lidar, Point, Scan, Skew};
use nalgebra::{Point3, Vector3};

/// In the map's voxels: between the points that are added to it, and those that are matched.
const FINE: f32 = 0.25;
const COARSE: f32 = 0.75;
const TABLE_BITS: u32 = 16;
/// Delays past this, in seconds, are mistakes.
const LONGEST_DELAY_S: f32 = 1.0;

/// In the body frame as it was when the point was measured.
#[derive(Debug, Clone, Copy)]
pub(super) struct Return {
    pub(super) position: Point3<f32>,
    /// From the scan's time.
    pub(super) delay: f32,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Sample {
    pub(super) fine: Vec<Return>,
    pub(super) coarse: Vec<Return>,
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

    #[inline]
    fn is_first(&mut self, position: [f32; 3]) -> bool {
        /// Makes every coordinate positive, so that truncating it is flooring it.
        const LIFT: f32 = 32_768.0;
        let [x, y, z] = position.map(|value| (value * self.per_metre + LIFT) as u32);
        let hash =
            (x.wrapping_mul(73_856_093) ^ y.wrapping_mul(19_349_669) ^ z.wrapping_mul(83_492_791))
                .wrapping_mul(0x9e37_79b1);
        std::mem::replace(&mut self.seen[(hash >> (32 - TABLE_BITS)) as usize], hash) != hash
    }
}

fn is_in_range(point: &Point, lidar: &Lidar) -> bool {
    let [nearest, farthest] = lidar.ranges.map(|range| (range * range) as f32);
    let squared = Vector3::from(point.position).norm_squared();
    squared > nearest && squared < farthest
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
    pub(super) fn of(scan: &Scan, lidar: &Lidar, carrier: &Bounds, voxel: f64) -> Self {
        let (mount, mut sample) = (lidar.body_from_sensor.cast::<f32>(), Self::default());
        // A planar scan has few points, and needs them all.
        let shrink = if lidar.beams == 1 { 0.2 } else { 1.0 } * voxel as f32;
        let [mut fine, mut coarse] = [FINE, COARSE].map(|share| Sieve::new(share * shrink));
        for (index, point) in scan.points.iter().enumerate() {
            if !is_in_range(point, lidar) || !fine.is_first(point.position) {
                continue;
            }
            let position = mount * Point3::from(point.position);
            if (0..3)
                .all(|axis| (carrier.min[axis]..carrier.max[axis]).contains(&position[axis].into()))
            {
                continue;
            }
            let delay = match &scan.skew {
                Skew::Delays(delays) if delays.len() == scan.points.len() => delays[index],
                Skew::Clockwise { period } => {
                    -point.position[1].atan2(point.position[0]) * period / TAU
                }
                _ => 0.0,
            };
            let kept = Return {
                position,
                delay: if delay.abs() < LONGEST_DELAY_S {
                    delay
                } else {
                    0.0
                },
            };
            sample.fine.push(kept);
            sample
                .coarse
                .extend(coarse.is_first(point.position).then_some(kept));
        }
        sample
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
}
