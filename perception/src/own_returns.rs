//! Learns which of a LiDAR's returns are of the vehicle itself: a mirror, a mast or an implement.
//!
//! They stay in the same voxels of the body frame while the vehicle drives. So does a wall
//! alongside, but that goes on ahead and behind, and a part of the vehicle does not.

use std::collections::BTreeSet;

use egosphere_core::{Bounds, Lidar, Pose, Scan, Vehicle};
use egosphere_shaders::range::OwnParts;
use nalgebra::{Point3, Vector3};
use rustc_hash::FxHashMap;

const VOXEL_M: f64 = 0.125;
/// A part begins within the first many metres of the vehicle's box, and ends within the second.
/// What keeps pace further off is traffic.
const ATTACHED_M: f64 = 1.25;
const REACH_M: f64 = 4.0;
/// A voxel is steady if this share of the scans hit it, and is forgotten after so many miss it.
const STEADY_SHARE: f64 = 0.6;
const MOST_MISSES: u32 = 10;
/// It must have been so for this many metres if it was there in the first few scans, and else for
/// the longer distance: traffic does not keep its place to a voxel for so long.
const TRAVEL_M: [f64; 2] = [0.7, 40.0];
const FIRST_SCANS: u32 = 3;
/// A part is tested each time the vehicle has gone this many metres, by looking as far past its
/// ends. It is learned once it has passed so many tests in a row.
const TEST_STEP_M: f64 = 0.4;
const TESTS: u32 = 3;
/// Voxels that are no more than this many apart are of one part.
const JOINED: i32 = 2;
/// A return within this many metres of a place is at that place.
const SAME_PLACE_M: f32 = 0.2;

type Key = [i32; 3];

#[derive(Debug, Clone, Copy)]
struct Voxel {
    /// The numbers of the first and the last scan that hit it, and how many did.
    first: u32,
    last: u32,
    hits: u32,
    /// How far the vehicle had gone at the first.
    travelled: f64,
    /// Its last return, in the body frame.
    point: Point3<f32>,
    tests_passed: u32,
}

/// What the beams show of a place.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Place {
    Filled,
    Empty,
    Hidden,
    Silent,
}

/// A change in what is known of the vehicle's parts.
pub(crate) struct Learned {
    pub(crate) parts: OwnParts,
    /// The bounds of those that are new, in the body frame.
    pub(crate) new: Vec<Bounds>,
}

pub(crate) struct OwnReturns {
    lidar: Lidar,
    carrier: Bounds,
    /// Where parts are looked for: round the vehicle, and clear of the ground.
    region: Bounds,
    voxels: FxHashMap<Key, Voxel>,
    scans: u32,
    travelled: f64,
    /// The body's pose at the last test.
    tested: Option<Pose>,
}

impl OwnReturns {
    pub(crate) fn new(lidar: &Lidar, carrier: Bounds, vehicle: &Vehicle) -> Self {
        let own = vehicle.bounds();
        let mut region = Bounds {
            min: own.min.map(|metres| metres - REACH_M),
            max: own.max.map(|metres| metres + REACH_M),
        };
        if lidar.beams > 1 {
            region.min[2] = own.min[2] + vehicle.ground_clearance;
        }
        Self {
            lidar: lidar.clone(),
            carrier: if carrier == Bounds::default() {
                own
            } else {
                carrier
            },
            region,
            voxels: FxHashMap::default(),
            scans: 0,
            travelled: 0.0,
            tested: None,
        }
    }

