//! What an IMU says of the state.

use egosphere_core::Pose;
use nalgebra::{Matrix3, UnitQuaternion, Vector3};

use super::filter::*;

/// Of one sample on a vehicle that shakes: in rad/s, and in m/s2.
const GYRO_NOISE: f64 = 0.01;
const FORCE_NOISE: f64 = 0.5;
/// In standard deviations. An IMU is never wrong by this much, unless its units are.
const IMU_GATE: f64 = 50.0;
/// While its unit is not known, a rate is doubted by this many times itself. The samples between
/// two scans share that error, so it is more than one.
pub(super) const UNKNOWN_UNIT: f64 = 5.0;
/// For each metre that is driven, `odom` is turned by this share of its tilt.
const LEVELLING_SHARE: f64 = 0.03;
/// And by no more than this many radians.
const MOST_LEVELLING: f64 = 2e-3;
/// A tilt of up to this many radians is mended at this share of that pace. Ground that was first
/// seen 40 m ahead has then moved by under 8 cm when the vehicle gets there.
const SLIGHT_TILT: f64 = 0.03;
const SLIGHT_PACE: f64 = 0.1;
/// A body that turns faster than this, in rad/s, feels more than gravity.
const STILL: f64 = 0.03;

fn imu_from_body(body_from_imu: &Pose) -> Matrix3<f64> {
    body_from_imu
        .rotation
        .inverse()
        .to_rotation_matrix()
        .into_inner()
}

/// Takes a rate of turn in rad/s, which may be off by `doubt` beyond its noise.
pub(super) fn take_rate(
    filter: &mut Filter,
    rate: &Vector3<f64>,
    doubt: f64,
    body_from_imu: &Pose,
) {
    let imu_from_body = imu_from_body(body_from_imu);
    let surprise = rate - imu_from_body * filter.state.spin - filter.state.gyro_bias;
    let turning = Measurement::new(surprise.as_slice(), &[GYRO_NOISE + doubt; 3])
        .by(SPIN, imu_from_body)
        .by(GYRO_BIAS, Matrix3::identity());
    filter.measure(&turning, IMU_GATE);
}

/// Takes a specific force in m/s2.
pub(super) fn take_force(filter: &mut Filter, force: &Vector3<f64>, body_from_imu: &Pose) {
    let imu_from_body = imu_from_body(body_from_imu);
    let State {
        pose,
        velocity,
        spin,
        acceleration,
        force_bias,
        up,
        ..
    } = &filter.state;
    let imu_from_odom = imu_from_body * pose.rotation.inverse().to_rotation_matrix();
    let at_imu = velocity + spin.cross(&body_from_imu.translation.vector);
    let expected =
        imu_from_body * (acceleration + spin.cross(&at_imu)) + imu_from_odom * up + force_bias;
    let force = Measurement::new((force - expected).as_slice(), &[FORCE_NOISE; 3])
        .by(ATTITUDE, imu_from_odom * up.cross_matrix())
        .by(VELOCITY, imu_from_body * spin.cross_matrix())
        .by(SPIN, -imu_from_body * at_imu.cross_matrix())
        .by(ACCELERATION, imu_from_body)
        .by(FORCE_BIAS, Matrix3::identity())
        .by(UP, imu_from_odom);
    filter.measure(&force, IMU_GATE);
    filter.state.up.set_magnitude(GRAVITY);
}

/// The attitude, with no yaw, of a body that feels this force and spin. Level if that is not
/// gravity.
pub(super) fn attitude([force, spin]: [Vector3<f64>; 2]) -> UnitQuaternion<f64> {
    let (roll, pitch) = (
        force.y.atan2(force.z),
        (-force.x).atan2(force.y.hypot(force.z)),
    );
    let is_gravity = (force.norm() / GRAVITY - 1.0).abs() < 0.1 && spin.norm() < STILL;
    if is_gravity {
        UnitQuaternion::from_euler_angles(roll, pitch, 0.0)
    } else {
        UnitQuaternion::identity()
    }
}

/// Turns `odom` a little towards level, about the body, and gives the new `odom` from the old.
///
/// That leaves what was mapped before at the wrong height, and shows as steps if it is seen again.
/// So a slight tilt is mended slowly, and only over the metres that lead `onward`, to new ground.
pub(super) fn level(filter: &mut Filter, metres: f64, onward: f64) -> Pose {
    let state = &mut filter.state;
    let whole = state.up.normalize().cross(&Vector3::z());
    let slight = whole.cap_magnitude(SLIGHT_TILT);
    let turn = |tilt: Vector3<f64>, metres: f64| {
        (tilt * LEVELLING_SHARE).cap_magnitude(MOST_LEVELLING) * metres.min(10.0)
    };
    let tilt = turn(whole - slight, metres) + turn(slight, SLIGHT_PACE * onward);
    let turn = Pose::rotation_wrt_point(
        UnitQuaternion::new(tilt),
        state.pose.translation.vector.into(),
    );
    for pose in [&mut state.pose, &mut state.anchor, &mut state.wheel_anchor] {
        *pose = turn * *pose;
    }
    state.up = turn * state.up;
    turn
}
