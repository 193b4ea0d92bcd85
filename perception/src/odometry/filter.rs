//! An iterated error-state Kalman filter on the body's motion.
//!
//! The motion model is a steady twist that wanders. Every sensor, the IMU too, is a measurement, so
//! they may come at any rate and any of them may be missing.

use egosphere_core::{BodyState, Pose, PoseUncertainty, Time, Twist};
use nalgebra::{DMatrix, DVector, Matrix3, Matrix6, UnitQuaternion, Vector3};

// Where each part of the state's error starts. Errors of attitude are in the axes of `odom`.
pub(super) const POSITION: usize = 0;
pub(super) const ATTITUDE: usize = 3;
pub(super) const VELOCITY: usize = 6;
pub(super) const SPIN: usize = 9;
pub(super) const ACCELERATION: usize = 12;
pub(super) const GYRO_BIAS: usize = 15;
pub(super) const FORCE_BIAS: usize = 18;
pub(super) const UP: usize = 21;
pub(super) const WHEEL_SCALE: usize = 24;
pub(super) const MAP_YAW: usize = 25;
pub(super) const MAP_SHIFT: usize = 26;
pub(super) const ANCHOR: usize = 29;
pub(super) const WHEEL_ANCHOR: usize = 35;
pub(super) const TURN_SCALE: usize = 41;
pub(super) const SIZE: usize = 42;

pub(super) const GRAVITY: f64 = 9.80665;
const LONGEST_STEP_S: f64 = 0.025;
/// After this long with no measurement, in seconds, the motion is not carried on.
const LONGEST_COAST_S: f64 = 2.0;
/// How long an acceleration lasts, and without an IMU a rate of roll or pitch, in seconds.
const ACCELERATION_S: f64 = 1.0;
const ROCKING_S: f64 = 0.3;
/// The deviations of the state's parts at the start, each in its part's unit.
const FIRST_DOUBTS: [(usize, &[f64]); 8] = [
    (VELOCITY, &[10.0, 10.0, 1.0]),
    (SPIN, &[0.3, 0.3, 0.5]),
    (ACCELERATION, &[1.0; 3]),
    (GYRO_BIAS, &[0.02; 3]),
    (FORCE_BIAS, &[0.1; 3]),
    (UP, &[1.0, 1.0, 0.05]),
    (WHEEL_SCALE, &[0.03]),
    (TURN_SCALE, &[0.2]),
];
/// How far these parts wander in a metre that is driven, likewise.
const DRIFTS: [(usize, &[f64]); 5] = [
    (UP, &[2e-3, 2e-3, 0.0]),
    (WHEEL_SCALE, &[1e-3]),
    (TURN_SCALE, &[1e-2]),
    (MAP_YAW, &[3e-4]),
    (MAP_SHIFT, &[0.03; 3]),
];
/// For that, a second counts as this many metres besides.
const STANDING_PACE: f64 = 0.1;

#[derive(Debug, Clone, Default)]
pub(super) struct State {
    pub(super) pose: Pose,
    /// These three are in the body's axes.
    pub(super) velocity: Vector3<f64>,
    pub(super) spin: Vector3<f64>,
    pub(super) acceleration: Vector3<f64>,
    /// In the IMU's.
    pub(super) gyro_bias: Vector3<f64>,
    pub(super) force_bias: Vector3<f64>,
    /// What an IMU at rest feels, in `odom`.
    pub(super) up: Vector3<f64>,
    /// By how much of itself the wheels overstate the speed, and their own pose a turn.
    pub(super) wheel_scale: f64,
    pub(super) turn_scale: f64,
    /// How `odom` is turned in `map`, and where in `map` its pivot is.
    pub(super) map_yaw: f64,
    pub(super) map_shift: Vector3<f64>,
    /// The poses at the last scan or frame and at the wheels' last reading, for measurements of the
    /// motion since.
    pub(super) anchor: Pose,
    pub(super) wheel_anchor: Pose,
}

