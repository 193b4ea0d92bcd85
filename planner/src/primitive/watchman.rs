//! The primitive level's executor.

use std::sync::Arc;

use egosphere_core::{Motion, Time};
use nalgebra::Point2;

use super::{Manoeuvre, Sampler, Trajectory};
use crate::node::{Executor, Failure, Turn};
use crate::situation::{Command, Situation};

/// The vehicle is stuck if it moves less than this share of its length in so many seconds.
const STUCK_LENGTHS: f64 = 0.1;
const STUCK_S: f64 = 3.0;
/// It has this long while it gives way, and up to so long if it is told to go slowly.
const GIVING_WAY_S: f64 = 20.0;
const LONGEST_CREEP_S: f64 = 90.0;
/// Told to go slower than this, in m/s, it is told to stand.
const STANDING: f64 = 0.1;

/// Hands trajectories down, and notices when they get the vehicle nowhere.
#[derive(Default)]
pub(crate) struct Watchman {
    /// Where the vehicle last was when it had moved, and when.
    moved: Option<(Motion, Time)>,
    gave_way: Option<Time>,
}

impl Executor for Watchman {
    type Planner = Sampler;
    type Order = Arc<Trajectory>;

    const NAME: &'static str = "primitive";
    const PATIENCE_S: f64 = 2.0;

    fn describe(manoeuvre: &Manoeuvre) -> String {
        match manoeuvre {
            Manoeuvre::Drive(..) => "drive along the path".to_owned(),
            Manoeuvre::Face(heading) => format!("face {:.0} degrees", heading.to_degrees()),
        }
    }

    fn interval(situation: &Situation) -> f64 {
        situation.settings.primitive_interval
    }

    fn execute(
        &mut self,
        _: &Command<Manoeuvre>,
        trajectory: &Arc<Trajectory>,
        situation: &Situation,
    ) -> Turn<Self::Order> {
        let (now, motion, length) = (situation.now, situation.motion, situation.vehicle.length);
        let has_moved = |(old, _): &mut (Motion, Time)| {
            (old.pivot - motion.pivot).norm() / length + old.turn_to(motion.heading).abs()
                > STUCK_LENGTHS
        };
        self.moved.take_if(has_moved);
        let since = self.moved.get_or_insert((motion, now)).1;
        if trajectory
            .hindrance
            .is_some_and(|hindrance| hindrance.is_mover)
        {
            self.gave_way = Some(now);
        }
        let gives_way = self
            .gave_way
            .is_some_and(|time| now.seconds_since(time) < STUCK_S);
        let told = trajectory.controls[0];
        let pace = told.speed.abs() / length + told.spin.abs();
        let slowly = if pace > 0.0 {
            (STUCK_S * STUCK_LENGTHS / pace).min(LONGEST_CREEP_S)
        } else {
            0.0
        };
        if now.seconds_since(since) <= slowly.max(if gives_way { GIVING_WAY_S } else { STUCK_S }) {
            return Turn::Order(trajectory.clone(), None);
        }
        let obeyed = told.speed.abs() < STANDING;
        Turn::Fail(match trajectory.hindrance.filter(|_| obeyed) {
            Some(hindrance) => Failure {
                reason: format!("held up by {}", hindrance.what),
                place: Some(hindrance.place),
            },
            None => Failure {
                reason: "the vehicle does not move as it is told".to_owned(),
                place: Some(situation.place()),
            },
        })
    }

    fn outline(trajectory: &Trajectory) -> Vec<Point2<f64>> {
        trajectory
            .motions
            .iter()
            .step_by(2)
            .map(|motion| motion.pivot)
            .collect()
    }
}
