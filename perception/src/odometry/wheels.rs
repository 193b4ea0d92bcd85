//! What the wheels say of the state.

use egosphere_core::{Pose, WheelOdometry};
use nalgebra::{Isometry2, Matrix3, Vector3};

use super::filter::*;

/// Wheels that are off by more deviations than this are slipping, if another sensor can tell.
const GATE: f64 = 4.0;
/// Of the wheels' speed: in m/s, and as a share of that speed.
const SPEED_NOISE: f64 = 0.02;
const SPEED_NOISE_SHARE: f64 = 0.02;
/// Of their rate of turn: in rad/s, and as a share of that rate. Skid steering overstates every
/// turn.
const TURN_NOISE: f64 = 0.02;
const TURN_NOISE_SHARE: f64 = 0.3;
/// How far their own pose wanders: metres and radians in a metre driven, and the same in a radian
/// turned. Variances grow in proportion, so the rate of readings does not matter.
const WANDER_DRIVING: [f64; 2] = [0.02, 0.02];
const WANDER_TURNING: [f64; 2] = [0.03, 0.04];
/// The same in a second, for a body that rocks on wheels that stand still.
const WANDER_STANDING: f64 = 0.003;
/// A pose further than this from the last, in metres and for each second, has been reset.
const LEAP_M: f64 = 2.0;
const TOP_SPEED: f64 = 50.0;

/// A turn that is off by more radians than this is past what a linear correction mends.
const LARGEST_TURN_SURPRISE: f64 = 0.2;
/// No speed is worked out over less than this, in seconds.
const SHORTEST_S: f64 = 0.02;
const TURN_ROW: usize = 3;

/// What else tells the motion, and so may show the wheels to slip.
#[derive(Debug, Clone, Copy)]
pub(super) struct Witnesses {
    pub(super) has_imu: bool,
    /// Whether the last scan or frame constrained the whole pose.
    pub(super) has_scene: bool,
}

#[derive(Default)]
pub(super) struct Wheels {
    /// Their reading at the filter's [`WHEEL_ANCHOR`].
    last: Option<WheelOdometry>,
}

impl Wheels {
    /// Takes a reading that is `late` seconds behind the filter. Their own pose is preferred to
    /// their speeds, since it is right whatever the stamps are and however many readings are lost.
    pub(super) fn take(
        &mut self,
        filter: &mut Filter,
        wheels: &WheelOdometry,
        late: f64,
        others: Witnesses,
    ) {
        let mut now = *wheels;
        if let Some(pose) = wheels.pose.filter(|_| late > 0.0) {
            let since = Pose::new(
                Vector3::x() * wheels.speed * late,
                Vector3::z() * wheels.turn_rate * late,
            );
            now.pose = Some(pose * since);
            now.time = filter.time;
        }
        let before = self.last.replace(now);
        match before.and_then(|before| Some((before.time, step_between(&before, &now)?))) {
            Some((then, step)) => take_step(filter, &step, now.time.seconds_since(then), others),
            None => take_speeds(filter, wheels, others),
        }
        if now.pose.is_some() {
            filter.drop_anchor(WHEEL_ANCHOR);
        }
    }
}

/// The change of the wheels' own pose, unless they give none, never change it, or have reset it.
pub(super) fn step_between(before: &WheelOdometry, now: &WheelOdometry) -> Option<Isometry2<f64>> {
    let whole = before.pose?.inv_mul(&now.pose?);
    let step = Isometry2::new(
        whole.translation.vector.xy(),
        whole.rotation.scaled_axis().z,
    );
    let is_stuck = before.pose == now.pose && (now.speed != 0.0 || now.turn_rate != 0.0);
    let farthest = LEAP_M + TOP_SPEED * now.time.seconds_since(before.time).abs();
    (!is_stuck && step.translation.vector.norm() < farthest).then_some(step)
}

fn take_step(filter: &mut Filter, step: &Isometry2<f64>, seconds: f64, others: Witnesses) {
    let mut measurement = of_step(filter, step, seconds);
    let turn_surprise = measurement.surprise[TURN_ROW];
    if turn_surprise.abs() < LARGEST_TURN_SURPRISE && filter.measure(&measurement, GATE) {
        return;
    }
    if others.has_imu {
        // Skidding spoils the turn long before the distance.
        measurement.jacobian.row_mut(TURN_ROW).fill(0.0);
        measurement.surprise[TURN_ROW] = 0.0;
        filter.measure(&measurement, GATE);
        return;
    }
    // A steady motion was only assumed, and the stamps may be wrong. So the pose gives way.
    let moved = Pose::new(
        step.translation.vector.push(0.0),
        Vector3::z() * step.rotation.angle(),
    );
    let pose = filter.state.wheel_anchor * moved;
    let shift = pose.translation.vector - filter.state.pose.translation.vector;
    filter.state.pose = pose;
    filter.doubt_along(POSITION, shift);
    filter.doubt(ATTITUDE + 2, &[turn_surprise]);
    filter.measure(&of_step(filter, step, seconds), f64::INFINITY);
    let seconds = seconds.max(SHORTEST_S);
    filter.state.velocity = moved.translation.vector / seconds;
    filter.state.spin.z = step.rotation.angle() / seconds;
    filter.doubt(VELOCITY, &[shift.norm() / seconds; 2]);
    filter.doubt(SPIN + 2, &[turn_surprise / seconds]);
}

