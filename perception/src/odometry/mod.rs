//! The body's own motion, from LiDAR or stereo, an IMU, wheels and GNSS, in one recursive
//! estimator.
//!
//! `odom` starts at the body's first pose; with an IMU it is level.

mod aids;
mod beam_tilt;
mod clock_offset;
mod consistency;
mod filter;
mod imu_units;
mod inertial;
mod lidar;
mod local_map;
mod matching;
mod progress;
mod registration;
mod sample;
mod satellites;
mod search;
mod segment;
mod surfaces;
mod uncertainty;
mod visual;
mod wheels;

use std::collections::BTreeMap;

use egosphere_core::{
    BodyState, Depth, Georeference, Pose, Reading, Rig, Scan, Sensor, Time, UtmZone,
};
use nalgebra::Vector3;

use self::aids::{Aids, IMU_SILENCE_S};
use self::filter::{ANCHOR, ATTITUDE, Filter, Measurement, POSITION};
use self::lidar::{Change, LidarOdometry};
pub use self::progress::Progress;
use self::sample::Sample;
use self::satellites::{Satellites, Verdict};
use self::uncertainty::Uncertainty;
pub use self::visual::Matches;

/// A scan or a frame arrives after the other sensors' readings of its time. Those wait for it this
/// many seconds, and then carry the pose on by themselves.
const PATIENCE_S: f64 = 0.3;
/// A reading that is further behind the filter than this, in seconds, is not used.
const TOO_LATE_S: f64 = PATIENCE_S + 1.0;
/// Between the poses that are then given.
const INTERVAL_S: f64 = 0.02;
/// Further than this from its haunt, in metres, the body is on new ground.
const HAUNT_M: f64 = 50.0;
/// The doubt of a frame's turn, in radians, beside a gyro whose bias a LiDAR has found. Flow errs
/// to the same side in frame after frame, and would teach the gyro that error.
const VISUAL_TURN: f64 = 0.004;
/// With no wheels, a camera that has matched nothing for this many seconds is lost.
const BLIND_S: f64 = 0.5;

/// Estimates the body's state from a rig's readings.
pub struct Odometry {
    rig: Rig,
    filter: Option<Filter>,
    lidar: Option<LidarOdometry>,
    satellites: Satellites,
    /// The other sensors' readings that are ahead of the filter.
    waiting: BTreeMap<(Time, Sensor), Reading>,
    aids: Aids,
    published: Option<BodyState>,
    uncertainty: Uncertainty,
    /// When a frame of the leading camera was last matched.
    last_seen: Option<Time>,
    /// The middle of the ground that the body has lately been on. It is dragged along.
    haunt: Vector3<f64>,
    /// When the scene last left a freedom open.
    last_open: Option<Time>,
    /// The camera that gives the motion, and the time of its last frame.
    leader: Option<(usize, Option<Time>)>,
    progress: Vec<Progress>,
}

impl Odometry {
    /// With a `zone`, the map frame is that one and not the first fix's.
    pub fn new(rig: &Rig, zone: Option<UtmZone>) -> Self {
        Self {
            rig: rig.clone(),
            filter: None,
            lidar: None,
            satellites: Satellites::new(zone),
            waiting: BTreeMap::new(),
            aids: Aids::new(rig.aids.get(&Sensor::Imu).copied().unwrap_or_default()),
            published: None,
            uncertainty: Uncertainty::default(),
            last_seen: None,
            haunt: Vector3::zeros(),
            last_open: None,
            leader: leading_camera(rig)
                .filter(|_| rig.lidars.is_empty())
                .map(|camera| (camera, None)),
            progress: Vec::new(),
        }
    }

    /// Whether a rig has any sensor that tells its motion.
    pub fn can_follow(rig: &Rig) -> bool {
        !rig.lidars.is_empty()
            || leading_camera(rig).is_some()
            || rig.aids.contains_key(&Sensor::Wheels)
            || rig.aids.contains_key(&Sensor::Gnss)
    }

    /// Whether this sensor's frames give the motion, through [`Self::predict`] and
    /// [`Self::correct`].
    pub fn is_led_by(&self, sensor: Sensor) -> bool {
        self.leader
            .is_some_and(|(camera, _)| Sensor::Camera(camera) == sensor)
    }

    /// Has a camera with depth give the motion in place of the LiDARs, or no longer; and has GNSS
    /// fixes only checked, once they have placed the map.
    pub fn rely(&mut self, by_cameras: bool, without_gnss: bool) {
        self.satellites.is_ignored = without_gnss;
        let camera = leading_camera(&self.rig).filter(|_| by_cameras || self.rig.lidars.is_empty());
        if camera != self.leader.map(|(camera, _)| camera) {
            (self.leader, self.lidar) = (camera.map(|camera| (camera, None)), None);
            self.last_seen = None;
        }
    }

