//! Gives each scan and frame the body's state at its own time.
//!
//! A reading waits for the pose that follows it, but only until later readings show that this pose
//! is overdue. So the outcome depends on the readings alone, never on the wall clock.

use std::collections::VecDeque;

use egosphere_core::{
    BodyState, Georeference, Pose, PoseFix, PoseHistory, Prediction, Reading, Rig, Sensor,
    StageTimes, Time, Twist, UtmZone,
};
use egosphere_perception::{Matches, Observation, Odometry, Perception, PerceptionError, Progress};

use super::{EventKind, Note, Sensing};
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

/// What perception is to do next.
pub(super) enum Step {
    /// Without a prediction, the reading is a frame that itself gives the motion.
    Observe(Box<(Reading, Option<Prediction>)>),
    Note(Note),
}

pub(super) struct Sequencer {
    rig: Rig,
    source_of_poses: Poses,
    odometry: Option<Odometry>,
    georeference: Option<Georeference>,
    poses: PoseHistory,
    last_fix: Option<PoseFix>,
    /// A scan that odometry has matched comes with the motion during its own sweep.
    waiting: VecDeque<(Reading, Option<Twist>)>,
    newest: Time,
    pub(super) times: StageTimes,
    /// In order.
    pub(super) ready: VecDeque<Step>,
}

impl Sequencer {
    /// `zone` is the one that estimated poses are to be in, if that is settled already.
    pub(super) fn new(rig: &Rig, source_of_poses: Poses, zone: Option<UtmZone>) -> Self {
        Self {
            rig: rig.clone(),
            source_of_poses,
            odometry: (source_of_poses == Poses::Estimate).then(|| Odometry::new(rig, zone)),
            georeference: None,
            poses: PoseHistory::default(),
            last_fix: None,
            waiting: VecDeque::new(),
            newest: Time::from_nanos(i64::MIN),
            times: StageTimes::default(),
            ready: VecDeque::new(),
        }
    }

    pub(super) fn take(&mut self, reading: Reading) {
        let (sensor, is_fixed) = (reading.sensor(), self.source_of_poses == Poses::Fixed);
        self.newest = reading.time();
        let mut twist = None;
        match (&reading, &mut self.odometry) {
            (Reading::Pose(_), Some(_)) => return,
            (Reading::Pose(_), _) if is_fixed => return,
            (Reading::Pose(fix), _) => self.take_fix(fix),
            (_, Some(odometry)) if odometry.is_led_by(sensor) => {
                return self
                    .ready
                    .push_back(Step::Observe(Box::new((reading, None))));
            }
            (Reading::Scan(_), Some(odometry)) => {
                twist = self
                    .times
                    .measure("odometry", || odometry.take(&reading))
                    .map(|body| body.twist)
            }
            (_, Some(odometry)) => drop(odometry.take(&reading)),
            _ if is_fixed && sensor.sees() => self.take_pose(
                &BodyState::new(self.newest, Pose::identity()),
                Georeference::default(),
            ),
            _ => {}
        }
        if sensor.sees() {
            self.waiting.push_back((reading, twist));
        } else if sensor != Sensor::Pose {
            self.tell(Note::Heard(sensor, self.newest));
        }
        self.settle();
    }

    /// Observes a frame of the camera that gives the motion.
    pub(super) fn locate(
        &mut self,
        reading: &Reading,
        movers: &[egosphere_core::Mover],
        perception: &mut Perception,
    ) -> Result<Observation, PerceptionError> {
        let (time, odometry) = (
            reading.time(),
            self.odometry
                .as_mut()
                .ok_or(PerceptionError::UnknownSensor)?,
        );
        let mut prediction = Prediction::from(odometry.predict(time));
        prediction.movers = movers.to_vec();
        let outcome = perception.observe_and_locate(
            reading,
            &prediction,
            Some(&mut |seen: &Matches| odometry.correct(time, seen)),
        );
        self.settle();
        outcome
    }

    pub(super) fn rely(&mut self, sensing: Sensing) {
        if let Some(odometry) = &mut self.odometry {
            odometry.rely(sensing.by_cameras, sensing.without_gnss);
        }
        self.tell(Note::Sensing(sensing));
    }

    /// No more poses will come.
    pub(super) fn finish(&mut self) {
        self.odometry.iter_mut().for_each(Odometry::finish);
        self.settle();
        while !self.waiting.is_empty() {
            self.release();
        }
    }