/// Its rows are the shift and the turn. Wheels also say that the body does not take off.
fn of_step(filter: &Filter, step: &Isometry2<f64>, seconds: f64) -> Measurement {
    let State {
        pose,
        wheel_anchor,
        wheel_scale,
        turn_scale,
        ..
    } = filter.state;
    let to_anchor = *wheel_anchor
        .rotation
        .inverse()
        .to_rotation_matrix()
        .matrix();
    let travel = pose.translation.vector - wheel_anchor.translation.vector;
    let moved = to_anchor * travel;
    let (metres, radians) = (step.translation.vector.norm(), step.rotation.angle());
    let [shift_noise, turn_noise] = [0, 1].map(|part| {
        let variance = WANDER_DRIVING[part].powi(2) * metres
            + WANDER_TURNING[part].powi(2) * radians.abs()
            + WANDER_STANDING.powi(2) * seconds.max(1e-3);
        variance.sqrt()
    });

    let turned = (wheel_anchor.rotation.inverse() * pose.rotation)
        .scaled_axis()
        .z;
    let turn_surprise = radians * (1.0 - turn_scale) - turned;
    let mut turning = Measurement::new(&[turn_surprise], &[turn_noise]);
    turning.jacobian[(0, TURN_SCALE)] = radians;
    for axis in 0..3 {
        turning.jacobian[(0, ATTITUDE + axis)] = to_anchor[(2, axis)];
        turning.jacobian[(0, WHEEL_ANCHOR + ATTITUDE + axis)] = -to_anchor[(2, axis)];
    }
    let surprise = step.translation.vector.push(0.0) * (1.0 - wheel_scale) - moved;
    // The body's origin may be a metre or so from where it pitches.
    let rocking = filter.state.spin.xy().norm() * seconds;
    let deviations = [shift_noise, shift_noise, shift_noise + rocking];
    let mut rolling = Measurement::new(surprise.as_slice(), &deviations)
        .by(POSITION, to_anchor)
        .by(WHEEL_ANCHOR, -to_anchor)
        .by(WHEEL_ANCHOR + ATTITUDE, to_anchor * travel.cross_matrix());
    rolling
        .jacobian
        .fixed_view_mut::<3, 1>(0, WHEEL_SCALE)
        .copy_from(&step.translation.vector.push(0.0));

    rolling.stacked(&turning)
}

/// Wheels also say that the body does not slide sideways or take off.
fn take_speeds(filter: &mut Filter, wheels: &WheelOdometry, others: Witnesses) {
    let State {
        velocity,
        spin,
        wheel_scale,
        ..
    } = filter.state;
    let surprise = [
        wheels.speed - velocity.x * (1.0 + wheel_scale),
        -velocity.y,
        -velocity.z,
    ];
    let turn_surprise = wheels.turn_rate - spin.z;
    if !others.has_imu && !others.has_scene {
        filter.doubt(VELOCITY, &[surprise[0] / GATE * 2.0]);
        filter.doubt(SPIN + 2, &[turn_surprise / GATE * 2.0]);
    }
    let noise = SPEED_NOISE + SPEED_NOISE_SHARE * wheels.speed.abs();
    // The body's origin may be a metre or so from where it turns.
    let slide = noise + spin.norm();
    let scale = Matrix3::from_diagonal(&Vector3::new(1.0 + wheel_scale, 1.0, 1.0));
    let mut rolling = Measurement::new(&surprise, &[noise, slide, slide]).by(VELOCITY, scale);
    rolling.jacobian[(0, WHEEL_SCALE)] = velocity.x;
    filter.measure(&rolling, GATE);
    let mut turning = Measurement::new(
        &[wheels.turn_rate - filter.state.spin.z],
        &[TURN_NOISE + TURN_NOISE_SHARE * wheels.turn_rate.abs()],
    );
    turning.jacobian[(0, SPIN + 2)] = 1.0;
    filter.measure(&turning, GATE);
}
