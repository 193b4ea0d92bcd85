//! Gathers the boxes in which the maps are to take back what they hold: where movers have been, and
//! where the vehicle and its own parts have.

use egosphere_core::{BodyState, Bounds, Pose, Rig, Time, Vehicle};
use egosphere_entities::Passage;
use egosphere_shaders::map::{MoverMask, Sweeper, SweptBox};
use nalgebra::{Point3, Vector2, Vector3};

use crate::Snapshot;
use crate::maps::LEAST_UPRIGHT;

/// The vehicle's path is swept in steps of no more than this many metres, once it has gone the
/// lesser distance. A longer leap than the last was not driven.
const STEP_M: f64 = 0.5;
const LEAST_STEP_M: f64 = 0.05;
const LONGEST_LEAP_M: f64 = 20.0;
/// A thing that is hit this far inside the footprint, in metres, may be one that the vehicle brushed.
const BRUSHED_M: f64 = 0.05;
/// Any vehicle is this long and wide, in metres.
const LEAST_SIZE_M: f64 = 0.4;
/// A part that has been learned is swept back over this many seconds, in steps of this many.
const PART_HISTORY_S: f64 = 30.0;
const PART_STEP_S: f64 = 0.1;
/// Its box reaches this many metres lower, so that its top counts as false ground. Its edge can pass
/// for that of a drop this many metres off.
const PART_DEPTH_M: f64 = 0.4;
const PART_SHADOW_M: f64 = 3.0;
/// No more boxes than this wait for their turn.
const MOST_WAITING: usize = 16 * MoverMask::MOST_BOXES;

pub(crate) struct Sweeps {
    /// What is known to be filled by the vehicle, in the body frame.
    footprint: Bounds,
    /// Whether the floor of that is known to be where the wheels are.
    has_wheel_plane: bool,
    last: Option<Pose>,
    waiting: Vec<SweptBox>,
}

impl Sweeps {
    pub(crate) fn new(rig: &Rig, vehicle: &Vehicle) -> Self {
        // The usual vehicle stands in for any that nobody has described, and a small robot passes
        // much that lies within its box.
        let usual = Vehicle::default();
        let is_described = (vehicle.length, vehicle.width) != (usual.length, usual.width)
            || vehicle.start_clear_radius > 0.0
            || ![vehicle.bounds(), Bounds::default()].contains(&rig.carrier);
        let mut inner = *vehicle;
        (inner.length, inner.width) = match is_described {
            true => (
                vehicle.length - 2.0 * BRUSHED_M,
                vehicle.width - 2.0 * BRUSHED_M,
            ),
            false => (LEAST_SIZE_M, LEAST_SIZE_M),
        };
        Self {
            footprint: inner.bounds(),
            has_wheel_plane: is_described,
            last: None,
            waiting: Vec::new(),
        }
    }

    /// For poses that go on from an unknown place.
    pub(crate) fn restart(&mut self) {
        (self.last, self.waiting) = (None, Vec::new());
    }

    /// Sweeps the vehicle's way since the last pose.
    pub(crate) fn drive(&mut self, body: &BodyState) {
        let (from, to) = (
            *self.last.get_or_insert(body.odom_from_body),
            body.odom_from_body,
        );
        let metres = (to.translation.vector - from.translation.vector).norm();
        if metres < LEAST_STEP_M {
            return;
        }
        self.last = Some(to);
        let steps = (metres
            / STEP_M
                .min(self.footprint.max[0] - self.footprint.min[0])
                .max(LEAST_STEP_M))
        .ceil();
        for step in (0..=steps as usize).filter(|_| metres < LONGEST_LEAP_M) {
            let pose = from
                .try_lerp_slerp(&to, step as f64 / steps, 1e-9)
                .unwrap_or(to);
            let up = pose * Vector3::z();
            let gradient = (self.has_wheel_plane && up.z > LEAST_UPRIGHT).then(|| -up.xy() / up.z);
            self.waiting
                .push(placed(Sweeper::Vehicle(gradient), &self.footprint, &pose));
        }
    }

    /// Sweeps the way that parts of the vehicle have come before they were known.
    pub(crate) fn add_own_parts(&mut self, parts: &[Bounds], snapshot: &Snapshot, now: Time) {
        for mut part in parts.iter().copied() {
            part.min[2] -= PART_DEPTH_M;
            let mut last: Option<Pose> = None;
            for step in 0..(PART_HISTORY_S / PART_STEP_S) as u32 {
                let Some(body) = snapshot
                    .poses
                    .at(now.plus_seconds(-f64::from(step) * PART_STEP_S))
                else {
                    break;
                };
                let pose = body.odom_from_body;
                let gap = last.map_or(STEP_M, |last| {
                    (last.translation.vector - pose.translation.vector).norm()
                });
                if gap >= LEAST_STEP_M {
                    let mut swept = placed(Sweeper::PastMover, &part, &pose);
                    swept.size.x += 2.0 * gap.min(STEP_M);
                    swept.since = 0.0;
                    let shadow = swept.size + Vector2::repeat(2.0 * PART_SHADOW_M).push(0.0);
                    self.waiting.extend([
                        swept,
                        SweptBox::new(Sweeper::Shadow, swept.centre, swept.along, shadow),
                    ]);
                    last = Some(pose);
                }
            }
        }
    }

    /// `began` is when the map did.
    pub(crate) fn add_passages(&mut self, passages: Vec<Passage>, began: Time) {
        self.waiting.extend(passages.into_iter().map(|passage| {
            let solid = passage.solid;
            let mut swept = SweptBox::new(passage.sweeper, solid.centre, solid.along, solid.size);
            swept.since = passage.since.seconds_since(began);
            swept
        }));
    }

    /// As many as one reading takes, those of the present first. The others wait for the next.
    pub(crate) fn take(&mut self) -> Vec<SweptBox> {
        let is_past =
            |swept: &SweptBox| matches!(swept.sweeper, Sweeper::PastMover | Sweeper::Shadow);
        self.waiting.sort_by_key(is_past);
        let mut later = self
            .waiting
            .split_off(self.waiting.len().min(MoverMask::MOST_BOXES));
        later.retain(is_past);
        later.truncate(MOST_WAITING);
        std::mem::replace(&mut self.waiting, later)
    }
}

/// A box of the body frame, stood upright at a pose with its floor's middle where that is.
fn placed(sweeper: Sweeper, bounds: &Bounds, odom_from_body: &Pose) -> SweptBox {
    let size = Vector3::from(bounds.max) - Vector3::from(bounds.min);
    let floor = odom_from_body * (Point3::from(bounds.min) + (size.xy() / 2.0).push(0.0));
    let along = (odom_from_body * Vector3::x()).xy().try_normalize(1e-6);
    SweptBox::new(
        sweeper,
        floor + Vector3::z() * size.z / 2.0,
        along.unwrap_or(Vector2::x()),
        size,
    )
}