    /// Takes a scan that was made at this pose.
    pub(crate) fn take(&mut self, scan: &Scan, odom_from_body: &Pose) -> Option<Learned> {
        self.note_hits(scan);
        let (now, before) = (
            self.scans,
            self.voxels
                .values()
                .filter(|voxel| voxel.is_learned())
                .count(),
        );
        self.voxels
            .retain(|_, voxel| now - voxel.last < MOST_MISSES);
        let has_shrunk = self
            .voxels
            .values()
            .filter(|voxel| voxel.is_learned())
            .count()
            < before;
        let step = self
            .tested
            .get_or_insert(*odom_from_body)
            .inv_mul(odom_from_body)
            .translation
            .vector;
        let mut new = Vec::new();
        if step.norm() >= TEST_STEP_M {
            (self.tested, self.travelled) = (Some(*odom_from_body), self.travelled + step.norm());
            new = self.test_parts(scan, &step.normalize().cast());
        }
        (has_shrunk || !new.is_empty()).then(|| Learned {
            parts: self.parts(),
            new,
        })
    }

    fn note_hits(&mut self, scan: &Scan) {
        self.scans += 1;
        let mount = self.lidar.body_from_sensor.cast::<f32>();
        let (rotation, eye) = (
            mount.rotation.to_rotation_matrix(),
            mount.translation.vector,
        );
        let [least, most] =
            [self.region.min, self.region.max].map(|corner| Vector3::from(corner).cast::<f32>());
        let farthest = (least - eye).abs().sup(&(most - eye).abs()).norm_squared();
        let nearest = self.lidar.ranges[0].powi(2) as f32;
        for point in &scan.points {
            let measured = Vector3::from(point.position);
            if !(nearest..farthest).contains(&measured.norm_squared()) {
                continue;
            }
            let point = rotation * measured + eye;
            if !(point > least && point < most) || outside(&self.carrier, &point.into()) == 0.0 {
                continue;
            }
            let key = (point - least)
                .map(|metres| (metres / VOXEL_M as f32) as i32)
                .into();
            let voxel = self.voxels.entry(key).or_insert(Voxel {
                first: self.scans,
                last: 0,
                hits: 0,
                travelled: self.travelled,
                point: point.into(),
                tests_passed: 0,
            });
            voxel.hits += u32::from(std::mem::replace(&mut voxel.last, self.scans) != self.scans);
            voxel.point = point.into();
        }
    }

    fn is_steady(&self, voxel: &Voxel) -> bool {
        let travel = TRAVEL_M[usize::from(voxel.first > FIRST_SCANS)];
        f64::from(voxel.hits) >= STEADY_SHARE * f64::from(self.scans - voxel.first + 1)
            && self.travelled - voxel.travelled >= travel
    }

    /// `way` is the direction of travel. Gives the bounds of the parts that are learned now.
    fn test_parts(&mut self, scan: &Scan, way: &Vector3<f32>) -> Vec<Bounds> {
        let steady = self
            .voxels
            .iter()
            .filter(|(_, voxel)| self.is_steady(voxel));
        let mut left: BTreeSet<Key> = steady.map(|(key, _)| *key).collect();
        let mut learned = Vec::new();
        while let Some(part) = next_part(&mut left) {
            let points: Vec<Point3<f32>> = part.iter().map(|key| self.voxels[key].point).collect();
            let is_attached = points
                .iter()
                .any(|point| outside(&self.carrier, point) < ATTACHED_M);
            if !is_attached || part.iter().all(|key| self.voxels[key].is_learned()) {
                continue;
            }
            let passes = self.ends_both_ways(scan, &points, way);
            let mut is_learned = false;
            for key in &part {
                self.voxels.entry(*key).and_modify(|voxel| {
                    if !voxel.is_learned() {
                        voxel.tests_passed = if passes { voxel.tests_passed + 1 } else { 0 };
                        is_learned |= voxel.is_learned();
                    }
                });
            }
            learned.extend(is_learned.then(|| bounds_of(&points)));
        }
        learned
    }