    /// Takes what odometry has found, and lets go of the readings that need wait no longer.
    fn settle(&mut self) {
        for progress in self
            .odometry
            .as_mut()
            .map(Odometry::take_progress)
            .unwrap_or_default()
        {
            match progress {
                Progress::Located(body, georeference) => self.take_pose(&body, georeference),
                Progress::Unconstrained(open) => {
                    let message = format!(
                        "the scene leaves {open} of the pose's 6 freedoms to the other sensors, or \
                         to the last speed"
                    );
                    self.tell(Note::Event(EventKind::OdometryUnconstrained, message));
                }
                Progress::Rejected(time, metres) => {
                    let cause = match metres.is_finite() {
                        true => format!("it jumps by {metres:.1} m"),
                        false => "it is off the map's UTM grid".to_owned(),
                    };
                    let message = format!("the fix of `gnss` at {time} s: {cause}");
                    self.tell(Note::Dropped(Sensor::Gnss, 1, message));
                }
                Progress::Lost(time, cause) => {
                    self.tell(Note::Lost(format!("at {time} s: {cause}")))
                }
                Progress::Found(time) => self.tell(Note::Found {
                    time,
                    is_new_segment: false,
                }),
                Progress::NewSegment(time) => self.tell(Note::Found {
                    time,
                    is_new_segment: true,
                }),
                Progress::ImuUnits(finding) => {
                    self.tell(Note::Event(
                        EventKind::ImuUnits,
                        format!("`imu`: {finding}"),
                    ));
                }
                Progress::ClockOffset(sensor, seconds) => {
                    let evidence = "the motion that it and the scene show";
                    self.tell(Note::clock_offset(&self.rig, sensor, seconds, evidence));
                }
                _ => {}
            }
        }
        while let Some(time) = self.waiting.front().map(|(reading, _)| reading.time()) {
            let is_overdue = self.newest.seconds_since(time).abs() > PATIENCE_S
                || self.waiting.len() > MOST_WAITING;
            if !(self.source_of_poses == Poses::Fixed || is_overdue || self.poses.settles(time)) {
                break;
            }
            self.release();
        }
    }

    /// A wild pose is skipped. Poses that stay away for a whole gap are believed.
    fn take_fix(&mut self, fix: &PoseFix) {
        if let Some(last) = &self.last_fix {
            let seconds = fix.time.seconds_since(last.time).abs();
            let metres = last
                .map_from_body
                .inv_mul(&fix.map_from_body)
                .translation
                .vector
                .norm();
            if seconds <= LONGEST_GAP_S && metres > CORRECTION_M + TOP_SPEED * seconds {
                return self.tell(Note::dropped(
                    &self.rig,
                    &Reading::Pose(*fix),
                    format!("it jumps by {metres:.0} m"),
                ));
            }
        }
        self.last_fix = Some(*fix);
        let start =
            || Georeference::starting_at(fix.map_from_body.translation.vector.into(), fix.zone);
        let georeference = *self.georeference.get_or_insert_with(start);
        let odom_from_body = georeference.map_from_odom.inv_mul(&fix.map_from_body);
        let mut body = BodyState::new(fix.time, odom_from_body);
        body.uncertainty = fix.uncertainty;
        self.take_pose(&body, georeference);
    }

    fn take_pose(&mut self, body: &BodyState, georeference: Georeference) {
        let seconds_from = |time: Time| body.time.seconds_since(time).abs();
        if self
            .poses
            .span()
            .is_some_and(|(_, last)| seconds_from(last) > LONGEST_GAP_S)
        {
            // What waits from before the gap is settled first; nothing is interpolated across it.
            while self.waiting.front().is_some_and(|(reading, _)| {
                seconds_from(reading.time()) > PoseHistory::EXTRAPOLATION_S
            }) {
                self.release();
            }
            self.poses = PoseHistory::default();
        }
        self.poses
            .push(body.time, body.odom_from_body, body.uncertainty);
        self.tell(Note::Located(self.poses.clone(), georeference));
        self.tell(Note::Heard(Sensor::Pose, body.time));
    }

    fn release(&mut self) {
        let Some((reading, twist)) = self.waiting.pop_front() else {
            return;
        };
        match self.poses.at(reading.time()) {
            Some(mut body) => {
                body.twist = twist.unwrap_or(body.twist);
                self.ready
                    .push_back(Step::Observe(Box::new((reading, Some(body.into())))));
            }
            None => {
                let span = self.poses.span().map(|(first, last)| {
                    format!("; the poses so far run from {first} to {last} s")
                });
                let cause = format!("there is no pose near its time{}", span.unwrap_or_default());
                self.tell(Note::dropped(&self.rig, &reading, cause));
            }
        }
    }

    pub(super) fn tell(&mut self, note: Note) {
        self.ready.push_back(Step::Note(note));
    }
}
