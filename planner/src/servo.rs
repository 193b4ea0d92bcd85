//! The servo level: the trajectory's control as feed-forward, plus feedback on its errors.

use std::sync::Arc;

use egosphere_core::{Control, Motion};

use crate::node::{Brief, Executor, Failure, Planner, Turn};
use crate::primitive::{STEP_S, Trajectory};
use crate::situation::{Command, Situation};

/// The share of an error in speed that is added to the command.
const SPEED_GAIN: f64 = 0.5;
/// An error to the side dies away, critically damped, over this many of the vehicle's lengths.
const SETTLING_LENGTHS: f64 = 1.5;

/// What the vehicle should be doing now, and be told.
pub(crate) struct SetPoint {
    motion: Motion,
    control: Control,
}

#[derive(Default)]
pub(crate) struct Interpolator;

impl Planner for Interpolator {
    type Situation = Situation;
    type Goal = Arc<Trajectory>;
    /// The seconds into the trajectory.
    type Job = f64;
    type Plan = SetPoint;

    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<f64>, Failure> {
        let (seconds, settings) = (
            brief
                .situation
                .now
                .seconds_since(brief.command.step.goal.time),
            &brief.situation.settings,
        );
        match seconds <= 2.0 * (settings.primitive_interval + settings.servo_interval) {
            true => Ok(vec![seconds.max(0.0)]),
            false => Err(Failure::new("the trajectory is out of date")),
        }
    }

    fn schedule(
        &mut self,
        brief: &Brief<Self>,
        jobs: Vec<f64>,
    ) -> Result<Vec<(SetPoint, f64)>, Failure> {
        let trajectory = &brief.command.step.goal;
        let set_point = |seconds: f64| {
            let step = (seconds / STEP_S) as usize;
            let (before, control) = (
                trajectory.motions.get(step)?,
                *trajectory.controls.get(step)?,
            );
            Some((
                SetPoint {
                    motion: brief.situation.vehicle.advance(
                        before,
                        &control,
                        (seconds - step as f64 * STEP_S).max(1e-9),
                    ),
                    control,
                },
                0.0,
            ))
        };
        Ok(jobs.into_iter().filter_map(set_point).collect())
    }
}

#[derive(Default)]
pub(crate) struct Servo {
    /// The trajectory that an emergency stop steers along.
    escape: Option<Arc<Trajectory>>,
}

impl Executor for Servo {
    type Planner = Interpolator;
    type Order = Control;

    const NAME: &'static str = "servo";
    const PATIENCE_S: f64 = f64::INFINITY;

    fn describe(trajectory: &Arc<Trajectory>) -> String {
        let Control {
            speed, curvature, ..
        } = trajectory.controls[0];
        format!("{speed:.1} m/s, curvature {curvature:.2}")
    }

    fn interval(situation: &Situation) -> f64 {
        situation.settings.servo_interval
    }

    fn execute(
        &mut self,
        command: &Command<Arc<Trajectory>>,
        set: &Arc<SetPoint>,
        situation: &Situation,
    ) -> Turn<Control> {
        self.escape = Some(command.step.goal.clone());
        let (motion, reach) = (
            &situation.motion,
            SETTLING_LENGTHS * situation.vehicle.length,
        );
        let aside = set.motion.facing().perp(&(motion.pivot - set.motion.pivot));
        let askew = -motion.turn_to(set.motion.heading) * set.control.speed.signum();
        let too_slow = set.motion.rates.speed - motion.rates.speed;
        let control = Control {
            speed: if set.control.speed == 0.0 {
                0.0
            } else {
                set.control.speed + SPEED_GAIN * too_slow
            },
            curvature: set.control.curvature - aside / (reach * reach) - 2.0 * askew / reach,
            spin: set.control.spin,
        };
        Turn::Order(situation.vehicle.limited(&control), None)
    }

    /// Brakes, and steers as the last trajectory did at this place, which was seen to be clear.
    fn emergency(&mut self, situation: &Situation) -> Option<Control> {
        self.escape.take_if(|_| situation.is_at_rest());
        let along = self.escape.as_ref().and_then(|escape| {
            let gap = |motion: &Motion| (motion.pivot - situation.motion.pivot).norm_squared();
            escape
                .motions
                .iter()
                .zip(&escape.controls)
                .min_by(|a, b| gap(a.0).total_cmp(&gap(b.0)))
                .map(|(_, control)| *control)
        });
        Some(along.unwrap_or(situation.motion.rates).braked())
    }
}
