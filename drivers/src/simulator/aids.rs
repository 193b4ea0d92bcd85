//! An IMU, wheels and a GNSS receiver, each with the errors that such sensors have.

use std::sync::LazyLock;

use egosphere_core::{
    GRAVITY, GnssFix, ImuSample, Pose, Reading, Sensor, Time, Twist, Utm, UtmZone, WheelOdometry,
};
use nalgebra::Vector3;

use super::clock::Truth;
use super::noise::{generator, noise};

/// The latitude and longitude of the world's origin. Its x points to grid east.
pub const ORIGIN: [f64; 2] = [49.0, 8.4];
/// Rates are differences over this many seconds.
const STEP_S: f64 = 0.02;
/// Bias and noise: of the gyros in rad/s, and of the accelerometers in m/s2.
const GYRO: [f64; 2] = [0.003, 0.003];
const FORCE: [f64; 2] = [0.04, 0.1];
/// The wheels overstate the speed by this share, and have this much noise in m/s and rad/s.
const WHEELS: [f64; 2] = [0.02, 0.02];
const GNSS_NOISE_M: f64 = 0.3;
/// Of a heading from two antennas, in radians.
const HEADING_NOISE: f64 = 0.005;

/// The zone, easting and northing of the world's origin.
pub fn origin() -> Option<(UtmZone, [f64; 2])> {
    static FOUND: LazyLock<Option<(UtmZone, [f64; 2])>> = LazyLock::new(|| {
        let utm = Utm::around(ORIGIN[0], ORIGIN[1]).ok()?;
        let place = utm.place(ORIGIN[0], ORIGIN[1]).ok()?;
        Some((utm.zone(), [place.easting, place.northing]))
    });
    *FOUND
}

pub(super) fn read(
    sensor: Sensor,
    mount: &Pose,
    truth: Truth,
    seed: u64,
    time: Time,
    has_heading: bool,
) -> Option<Reading> {
    let mut generator = generator(!seed, time, sensor.kind().len());
    let mut jitter = |deviation: f64| Vector3::from_fn(|_, _| deviation * noise(&mut generator));
    let [before, now, after] = [-STEP_S, 0.0, STEP_S]
        .map(|step| truth(time.seconds_since(Time::default()) + step) * mount);
    let twist = Twist::between(&before, &after, 2.0 * STEP_S);
    let [velocity, spin] =
        [twist.linear, twist.angular].map(|rate| now.inverse_transform_vector(&rate));
    Some(match sensor {
        Sensor::Imu => {
            let bend =
                before.translation.vector + after.translation.vector - 2.0 * now.translation.vector;
            let force =
                now.inverse_transform_vector(&(bend / (STEP_S * STEP_S) + Vector3::z() * GRAVITY));
            let angular_velocity = spin.add_scalar(GYRO[0]) + jitter(GYRO[1]);
            let acceleration = force.add_scalar(FORCE[0]) + jitter(FORCE[1]);
            Reading::Imu(ImuSample::new(time, angular_velocity, acceleration))
        }
        Sensor::Wheels => {
            let noise = jitter(WHEELS[1]);
            let speed = velocity.x * (1.0 + WHEELS[0]) + noise.x;
            Reading::Wheels(WheelOdometry::new(time, speed, spin.z + noise.z))
        }
        _ => {
            let (utm, at) = (
                Utm::around(ORIGIN[0], ORIGIN[1]).ok()?,
                now.translation.vector + jitter(GNSS_NOISE_M),
            );
            let origin = utm.place(ORIGIN[0], ORIGIN[1]).ok()?;
            let [latitude, longitude] = utm
                .geographic([origin.easting + at.x, origin.northing + at.y])
                .ok()?;
            let mut fix = GnssFix::new(time, latitude, longitude);
            fix.height = Some(at.z);
            fix.variance = Some([GNSS_NOISE_M * GNSS_NOISE_M; 2]);
            fix.yaw = has_heading.then(|| {
                now.rotation.euler_angles().2 - origin.convergence + jitter(HEADING_NOISE).x
            });
            Reading::Gnss(fix)
        }
    })
}
