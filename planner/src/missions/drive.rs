//! One attempt at a drive, and how far the step has got.

use egosphere_core::{Motion, Time};
use egosphere_proto::v1 as api;
use nalgebra::Point2;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::coordination::{Order, Progress};

/// An attempt has made headway once it has passed another waypoint, or is this many metres nearer
/// to its goal than any before; without a goal, once it has driven so many.
const HEADWAY_NEARER_M: f64 = 6.0;
const HEADWAY_DRIVEN_M: f64 = 25.0;

/// Over all of a step's attempts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Checkpoint {
    pub(super) passed: u32,
    /// In metres, and in radians.
    pub(super) ahead: f64,
    pub(super) turned: f64,
    /// The least distance from its goal.
    nearest: Option<f64>,
}

/// Only one runs at a time, since it holds the wheels.
pub(super) struct Drive {
    pub(super) order: u64,
    pub(super) task: u64,
    pub(super) began: Time,
    pub(super) sensing: api::Sensing,
    /// Whether its places move with the map frame.
    pub(super) is_in_map: bool,
    /// With its frame.
    pub(super) goal: Option<(String, Point2<f64>)>,
    pub(super) checkpoint: Checkpoint,
    /// What it has to get past.
    pub(super) before: Option<Checkpoint>,
}

impl Checkpoint {
    pub(super) fn of(order: &Order) -> Self {
        Self::deserialize(order.checkpoint).unwrap_or_default()
    }

    pub(super) fn count(&mut self, from: &Motion, to: &Motion) {
        self.ahead += from.facing().dot(&(to.pivot - from.pivot));
        self.turned += from.turn_to(to.heading);
    }

    fn is_past(&self, before: &Self) -> bool {
        self.passed > before.passed
            || match before.nearest.zip(self.nearest) {
                Some((then, now)) => then - now > HEADWAY_NEARER_M,
                None => self.ahead - before.ahead > HEADWAY_DRIVEN_M,
            }
    }
}

impl Drive {
    /// While its task runs. `to_go` is the distance from its goal.
    pub(super) fn progress(&mut self, passed: u32, to_go: Option<f64>) -> Progress {
        let now = &mut self.checkpoint;
        now.passed = now.passed.max(passed);
        now.nearest = now.nearest.into_iter().chain(to_go).reduce(f64::min);
        match self.before.take_if(|before| now.is_past(before)) {
            Some(_) => Progress::Headway,
            None => Progress::Checkpoint(serde_json::to_value(*now).unwrap_or(Value::Null)),
        }
    }
}