    /// What has come of the readings since the last call.
    pub fn take_progress(&mut self) -> Vec<Progress> {
        self.progress.extend(self.aids.take_findings());
        std::mem::take(&mut self.progress)
    }

    /// Takes any reading. Of a scan that could be matched, it gives the state during its sweep.
    pub fn take(&mut self, reading: &Reading) -> Option<BodyState> {
        if let (Reading::Scan(scan), None) = (reading, self.leader) {
            return rayon::scope(|_| self.take_scan(scan));
        } else if !reading.sensor().sees() {
            let reading = self.aids.arrive(reading);
            self.waiting
                .insert((reading.time(), reading.sensor()), reading);
        } else if self.rig.lidars.is_empty() {
            self.advance(reading.time());
            self.publish();
        }
        self.coast(reading.time().plus_seconds(-PATIENCE_S));
        None
    }

    /// No more readings will come.
    pub fn finish(&mut self) {
        self.coast(Time::from_nanos(i64::MAX));
    }

    /// The state that is expected at the time of a frame of the leading camera.
    pub fn predict(&mut self, time: Time) -> BodyState {
        let mut body = self.advance(time).body();
        body.time = time;
        body
    }

    /// The state then, by what that frame shows of the one before.
    pub fn correct(&mut self, time: Time, seen: &Matches) -> BodyState {
        let is_first = self
            .leader
            .as_mut()
            .is_none_or(|(_, last)| last.replace(time).is_none());
        let stands_in = !self.rig.lidars.is_empty();
        let filter = self.advance(time);
        if stands_in && filter.is_inertial {
            filter.doubt(ANCHOR + ATTITUDE, &[VISUAL_TURN; 3]);
        }
        let is_enough = !is_first && visual::take(filter, seen);
        filter.drop_anchor(ANCHOR);
        let measured = is_enough.then_some(filter.state.pose);
        self.aids.take_scene(time, measured);
        let blind = time.seconds_since(*self.last_seen.get_or_insert(time));
        if is_enough || self.aids.has_wheels(time) {
            self.last_seen = Some(time);
            self.note_change(time, Change::NewSegment);
        } else if blind > BLIND_S {
            let cause = format!("the camera has matched nothing for {blind:.1} s");
            self.note_change(time, Change::Lost(cause));
        }
        self.note_open(time, if is_enough || is_first { 0 } else { 6 });
        let mut body = self.publish();
        body.time = time;
        body
    }

    fn take_scan(&mut self, scan: &Scan) -> Option<BodyState> {
        let lidar = self.rig.lidars.get(scan.lidar)?.clone();
        let started = || sample::voxel_for(scan, &lidar).map(LidarOdometry::new);
        let Some(mut odometry) = self.lidar.take().or_else(started) else {
            self.advance(scan.time);
            self.publish();
            return None;
        };
        let mut sample = Sample::of(
            scan,
            &lidar,
            &self.rig.carrier,
            odometry.voxel,
            odometry.beam_tilt.radians,
        );
        let filter = self.advance(scan.time.plus_seconds(if odometry.has_begun() {
            sample.middle()
        } else {
            0.0
        }));
        sample.shift(filter.time.seconds_since(scan.time));
        let tracking = odometry.take(filter, sample);
        if lidar.beams == 1 {
            keep_flat(filter);
        }
        let time = filter.time;
        self.lidar = Some(odometry);
        let unseen = if lidar.beams == 1 { 3 } else { 0 };
        let open = tracking
            .matched
            .map(|(open, _)| open.saturating_sub(unseen));
        let measured = tracking.matched.filter(|_| open == Some(0));
        self.aids.take_scene(time, measured.map(|(_, pose)| pose));
        self.note_change(scan.time, tracking.change);
        self.note_open(scan.time, open.unwrap_or_default());
        let body = self.publish();
        open.map(|_| body)
    }

    fn note_change(&mut self, time: Time, change: Change) {
        let is_lost = self.uncertainty.is_lost();
        match change {
            Change::Lost(cause) if !is_lost => {
                self.uncertainty.lose(time);
                self.progress.push(Progress::Lost(time, cause));
            }
            Change::Found if is_lost => {
                self.uncertainty.find();
                self.progress.push(Progress::Found(time));
            }
            Change::NewSegment if is_lost => {
                let [metres, radians] = self.uncertainty.begin_segment();
                if let Some(filter) = &mut self.filter {
                    self.satellites.loosen(filter, metres, radians);
                }
                self.progress.push(Progress::NewSegment(time));
            }
            _ => {}
        }
    }