impl State {
    pub(super) fn moved(&self, error: &DVector<f64>) -> Self {
        let part = |start: usize| Vector3::from(error.fixed_rows::<3>(start));
        let moved = |pose: &Pose, start: usize| {
            let rotation = UnitQuaternion::new(part(start + 3)) * pose.rotation;
            Pose::from_parts(
                (pose.translation.vector + part(start)).into(),
                UnitQuaternion::new_normalize(*rotation),
            )
        };
        Self {
            pose: moved(&self.pose, POSITION),
            velocity: self.velocity + part(VELOCITY),
            spin: self.spin + part(SPIN),
            acceleration: self.acceleration + part(ACCELERATION),
            gyro_bias: self.gyro_bias + part(GYRO_BIAS),
            force_bias: self.force_bias + part(FORCE_BIAS),
            up: self.up + part(UP),
            wheel_scale: self.wheel_scale + error[WHEEL_SCALE],
            turn_scale: self.turn_scale + error[TURN_SCALE],
            map_yaw: self.map_yaw + error[MAP_YAW],
            map_shift: self.map_shift + part(MAP_SHIFT),
            anchor: moved(&self.anchor, ANCHOR),
            wheel_anchor: moved(&self.wheel_anchor, WHEEL_ANCHOR),
        }
    }
}

/// A least-squares problem in some of the state's errors, about the state that it was made at.
pub(super) struct Normal {
    pub(super) information: DMatrix<f64>,
    /// Solving for it gives the step.
    pub(super) pull: DVector<f64>,
}

/// A few scalar measurements, linearised.
pub(super) struct Measurement {
    pub(super) jacobian: DMatrix<f64>,
    /// What was measured, less what the state predicts.
    pub(super) surprise: DVector<f64>,
    pub(super) deviations: DVector<f64>,
}

impl Measurement {
    pub(super) fn new(surprise: &[f64], deviations: &[f64]) -> Self {
        Self {
            jacobian: DMatrix::zeros(surprise.len(), SIZE),
            surprise: DVector::from_column_slice(surprise),
            deviations: DVector::from_column_slice(deviations),
        }
    }

    /// How the first three depend on a part of the state.
    pub(super) fn by(mut self, part: usize, block: Matrix3<f64>) -> Self {
        self.jacobian
            .fixed_view_mut::<3, 3>(0, part)
            .copy_from(&block);
        self
    }

    /// These and some more, as one.
    pub(super) fn stacked(mut self, more: &Self) -> Self {
        let (own, added) = (self.surprise.len(), more.surprise.len());
        self.jacobian.resize_vertically_mut(own + added, 0.0);
        self.jacobian.rows_mut(own, added).copy_from(&more.jacobian);
        self.surprise.extend(more.surprise.iter().copied());
        self.deviations.extend(more.deviations.iter().copied());
        self
    }
}

#[derive(Debug, Clone)]
pub(super) struct Filter {
    pub(super) time: Time,
    pub(super) state: State,
    pub(super) covariance: DMatrix<f64>,
    /// Whether an IMU's samples are coming.
    pub(super) is_inertial: bool,
    began: Time,
    /// The time of [`State::anchor`].
    anchored: Time,
}

impl Filter {
    /// At the origin, with this attitude and at an unknown speed.
    pub(super) fn new(time: Time, rotation: UnitQuaternion<f64>) -> Self {
        let pose = Pose::from_parts(Default::default(), rotation);
        let state = State {
            pose,
            up: Vector3::z() * GRAVITY,
            ..State::default()
        };
        let mut filter = Self {
            time,
            state,
            covariance: DMatrix::zeros(SIZE, SIZE),
            is_inertial: false,
            began: time,
            anchored: time,
        };
        for (part, deviations) in FIRST_DOUBTS {
            filter.doubt(part, deviations);
        }
        filter
    }

    /// Adds independent errors, with these deviations, to the parts from `start` on.
    pub(super) fn doubt(&mut self, start: usize, deviations: &[f64]) {
        for (index, deviation) in (start..).zip(deviations) {
            self.covariance[(index, index)] += deviation * deviation;
        }
    }

    /// Adds an error of this size and direction to the three parts from `start` on.
    pub(super) fn doubt_along(&mut self, start: usize, error: Vector3<f64>) {
        let mut block = self.covariance.fixed_view_mut::<3, 3>(start, start);
        block += error * error.transpose();
    }

    /// The seconds since it began.
    pub(super) fn age(&self) -> f64 {
        self.time.seconds_since(self.began)
    }

    /// Whether a scan or a frame has just been taken in.
    pub(super) fn is_at_anchor(&self) -> bool {
        self.time == self.anchored
    }

    /// The seconds since [`ANCHOR`] was dropped; never zero.
    pub(super) fn seconds_since_anchor(&self) -> f64 {
        self.time.seconds_since(self.anchored).max(LONGEST_STEP_S)
    }

