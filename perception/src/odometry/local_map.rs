//! What is kept of the last scans, for the next to be matched to.

use std::collections::VecDeque;

use egosphere_core::Pose;
use nalgebra::{Point3, Vector3};

use super::filter::State;
use super::registration::deskewed;
use super::sample::{Return, Sample};
use super::surfaces::{Placed, Surfaces};

/// The surfaces are kept to this many voxels from the body, and trimmed at every so many scans.
const REACH: f64 = 110.0;
const TRIM_EVERY: u64 = 10;
/// The search is given the newest scans that hold this many standing returns, and no more scans
/// than this.
const LANDMARKS: usize = 6000;
const MOST_RECENT: usize = 20;

pub(super) struct LocalMap {
    pub(super) surfaces: Surfaces,
    /// The map keeps its frame while `odom` is levelled.
    pub(super) map_from_odom: Pose,
    /// The standing returns of the last few scans, the newest first.
    recent: VecDeque<Vec<Point3<f64>>>,
    /// Each LiDAR's last scan, with the body's pose in the map.
    last: Vec<(Sample, Pose)>,
    pub(super) scans: u64,
}

impl LocalMap {
    pub(super) fn new(voxel: f64, map_from_odom: Pose) -> Self {
        Self {
            surfaces: Surfaces::new(voxel),
            map_from_odom,
            recent: VecDeque::new(),
            last: Vec::new(),
            scans: 0,
        }
    }

    /// Forgets all scans.
    pub(super) fn clear(&mut self) {
        let uses_blobs = self.surfaces.uses_blobs;
        *self = Self::new(self.voxel(), self.map_from_odom);
        self.surfaces.uses_blobs = uses_blobs;
    }

    pub(super) fn voxel(&self) -> f64 {
        self.surfaces.voxel
    }

    /// Recent standing returns, from a point of the map.
    pub(super) fn landmarks(&self, from: Point3<f64>) -> impl Iterator<Item = Vector3<f32>> {
        let points = self.recent.iter().flatten();
        points.map(move |point| (point - from).cast())
    }

    /// The last scan of the LiDAR that made this one.
    pub(super) fn scan_before(&self, sample: &Sample) -> Option<&(Sample, Pose)> {
        self.last.iter().find(|(last, _)| last.eye == sample.eye)
    }

    /// Adds a scan that was taken in this state.
    pub(super) fn add(&mut self, sample: Sample, state: &State) {
        let pose = self.map_from_odom * state.pose;
        let twist = [state.velocity.cast(), state.spin.cast()];
        let placed = |point: &Return| pose * deskewed(point, &twist).cast::<f64>();
        let (eye, voxel) = (pose * sample.eye.cast(), self.voxel());
        let points = [&sample.fine, &sample.coarse].map(|points| {
            points.iter().map(|point| Placed {
                position: placed(point),
                stands: point.stands,
                radius: point.radius,
                lift: point.radius * sample.beam_tilt,
            })
        });
        if sample.is_planar {
            // What a planar scanner sees is taken for walls, which fill the voxels above and below.
            let wall = |point: Placed| {
                [-0.8, -0.4, 0.0, 0.4, 0.8].map(|voxels| Placed {
                    position: point.position + Vector3::z() * voxels * voxel,
                    ..point
                })
            };
            self.surfaces
                .add(&eye, points.map(|points| points.flat_map(wall)));
        } else {
            self.surfaces.add(&eye, points);
        }
        let standing = sample.coarse.iter().filter(|point| point.stands);
        self.recent.push_front(standing.map(placed).collect());
        let mut held = 0;
        self.recent.truncate(MOST_RECENT);
        self.recent.retain(|scan| {
            held += scan.len();
            held - scan.len() < LANDMARKS
        });
        self.last.retain(|(last, _)| last.eye != sample.eye);
        self.last.push((sample, pose));
        self.scans += 1;
        if self.scans.is_multiple_of(TRIM_EVERY) {
            self.surfaces
                .forget_beyond(&pose.translation.vector.into(), REACH * voxel);
        }
    }
}
