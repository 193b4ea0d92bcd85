//! Gives each scan and frame the body's state at its own time.
//!
//! A reading waits for the pose that follows it, but only until later readings show that this pose
//! is overdue. So the outcome depends on the readings alone, never on the wall clock.

use std::collections::VecDeque;

use egosphere_core::{Georeference, Pose, PoseFix, PoseHistory, Reading, Rig, Sensor, Time};

use super::timekeeper::{Corrected, Timekeeper};
use super::{EventKind, Job, Note};
use crate::Poses;

/// A reading waits this long for a pose, in seconds of the readings' time: a 1 Hz source will do.
const PATIENCE_S: f64 = 1.1;
/// And no more than this many wait at once.
const MOST_WAITING: usize = 64;
/// Between poses further apart than this, in seconds, the body's path is not known.
const LONGEST_GAP_S: f64 = 2.0;
/// A pose is wild if the body cannot have got there from the last: at this speed in m/s, with this
/// many metres to spare for a receiver's corrections.
const TOP_SPEED: f64 = 100.0;
const CORRECTION_M: f64 = 5.0;

pub(super) struct Sequencer {
    rig: Rig,
    source_of_poses: Poses,
    timekeeper: Timekeeper,
    georeference: Option<Georeference>,
    poses: PoseHistory,
    last_fix: Option<PoseFix>,
    waiting: VecDeque<Reading>,
    newest: Time,
    /// What is ready for perception, in order.
    pub(super) ready: Vec<Job>,
}

impl Sequencer {
    pub(super) fn new(rig: &Rig, source_of_poses: Poses) -> Self {
        Self {
            rig: rig.clone(),
            source_of_poses,
            timekeeper: Timekeeper::default(),
            georeference: None,
            poses: PoseHistory::default(),
            last_fix: None,
            waiting: VecDeque::new(),
            newest: Time::from_nanos(i64::MIN),
            ready: Vec::new(),
        }
    }

    /// Corrects the reading's time. It is `None` if the reading is not to be taken.
    pub(super) fn retime(&mut self, mut reading: Reading) -> Option<Reading> {
        let (sensor, stamp) = (reading.sensor(), reading.time());
        if sensor == Sensor::Pose && self.source_of_poses == Poses::Fixed {
            return None;
        }
        let time = match self.timekeeper.correct(sensor, stamp) {
            Corrected::Rising(time) => time,
            Corrected::Stepped(time, seconds) => {
                let message = format!(
                    "the clock of `{}` went back {seconds:.3} s, to {stamp} s",
                    self.rig.name(sensor)
                );
                self.ready
                    .push(Job::Note(Note::Event(EventKind::ClockStepped, message)));
                time
            }
            Corrected::Late => {
                self.drop_reading(&reading, "it is no later than the one before");
                return None;
            }
        };
        reading.set_time(time);
        Some(reading)
    }

    /// Takes a reading whose time has been corrected.
    pub(super) fn take(&mut self, reading: Reading) {
        self.newest = reading.time();
        match reading {
            Reading::Pose(fix) => match self.jump_to(&fix) {
                Some(metres) => self.drop_reading(&reading, &format!("it jumps by {metres:.0} m")),
                None => self.take_pose(&fix),
            },
            _ if !reading.sensor().sees() => self
                .ready
                .push(Job::Note(Note::Heard(reading.sensor(), self.newest))),
            other => {
                if self.source_of_poses == Poses::Fixed {
                    self.take_pose(&PoseFix {
                        time: other.time(),
                        map_from_body: Pose::identity(),
                        ..PoseFix::default()
                    });
                }
                self.waiting.push_back(other);
            }
        }
        let is_fixed = self.source_of_poses == Poses::Fixed;
        while let Some(time) = self.waiting.front().map(Reading::time) {
            let is_overdue = self.newest.seconds_since(time).abs() > PATIENCE_S
                || self.waiting.len() > MOST_WAITING;
            if !(is_fixed || is_overdue || self.poses.settles(time)) {
                break;
            }
            self.release();
        }
    }

    /// No more poses will come.
    pub(super) fn finish(&mut self) {
        while !self.waiting.is_empty() {
            self.release();
        }
    }

    /// How far a wild pose is from the last. Poses that stay away for a whole gap are believed.
    fn jump_to(&self, fix: &PoseFix) -> Option<f64> {
        let last = self.last_fix.as_ref()?;
        let seconds = fix.time.seconds_since(last.time).abs();
        let metres = last
            .map_from_body
            .inv_mul(&fix.map_from_body)
            .translation
            .vector
            .norm();
        (seconds <= LONGEST_GAP_S && metres > CORRECTION_M + TOP_SPEED * seconds).then_some(metres)
    }

    fn take_pose(&mut self, fix: &PoseFix) {
        self.last_fix = Some(*fix);
        let start =
            || Georeference::starting_at(fix.map_from_body.translation.vector.into(), fix.zone);
        let georeference = *self.georeference.get_or_insert_with(start);
        if self
            .poses
            .span()
            .is_some_and(|(_, last)| fix.time.seconds_since(last).abs() > LONGEST_GAP_S)
        {
            // What waits from before the gap is settled first; nothing is interpolated across it.
            let is_before = |reading: &Reading| {
                fix.time.seconds_since(reading.time()).abs() > PoseHistory::EXTRAPOLATION_S
            };
            while self.waiting.front().is_some_and(is_before) {
                self.release();
            }
            self.poses = PoseHistory::default();
        }
        let odom_from_body = georeference.map_from_odom.inv_mul(&fix.map_from_body);
        self.poses.push(fix.time, odom_from_body, fix.uncertainty);
        self.ready
            .push(Job::Note(Note::Located(self.poses.clone(), georeference)));
        self.ready
            .push(Job::Note(Note::Heard(Sensor::Pose, fix.time)));
    }

    fn release(&mut self) {
        let Some(reading) = self.waiting.pop_front() else {
            return;
        };
        match self.poses.at(reading.time()) {
            Some(body) => self
                .ready
                .push(Job::Observe(Box::new((reading, body.into())))),
            None => {
                let span = self.poses.span().map(|(first, last)| {
                    format!("; the poses so far run from {first} to {last} s")
                });
                let cause = format!("there is no pose near its time{}", span.unwrap_or_default());
                self.drop_reading(&reading, &cause);
            }
        }
    }

    fn drop_reading(&mut self, reading: &Reading, cause: &str) {
        self.ready
            .push(Job::Note(Note::dropped(&self.rig, reading, cause)));
    }
}
