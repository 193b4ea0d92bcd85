//! The readings that tell of the body's own motion, short of a whole pose.

use nalgebra::Vector3;

use crate::{Pose, Time};

/// Where a GNSS receiver's antenna was, on WGS 84.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct GnssFix {
    /// The instant.
    pub time: Time,
    /// In degrees.
    pub latitude: f64,
    /// In degrees.
    pub longitude: f64,
    /// Over the ellipsoid, in metres.
    pub height: Option<f64>,
    /// The variance of each horizontal coordinate and of the height, in square metres.
    pub variance: Option<[f64; 2]>,
    /// From a receiver with two antennas: which way its x axis points, anticlockwise from true
    /// east.
    pub yaw: Option<f64>,
}

impl GnssFix {
    /// With no height, variance or yaw.
    pub fn new(time: Time, latitude: f64, longitude: f64) -> Self {
        Self {
            time,
            latitude,
            longitude,
            ..Self::default()
        }
    }
}

/// One sample of an inertial measurement unit, in its own frame.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct ImuSample {
    /// The instant.
    pub time: Time,
    /// In rad/s.
    pub angular_velocity: Vector3<f64>,
    /// The specific force, in m/s2: 9.8 upwards at rest.
    pub acceleration: Vector3<f64>,
}

impl ImuSample {
    /// From what the gyroscopes and the accelerometers read.
    pub fn new(time: Time, angular_velocity: Vector3<f64>, acceleration: Vector3<f64>) -> Self {
        Self {
            time,
            angular_velocity,
            acceleration,
        }
    }
}

/// The body's motion as its wheels or tracks tell it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct WheelOdometry {
    /// The instant.
    pub time: Time,
    /// Along the body's x, in m/s.
    pub speed: f64,
    /// About the body's z, in rad/s.
    pub turn_rate: f64,
    /// The body's pose as the wheels have summed it up, from any start.
    pub pose: Option<Pose>,
}

impl WheelOdometry {
    /// From a speed in m/s and a rate of turn in rad/s.
    pub fn new(time: Time, speed: f64, turn_rate: f64) -> Self {
        Self {
            time,
            speed,
            turn_rate,
            pose: None,
        }
    }
}