    /// Of the change of pose since an anchor.
    pub(super) fn covariance_since(&self, anchor: usize) -> Matrix6<f64> {
        let block = |row, column| self.covariance.fixed_view::<6, 6>(row, column);
        block(POSITION, POSITION) + block(anchor, anchor)
            - block(POSITION, anchor)
            - block(anchor, POSITION)
    }

    /// Likewise the deviation of one part of the pose.
    pub(super) fn deviation_since(&self, anchor: usize, part: usize) -> f64 {
        self.covariance_since(anchor)[(part, part)].max(0.0).sqrt()
    }

    /// Carries the state on to a later time.
    pub(super) fn advance(&mut self, time: Time) {
        let seconds = time.seconds_since(self.time).clamp(0.0, LONGEST_COAST_S);
        let steps = (seconds / LONGEST_STEP_S).ceil();
        (0..steps as usize).for_each(|_| self.step(seconds / steps));
        self.time = self.time.max(time);
    }

    fn step(&mut self, seconds: f64) {
        let rocking = if self.is_inertial {
            1.0
        } else {
            1.0 - seconds / ROCKING_S
        };
        let (state, lasting) = (&mut self.state, 1.0 - seconds / ACCELERATION_S);
        let midway = state.pose.rotation * UnitQuaternion::new(state.spin * seconds / 2.0);
        let (turn, travel) = (
            *midway.to_rotation_matrix().matrix(),
            midway * (state.velocity + state.acceleration * seconds / 2.0) * seconds,
        );
        let damping = Matrix3::from_diagonal(&Vector3::new(rocking, rocking, 1.0));
        state.pose.translation.vector += travel;
        state.pose.rotation *= UnitQuaternion::new(state.spin * seconds);
        state.velocity += state.acceleration * seconds;
        (state.spin, state.acceleration) = (damping * state.spin, state.acceleration * lasting);

        let mut transition = DMatrix::identity(SIZE, SIZE);
        for (row, column, block) in [
            (POSITION, ATTITUDE, -travel.cross_matrix()),
            (POSITION, VELOCITY, turn * seconds),
            (ATTITUDE, SPIN, turn * seconds),
            (VELOCITY, ACCELERATION, Matrix3::identity() * seconds),
            (SPIN, SPIN, damping),
            (ACCELERATION, ACCELERATION, Matrix3::identity() * lasting),
        ] {
            transition
                .fixed_view_mut::<3, 3>(row, column)
                .copy_from(&block);
        }
        self.transform(&transition);
        // How far each part wanders in a second.
        let (speed, jerk) = if self.is_inertial {
            (0.05, 10.0)
        } else {
            (1.0, 1.0)
        };
        for (part, rate) in [
            (VELOCITY, speed),
            (SPIN, 0.5),
            (ACCELERATION, jerk),
            (GYRO_BIAS, 1e-4),
            (FORCE_BIAS, 1e-3),
        ] {
            self.doubt(part, &[rate * seconds.sqrt(); 3]);
        }
        let root_of_metres = (travel.norm() + STANDING_PACE * seconds).sqrt();
        for (part, rates) in DRIFTS {
            for (index, rate) in (part..).zip(rates) {
                self.doubt(index, &[rate * root_of_metres]);
            }
        }
    }

    /// For a change of the state by which its new errors are `matrix` times its old.
    pub(super) fn transform(&mut self, matrix: &DMatrix<f64>) {
        self.covariance = matrix * &self.covariance * matrix.transpose();
    }

    /// Makes the present pose the [`ANCHOR`] or the [`WHEEL_ANCHOR`].
    pub(super) fn drop_anchor(&mut self, anchor: usize) {
        let rows = self.covariance.rows(POSITION, 6).into_owned();
        self.covariance.rows_mut(anchor, 6).copy_from(&rows);
        let columns = self.covariance.columns(POSITION, 6).into_owned();
        self.covariance.columns_mut(anchor, 6).copy_from(&columns);
        match anchor {
            ANCHOR => (self.state.anchor, self.anchored) = (self.state.pose, self.time),
            _ => self.state.wheel_anchor = self.state.pose,
        }
    }

