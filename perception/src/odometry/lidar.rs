//! LiDAR odometry: each scan is matched to a local map of the scans before it, and then added.

use egosphere_core::{Lidar, Pose, Time};
use nalgebra::{DVector, Point3, Vector3};

use super::filter::*;
use super::registration::{PARTS, deskewed, linearise};
use super::sample::{Return, Sample};
use super::search::search;
use super::surfaces::Surfaces;

/// In voxels, for each round: how far off a point may be and still count. The last is kept to.
const SLACKS: [f32; 3] = [0.5, 0.25, 0.12];
const MOST_ROUNDS: usize = 12;
/// A step of less than this shift and this turn ends them.
const SETTLED_M: f64 = 1e-3;
const SETTLED_RAD: f64 = 1e-4;
/// After a longer gap between scans, in seconds, the motion is searched for.
const LONGEST_GAP_S: f64 = 0.45;
/// The map is kept to this many voxels from the body, and trimmed at every so many scans.
const REACH: f64 = 110.0;
const TRIM_EVERY: u64 = 10;

pub(super) struct LidarOdometry {
    pub(super) surfaces: Surfaces,
    /// The map keeps its frame while `odom` is levelled.
    pub(super) surfaces_from_odom: Pose,
    /// The first scan, its LiDAR and its pose. It is added again once the speed is known.
    first: Option<(Sample, usize, Pose)>,
    last: Option<Time>,
    scans: u64,
}

impl LidarOdometry {
    pub(super) fn new(voxel: f64) -> Self {
        Self {
            surfaces: Surfaces::new(voxel),
            surfaces_from_odom: Pose::identity(),
            first: None,
            last: None,
            scans: 0,
        }
    }

    pub(super) fn has_begun(&self) -> bool {
        self.scans > 0
    }

    /// Takes a scan whose delays count from the filter's time. Gives how many of the pose's six
    /// freedoms it left open, if it could be matched at all.
    pub(super) fn take(
        &mut self,
        filter: &mut Filter,
        sample: Sample,
        (index, lidar): (usize, &Lidar),
    ) -> Option<usize> {
        if self.scans == 0 {
            self.add(&sample, &still(&filter.state), lidar);
            (self.first, self.last, self.scans) = (
                Some((sample, index, filter.state.pose)),
                Some(filter.time),
                1,
            );
            return None;
        }
        let seconds = self
            .last
            .map_or(0.0, |last| filter.time.seconds_since(last));
        if self
            .first
            .as_ref()
            .is_some_and(|(_, first, _)| *first != index)
            && seconds < LONGEST_GAP_S
        {
            return None;
        }
        let first = self.first.take().filter(|(_, first, _)| *first == index);
        let start = match first.is_some() || seconds > LONGEST_GAP_S {
            true => self.search(&sample, &filter.state, lidar),
            false => DVector::zeros(SIZE),
        };
        // The first two scans are skewed alike, so they are matched as they are.
        let unskewed = |point: &Return| Return {
            delay: 0.0,
            ..*point
        };
        let flat: Option<Vec<Return>> = first
            .as_ref()
            .map(|_| sample.coarse.iter().map(unskewed).collect());
        let open = self.register(filter, flat.as_ref().unwrap_or(&sample.coarse), start);
        if let Some((first, _, pose)) = first {
            self.surfaces = Surfaces::new(self.surfaces.voxel);
            self.add(
                &first,
                &State {
                    pose,
                    ..filter.state.clone()
                },
                lidar,
            );
        }
        self.add(&sample, &filter.state, lidar);
        (self.last, self.scans) = (Some(filter.time), self.scans + 1);
        if self.scans.is_multiple_of(TRIM_EVERY) {
            let centre = (self.surfaces_from_odom * filter.state.pose)
                .translation
                .vector
                .into();
            self.surfaces
                .forget_beyond(&centre, REACH * self.surfaces.voxel);
        }
        Some(open)
    }

    fn register(&self, filter: &mut Filter, points: &[Return], start: DVector<f64>) -> usize {
        let mut open = 0;
        let problem = |state: &State, round: usize| {
            let slack = SLACKS[round.min(SLACKS.len() - 1)] * self.surfaces.voxel as f32;
            let normal;
            (normal, open) = linearise(
                &self.surfaces,
                &self.surfaces_from_odom,
                points,
                state,
                slack,
            );
            normal
        };
        let is_settled = |round: usize, step: &DVector<f64>| {
            let is_small = step.rows(POSITION, 3).norm() < SETTLED_M
                && step.rows(ATTITUDE, 3).norm() < SETTLED_RAD;
            round + 1 >= MOST_ROUNDS || (round + 1 >= SLACKS.len() && is_small)
        };
        filter.solve(
            &std::array::from_fn::<_, PARTS, _>(|index| index),
            start,
            problem,
            is_settled,
        );
        open
    }

    /// The step to start from.
    fn search(&self, sample: &Sample, state: &State, lidar: &Lidar) -> DVector<f64> {
        let mut own = Self {
            surfaces_from_odom: self.surfaces_from_odom,
            ..Self::new(self.surfaces.voxel)
        };
        own.add(sample, &still(state), lidar);
        let centre = Point3::from((self.surfaces_from_odom * state.pose).translation.vector).xy();
        let found = search(
            &self.surfaces.landmarks(),
            own.surfaces.landmarks(),
            centre,
            self.surfaces.voxel,
        );
        let ((shift, turn), mut step) = (found.unwrap_or_default(), DVector::zeros(SIZE));
        (step[POSITION], step[POSITION + 1], step[ATTITUDE + 2]) = (shift.x, shift.y, turn);
        step
    }

    fn add(&mut self, sample: &Sample, state: &State, lidar: &Lidar) {
        let (pose, twist) = (
            self.surfaces_from_odom * state.pose,
            [state.velocity.cast(), state.spin.cast()],
        );
        let (eye, voxel) = (
            pose * Point3::from(lidar.body_from_sensor.translation.vector),
            self.surfaces.voxel,
        );
        let placed = |point: &Return| pose * deskewed(point, &twist).cast::<f64>();
        let points = [&sample.fine, &sample.coarse].map(|points| points.iter().map(placed));
        if lidar.beams > 1 {
            return self.surfaces.add(&eye, points);
        }
        // What a planar scanner sees is taken for walls, which fill the voxels above and below.
        let wall = |point: Point3<f64>| {
            [-0.8, -0.4, 0.0, 0.4, 0.8].map(|voxels| point + Vector3::z() * voxels * voxel)
        };
        self.surfaces
            .add(&eye, points.map(|points| points.flat_map(wall)));
    }
}

/// The same pose, at rest.
fn still(state: &State) -> State {
    State {
        pose: state.pose,
        ..State::default()
    }
}
