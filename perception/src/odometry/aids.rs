//! The IMU and the wheels: puts their readings in SI units and on the LiDAR's clock, as far as
//! those have been found out, and takes them into the filter.

use egosphere_core::{ImuSample, Pose, Reading, Sensor, Time, WheelOdometry};
use nalgebra::Vector3;

use super::Progress;
use super::clock_offset::{SceneLog, Travel, TravelLog};
use super::filter::{Filter, GYRO_BIAS};
use super::imu_units::ImuUnits;
use super::inertial;
use super::wheels::{Wheels, Witnesses, step_between};

/// An IMU that is silent for this long is no longer leant on.
pub(super) const IMU_SILENCE_S: f64 = 0.2;
/// A scan, a frame or the wheels tell the motion for this many seconds.
const WITNESS_S: f64 = 0.6;
/// The gyro is compared with the wheels over this many seconds.
const COMPARED_S: f64 = 0.1;

pub(super) struct Aids {
    body_from_imu: Pose,
    units: ImuUnits,
    /// Whether the gyro has been found to need converting, and its bias forgotten.
    is_converted: bool,
    wheels: Wheels,
    /// The wheels' newest reading, which the filter may not have reached yet.
    arrived: Option<WheelOdometry>,
    gyro_log: TravelLog,
    wheel_log: TravelLog,
    scene_log: SceneLog,
    pub(super) last_imu: Option<Time>,
    last_wheels: Option<Time>,
    /// When the gyro was last compared with the wheels.
    compared: Option<Time>,
    /// The last pose that a scan or a frame gave by itself, unless one has failed to since.
    last_scene: Option<(Time, Pose)>,
    found: Vec<Progress>,
}

impl Aids {
    pub(super) fn new(body_from_imu: Pose) -> Self {
        Self {
            body_from_imu,
            units: ImuUnits::default(),
            is_converted: false,
            wheels: Wheels::default(),
            arrived: None,
            gyro_log: TravelLog::default(),
            wheel_log: TravelLog::default(),
            scene_log: SceneLog::default(),
            last_imu: None,
            last_wheels: None,
            compared: None,
            last_scene: None,
            found: Vec::new(),
        }
    }

    /// Notes a reading as it arrives, and gives it with its time corrected.
    pub(super) fn arrive(&mut self, reading: &Reading) -> Reading {
        let offset = match reading {
            Reading::Imu(sample) => {
                let in_body = self.body_from_imu * sample.angular_velocity;
                self.gyro_log
                    .push(sample.time, |seconds| Travel::new(in_body.z * seconds, 0.0));
                self.gyro_log.offset
            }
            Reading::Wheels(wheels) => {
                let before = self.arrived.replace(*wheels).unwrap_or(*wheels);
                self.wheel_log
                    .push(wheels.time, |seconds| match step_between(&before, wheels) {
                        Some(step) => Travel::new(step.rotation.angle(), step.translation.x),
                        None => Travel::new(wheels.turn_rate, wheels.speed) * seconds,
                    });
                self.wheel_log.offset
            }
            _ => 0.0,
        };
        let mut corrected = reading.clone();
        corrected.set_time(reading.time().plus_seconds(offset));
        corrected
    }