    /// For a scan that has been added to the local map. Whatever error the position had is now that
    /// map's too, so it becomes an error of where `odom` lies, and no later scan can mend it.
    pub(super) fn tie_to_local_map(&mut self) {
        /// What is left between the two, in metres.
        const LEFT_M: f64 = 0.003;
        let turn = UnitQuaternion::new(Vector3::z() * self.state.map_yaw).to_rotation_matrix();
        let mut change = DMatrix::identity(SIZE, SIZE);
        change.view_mut((POSITION, POSITION), (3, 3)).fill(0.0);
        change
            .view_mut((WHEEL_ANCHOR, POSITION), (3, 3))
            .fill_diagonal(-1.0);
        change
            .fixed_view_mut::<3, 3>(MAP_SHIFT, POSITION)
            .copy_from(turn.matrix());
        self.transform(&change);
        self.drop_anchor(ANCHOR);
        self.doubt(POSITION, &[LEFT_M; 3]);
    }

    /// Of the position in `map`. Its error in `odom` and that of `odom` itself may cancel.
    pub(super) fn position_covariance(&self) -> Matrix3<f64> {
        let turn = UnitQuaternion::new(Vector3::z() * self.state.map_yaw).to_rotation_matrix();
        let block = |row, column| self.covariance.fixed_view::<3, 3>(row, column).into_owned();
        let shared = turn * block(POSITION, MAP_SHIFT);
        turn * block(POSITION, POSITION) * turn.inverse()
            + block(MAP_SHIFT, MAP_SHIFT)
            + shared
            + shared.transpose()
    }

    /// Makes one of the state's parts as unsure as it was at the start.
    pub(super) fn forget(&mut self, start: usize) {
        for (_, deviations) in FIRST_DOUBTS.into_iter().filter(|(part, _)| *part == start) {
            self.doubt(start, deviations);
        }
    }

    /// Takes a measurement unless it is over `gate` standard deviations off, and says if it did.
    pub(super) fn measure(&mut self, measurement: &Measurement, gate: f64) -> bool {
        let Measurement {
            jacobian,
            surprise,
            deviations,
        } = measurement;
        let shared = jacobian * &self.covariance;
        let spread =
            &shared * jacobian.transpose() + DMatrix::from_diagonal(&deviations.map(|sd| sd * sd));
        let Some(spread) = spread
            .cholesky()
            .filter(|spread| surprise.dot(&spread.solve(surprise)) <= gate * gate)
        else {
            return false;
        };
        let gain = spread.solve(&shared).transpose();
        self.state = self.state.moved(&(&gain * surprise));
        self.shrink(&(gain * shared));
        true
    }

    /// Takes many measurements of the errors `parts`, by Gauss-Newton from the step `error`.
    /// `linearise` gets the round's number. It stops once `is_settled` says so of a round and its
    /// step, and gives the whole step.
    pub(super) fn solve(
        &mut self,
        parts: &[usize],
        mut error: DVector<f64>,
        mut linearise: impl FnMut(&State, usize) -> Normal,
        is_settled: impl Fn(usize, &DVector<f64>) -> bool,
    ) -> DVector<f64> {
        let shared = self.covariance.select_columns(parts);
        let own = shared.select_rows(parts);
        let mut round = 0;
        loop {
            let Normal { information, pull } = linearise(&self.state.moved(&error), round);
            // This form needs no inverse of the covariance or of the information; both may be
            // singular.
            let blend = DMatrix::identity(parts.len(), parts.len()) + &information * &own;
            let Some(gain) = blend
                .try_inverse()
                .map(|inverse| &shared * inverse)
                .filter(|gain| gain.sum().is_finite())
            else {
                return DVector::zeros(SIZE);
            };
            let next = &gain * (pull + &information * error.select_rows(parts));
            let step = &next - std::mem::replace(&mut error, next.clone());
            if is_settled(round, &step) {
                self.state = self.state.moved(&error);
                self.shrink(&(gain * information * shared.transpose()));
                return error;
            }
            round += 1;
        }
    }

    fn shrink(&mut self, by: &DMatrix<f64>) {
        self.covariance -= by;
        self.covariance = (&self.covariance + self.covariance.transpose()) / 2.0;
    }

    /// The greatest deviation among the three errors from `start` on.
    pub(super) fn deviation(&self, start: usize) -> f64 {
        self.covariance
            .diagonal()
            .rows(start, 3)
            .max()
            .max(0.0)
            .sqrt()
    }

    pub(super) fn body(&self) -> BodyState {
        let (pose, state) = (self.state.pose, &self.state);
        let mut body = BodyState::new(self.time, pose);
        body.twist = Twist {
            linear: pose * state.velocity,
            angular: pose * state.spin,
        };
        body.uncertainty = PoseUncertainty {
            position: Some(self.deviation(POSITION)),
            orientation: Some(self.deviation(ATTITUDE)),
        };
        body
    }
}