    /// Whether the beams show that a thing does not go on along the way that the vehicle travels.
    fn ends_both_ways(&self, scan: &Scan, points: &[Point3<f32>], way: &Vector3<f32>) -> bool {
        let ends = [*way, -way].map(|way| {
            let end = points
                .iter()
                .max_by(|a, b| a.coords.dot(&way).total_cmp(&b.coords.dot(&way)));
            end.map_or(Place::Filled, |end| {
                self.look_at(scan, &(end + way * TEST_STEP_M as f32))
            })
        });
        // The vehicle would have run into anything that stood still right in its way.
        let middle = self.carrier.min[1].midpoint(self.carrier.max[1]);
        let is_in_the_way = |point: &Point3<f32>| {
            (f64::from(point.y) - middle).abs() < VOXEL_M
                && f64::from(point.z) < self.carrier.max[2]
        };
        let has_end = ends.contains(&Place::Empty) || ends == [Place::Silent; 2];
        !ends.contains(&Place::Filled) && (has_end || points.iter().any(is_in_the_way))
    }

    /// By the beams that pass within one and a half of their own steps of a place in the body frame.
    fn look_at(&self, scan: &Scan, place: &Point3<f32>) -> Place {
        let Lidar {
            beams,
            columns,
            elevations: [low, high],
            ..
        } = self.lidar;
        let step = ((high - low) / beams as f64).max(std::f64::consts::TAU / columns as f64);
        let least_cosine = (1.5 * step).cos() as f32;
        let ray = self
            .lidar
            .body_from_sensor
            .cast::<f32>()
            .inverse_transform_point(place)
            .coords;
        let (direction, distance) = (ray.normalize(), ray.norm());
        let mut found = Place::Silent;
        for point in scan
            .points
            .iter()
            .map(|point| Vector3::from(point.position))
        {
            let along = point.dot(&direction);
            if !(along > 0.0 && along * along > least_cosine.powi(2) * point.norm_squared()) {
                continue;
            }
            found = match along - distance {
                beyond if beyond.abs() < SAME_PLACE_M => return Place::Filled,
                beyond if beyond < 0.0 || found == Place::Hidden => Place::Hidden,
                _ => Place::Empty,
            };
        }
        found
    }

    /// The voxels that are learned and those beside them, into which noise carries some returns.
    fn parts(&self) -> OwnParts {
        let mut parts = OwnParts::new(&self.region, VOXEL_M);
        let learned = self.voxels.iter().filter(|(_, voxel)| voxel.is_learned());
        learned
            .flat_map(|(key, _)| round(*key, 1))
            .for_each(|key| parts.mark(key));
        parts
    }
}

impl Voxel {
    fn is_learned(&self) -> bool {
        self.tests_passed >= TESTS
    }
}

/// Takes one connected set out of the voxels.
fn next_part(voxels: &mut BTreeSet<Key>) -> Option<Vec<Key>> {
    let mut part = vec![voxels.pop_first()?];
    let mut searched = 0;
    while let Some(&key) = part.get(searched) {
        part.extend(round(key, JOINED).filter(|beside| voxels.remove(beside)));
        searched += 1;
    }
    Some(part)
}

/// The cube of voxels round one.
fn round([x, y, z]: Key, radius: i32) -> impl Iterator<Item = Key> {
    let side = 2 * radius + 1;
    let along = move |index: i32, stride: i32| index / stride % side - radius;
    (0..side.pow(3)).map(move |index| {
        [
            x + along(index, 1),
            y + along(index, side),
            z + along(index, side * side),
        ]
    })
}

/// How far a point is outside a box, along the axis where that is furthest.
fn outside(bounds: &Bounds, point: &Point3<f32>) -> f64 {
    let gap = |axis: usize| {
        (bounds.min[axis] - f64::from(point[axis])).max(f64::from(point[axis]) - bounds.max[axis])
    };
    (0..3).map(gap).fold(0.0, f64::max)
}

fn bounds_of(points: &[Point3<f32>]) -> Bounds {
    let along = |axis: usize| points.iter().map(move |point| f64::from(point[axis]));
    Bounds {
        min: [0, 1, 2].map(|axis| along(axis).fold(f64::MAX, f64::min) - VOXEL_M),
        max: [0, 1, 2].map(|axis| along(axis).fold(f64::MIN, f64::max) + VOXEL_M),
    }
}
