//! What every node is told at each cycle: the time, and how the vehicle stands and moves.

use std::sync::Arc;

use egosphere_core::{Control, Motion, Pose, Time, Twist, Vehicle};
use egosphere_proto::v1 as api;
use nalgebra::Point2;

use crate::node::Context;
use crate::world::FRAME;
use crate::{World, WorldError};

/// The seconds in which the measured speed corrects the one that the commands lead to expect.
const SPEED_FILTER_S: f64 = 0.12;
/// The motion is carried forward for no longer than this, in seconds.
const LONGEST_GAP_S: f64 = 0.5;
/// Slower than this, in m/s and rad/s, the vehicle stands.
const AT_REST: f64 = 0.08;
/// Setbacks within this many of the vehicle's lengths count as one trouble.
const TROUBLE_LENGTHS: f64 = 8.0;

pub(crate) type Command<G> = crate::node::Command<G, TaskFrame>;

/// What holds for a whole task of the vehicle's.
#[derive(Debug, Clone, Default)]
pub(crate) struct TaskFrame {
    /// The greatest speed, in m/s.
    pub(crate) speed: f64,
    pub(crate) values: api::Values,
}

#[derive(Clone)]
pub(crate) struct Situation {
    pub(crate) world: Arc<dyn World>,
    pub(crate) settings: api::PlannerSettings,
    pub(crate) vehicle: Vehicle,
    pub(crate) now: Time,
    /// In `odom`, carried forward to now.
    pub(crate) motion: Motion,
    pub(crate) map_from_odom: Pose,
    /// The seconds since the older of the last scan and the last pose.
    pub(crate) age: f64,
    /// Whether odometry is lost. The age is then infinite.
    pub(crate) is_lost: bool,
}

impl Situation {
    /// `last` is the situation a cycle ago, with the control that was given in it.
    pub(crate) fn find(
        world: &Arc<dyn World>,
        briefing: &api::Briefing,
        last: Option<(&Self, &Control)>,
    ) -> Result<Self, WorldError> {
        let vehicle = last.map_or_else(|| world.vehicle(), |(last, _)| Ok(last.vehicle))?;
        let (now, (header, state)) = (Time::from_nanos(briefing.time_ns), world.own_state(FRAME)?);
        let since = |time: Time| now.seconds_since(time).max(0.0);
        let twist = Twist {
            linear: state.linear_velocity.unwrap_or_default().into(),
            angular: state.angular_velocity.unwrap_or_default().into(),
        };
        let mut motion = vehicle.motion_of(&state.pose.unwrap_or_default().into(), &twist);
        let pose_age = since(Time::from_nanos(state.time_ns));
        if let Some((last, control)) = last {
            // Steering is not measured, so it is taken to have followed its commands.
            let seconds = since(last.now).min(LONGEST_GAP_S);
            let expected = vehicle.advance(&last.motion, control, seconds).rates;
            let speed = expected.speed
                + (motion.rates.speed - expected.speed) * seconds / (seconds + SPEED_FILTER_S);
            motion.rates = Control { speed, ..expected };
        }
        motion = Motion {
            rates: motion.rates,
            ..vehicle.advance(&motion, &motion.rates, pose_age.min(LONGEST_GAP_S))
        };
        Ok(Self {
            world: world.clone(),
            settings: briefing
                .settings
                .unwrap_or((&crate::Settings::default()).into()),
            vehicle,
            now,
            motion,
            map_from_odom: header.map_from_odom.unwrap_or_default().into(),
            age: header
                .sensed_ns
                .map_or(f64::INFINITY, |nanos| since(Time::from_nanos(nanos)))
                .max(pose_age),
            is_lost: header.odometry_lost,
        })
    }

    /// The middle of the footprint.
    pub(crate) fn place(&self) -> Point2<f64> {
        self.vehicle.centre(&self.motion)
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.motion
            .rates
            .speed
            .abs()
            .max(self.motion.rates.spin.abs())
            < AT_REST
    }
}

impl Context for Situation {
    type Frame = TaskFrame;

    fn now(&self) -> Time {
        self.now
    }

    fn cycle(&self) -> f64 {
        self.settings.servo_interval
    }

    fn vicinity(&self) -> (Point2<f64>, f64) {
        (self.place(), TROUBLE_LENGTHS * self.vehicle.length)
    }
}
