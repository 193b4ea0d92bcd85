//! Where the body is and how it moves.

use nalgebra::{Translation3, UnitQuaternion, Vector3};

use crate::{Pose, Time};

/// A velocity, in the axes of `odom`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Twist {
    /// Of the frame's origin, in m/s.
    pub linear: Vector3<f64>,
    /// In rad/s.
    pub angular: Vector3<f64>,
}

impl Twist {
    /// The steady motion that takes `from` to `to` in `seconds`; none if no time passes.
    pub fn between(from: &Pose, to: &Pose, seconds: f64) -> Self {
        if seconds <= 0.0 {
            return Self::default();
        }
        Self {
            linear: (to.translation.vector - from.translation.vector) / seconds,
            angular: (to.rotation * from.rotation.inverse()).scaled_axis() / seconds,
        }
    }

    /// Where `pose` is after `seconds` of this motion.
    pub fn advance(&self, pose: &Pose, seconds: f64) -> Pose {
        Pose::from_parts(
            Translation3::from(pose.translation.vector + self.linear * seconds),
            UnitQuaternion::from_scaled_axis(self.angular * seconds) * pose.rotation,
        )
    }
}

/// Standard deviations of a pose, each `None` where its source does not say.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PoseUncertainty {
    /// In metres.
    pub position: Option<f64>,
    /// In radians.
    pub orientation: Option<f64>,
}

/// The vehicle's own state at one instant.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct BodyState {
    /// The instant.
    pub time: Time,
    /// The body's pose.
    pub odom_from_body: Pose,
    /// The body's velocity.
    pub twist: Twist,
    /// How well the pose is known in `map`.
    pub uncertainty: PoseUncertainty,
}

impl BodyState {
    /// At rest, and of unknown uncertainty.
    pub fn new(time: Time, odom_from_body: Pose) -> Self {
        Self {
            time,
            odom_from_body,
            ..Self::default()
        }
    }

    /// The pose and velocity of a sensor that is fixed to the body.
    pub fn of_sensor(&self, body_from_sensor: &Pose) -> (Pose, Twist) {
        let lever = self.odom_from_body.rotation * body_from_sensor.translation.vector;
        let twist = Twist {
            linear: self.twist.linear + self.twist.angular.cross(&lever),
            angular: self.twist.angular,
        };
        (self.odom_from_body * body_from_sensor, twist)
    }
}