    /// The mean force and rate of turn of the first samples, in the body's axes.
    pub(super) fn at_start<'a>(
        &self,
        samples: impl Iterator<Item = &'a ImuSample>,
    ) -> [Vector3<f64>; 2] {
        let (mut units, mut sums, mut count) = (ImuUnits::default(), [Vector3::zeros(); 2], 0.0);
        for sample in samples {
            sums[0] += units.force(sample).unwrap_or_default();
            sums[1] += sample.angular_velocity;
            count += 1.0;
        }
        sums.map(|sum| self.body_from_imu * sum / f64::max(count, 1.0))
    }

    pub(super) fn is_inertial(&self, time: Time) -> bool {
        is_within(self.last_imu, time, IMU_SILENCE_S)
    }

    pub(super) fn has_wheels(&self, time: Time) -> bool {
        is_within(self.last_wheels, time, WITNESS_S)
    }

    fn has_scene(&self, time: Time) -> bool {
        is_within(self.last_scene.map(|(then, _)| then), time, WITNESS_S)
    }

    pub(super) fn take_imu(&mut self, filter: &mut Filter, sample: &ImuSample) {
        let read = sample.angular_velocity;
        let can_check =
            self.has_scene(sample.time) || self.has_wheels(sample.time) || filter.age() < WITNESS_S;
        let known = self.units.rate(sample);
        if known.is_some_and(|rate| rate != read)
            && !std::mem::replace(&mut self.is_converted, true)
        {
            filter.state.gyro_bias = Vector3::zeros();
            filter.forget(GYRO_BIAS);
        }
        // Until its unit is known, the rate may be as it reads or next to nothing.
        let (rate, doubt) = match known {
            Some(rate) => (rate, 0.0),
            None if can_check => (
                read,
                inertial::UNKNOWN_UNIT * (read - filter.state.gyro_bias).norm(),
            ),
            None => (read, 0.0),
        };
        inertial::take_rate(filter, &rate, doubt, &self.body_from_imu);
        if let Some(force) = self.units.force(sample) {
            (self.last_imu, filter.is_inertial) = (Some(sample.time), true);
            inertial::take_force(filter, &force, &self.body_from_imu);
        }
    }

    /// The reading is `late` seconds behind the filter.
    pub(super) fn take_wheels(&mut self, filter: &mut Filter, wheels: &WheelOdometry, late: f64) {
        let time = wheels.time;
        let others = Witnesses {
            has_imu: self.is_inertial(time),
            has_scene: self.has_scene(time),
        };
        self.wheels.take(filter, wheels, late, others);
        self.last_wheels = Some(time);
        if !is_within(self.compared, time, COMPARED_S) && !others.has_scene {
            self.compared = Some(time);
            let times = [-2.0, -1.0].map(|spans| time.plus_seconds(spans * COMPARED_S));
            if let Some(travel) = self.wheel_log.between(times) {
                self.compare_gyro(times, travel);
            }
        }
    }

    /// Takes the pose that a scan or a frame gave by itself, or that it could give none.
    pub(super) fn take_scene(&mut self, time: Time, pose: Option<Pose>) {
        let before = std::mem::replace(&mut self.last_scene, pose.map(|pose| (time, pose)));
        let Some(((then, from), to)) = before.filter(|(then, _)| *then < time).zip(pose) else {
            return;
        };
        let step = from.inv_mul(&to);
        let travel = Travel::new(step.rotation.scaled_axis().z, step.translation.x);
        // The gyro's last reading may be a little before the scan.
        let times = [then, time].map(|time| time.plus_seconds(-IMU_SILENCE_S / 4.0));
        self.compare_gyro(times, travel);
        if self.scene_log.push([then, time], travel) {
            for (sensor, log) in [
                (Sensor::Imu, &mut self.gyro_log),
                (Sensor::Wheels, &mut self.wheel_log),
            ] {
                if let Some(offset) = self.scene_log.correct(log) {
                    self.found.push(Progress::ClockOffset(sensor, offset));
                }
            }
        }
    }

    fn compare_gyro(&mut self, times: [Time; 2], travel: Travel) {
        let seconds = times[1].seconds_since(times[0]);
        if let Some(read) = self.gyro_log.between(times) {
            self.units.compare(read.x / seconds, travel.x / seconds);
        }
    }

    /// What has been found out since the last call.
    pub(super) fn take_findings(&mut self) -> impl Iterator<Item = Progress> {
        let units = self.units.findings.drain(..).map(Progress::ImuUnits);
        units.chain(self.found.drain(..))
    }
}

fn is_within(then: Option<Time>, now: Time, seconds: f64) -> bool {
    then.is_some_and(|then| now.seconds_since(then) < seconds)
}