    /// Tells of it unless the scene has done so within the last while.
    fn note_open(&mut self, time: Time, open: usize) {
        const WHILE_S: f64 = 5.0;
        if open > 0
            && self
                .last_open
                .replace(time)
                .is_none_or(|last| time.seconds_since(last) > WHILE_S)
        {
            self.progress.push(Progress::Unconstrained(open));
        }
    }

    /// Brings the filter to a time, through the readings that wait.
    fn advance(&mut self, time: Time) -> &mut Filter {
        let mut filter = self.filter.take().unwrap_or_else(|| self.start(time));
        while let Some(entry) = self
            .waiting
            .first_entry()
            .filter(|entry| entry.key().0 <= time)
        {
            let reading = entry.remove();
            self.measure(&mut filter, &reading);
        }
        filter.is_inertial = self.aids.is_inertial(time);
        filter.advance(time);
        self.filter.insert(filter)
    }

    fn start(&mut self, time: Time) -> Filter {
        let samples = self.waiting.values().filter_map(|reading| match reading {
            Reading::Imu(sample) => Some(sample),
            _ => None,
        });
        let mut filter = Filter::new(time, inertial::attitude(self.aids.at_start(samples)));
        // Only a panic loses the filter, and `odom` must not jump then.
        if let Some(last) = self.published {
            filter.state.pose = last.odom_from_body;
            self.satellites.realign();
        }
        filter
    }

    /// Takes the readings up to a time for which no scan or frame has come, and gives poses from
    /// them.
    fn coast(&mut self, until: Time) {
        while let Some(&(time, _)) = self
            .waiting
            .keys()
            .next()
            .filter(|(time, _)| *time <= until)
        {
            if self.filter.is_none() {
                self.waiting.pop_first();
                continue;
            }
            self.advance(time);
            if self
                .published
                .is_none_or(|last| time.seconds_since(last.time) >= INTERVAL_S)
            {
                self.publish();
            }
        }
    }

    fn measure(&mut self, filter: &mut Filter, reading: &Reading) {
        let (time, mount) = (
            reading.time(),
            self.rig
                .aids
                .get(&reading.sensor())
                .copied()
                .unwrap_or_default(),
        );
        let late = filter.time.seconds_since(time);
        filter.advance(time);
        match reading {
            _ if late > TOO_LATE_S => {}
            Reading::Imu(sample) if late < IMU_SILENCE_S => self.aids.take_imu(filter, sample),
            Reading::Wheels(wheels) => self.aids.take_wheels(filter, wheels, late),
            Reading::Gnss(fix) => {
                // A fix that comes late is of where the antenna was.
                let then = Pose::from(-filter.state.velocity * late.max(0.0)) * mount;
                if let Verdict::Rejected(metres) = self.satellites.take(filter, fix, &then) {
                    self.progress.push(Progress::Rejected(time, metres));
                }
            }
            _ => {}
        }
    }

    fn publish(&mut self) -> BodyState {
        let Some(filter) = &mut self.filter else {
            return BodyState::default();
        };
        let step = self.published.map_or(0.0, |last| {
            (filter.state.pose.translation.vector - last.odom_from_body.translation.vector).norm()
        });
        if self.aids.last_imu.is_some() {
            let leash = filter.state.pose.translation.vector - self.haunt;
            let onward = leash - leash.cap_magnitude(HAUNT_M);
            self.haunt += onward;
            let turn = inertial::level(filter, step, onward.norm());
            self.lidar
                .iter_mut()
                .for_each(|lidar| lidar.follow_odom(&turn));
        }
        let (mut body, placed) = (filter.body(), self.satellites.georeference(&filter.state));
        body.uncertainty = self.uncertainty.update(filter, placed.is_some(), step);
        let mut unplaced = Georeference::default();
        unplaced.is_provisional =
            self.rig.aids.contains_key(&Sensor::Gnss) || self.uncertainty.is_broken();
        if self.published.is_none_or(|last| body.time > last.time) {
            self.published = Some(body);
            self.progress
                .push(Progress::Located(body, placed.unwrap_or(unplaced)));
        }
        body
    }
}

/// The first camera with depth.
fn leading_camera(rig: &Rig) -> Option<usize> {
    rig.cameras
        .iter()
        .position(|camera| camera.depth != Depth::None)
}

/// A planar scanner says nothing of height, roll and pitch, so it is taken to be on a level floor.
fn keep_flat(filter: &mut Filter) {
    let (pose, parts) = (filter.state.pose, [POSITION + 2, ATTITUDE, ATTITUDE + 1]);
    let tilt = (pose * Vector3::z()).cross(&Vector3::z());
    let mut floor = Measurement::new(&[-pose.translation.z, tilt.x, tilt.y], &[1e-3; 3]);
    (0..3).for_each(|row| floor.jacobian[(row, parts[row])] = 1.0);
    filter.measure(&floor, f64::INFINITY);
}
