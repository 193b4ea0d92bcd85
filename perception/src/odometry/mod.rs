//! The body's own motion, from LiDAR or stereo, an IMU, wheels and GNSS, in one recursive
//! estimator.
//!
//! `odom` starts at the body's first pose; with an IMU it is level.

mod dead_reckoning;
mod filter;
mod lidar;
mod registration;
mod sample;
mod satellites;
mod search;
mod surfaces;
mod visual;

use std::collections::BTreeMap;

use egosphere_core::{BodyState, Depth, Georeference, Reading, Rig, Scan, Sensor, Time, UtmZone};
use nalgebra::Vector3;

use self::filter::{ANCHOR, ATTITUDE, Filter, MAP_SHIFT, MAP_YAW, Measurement, POSITION};
use self::lidar::LidarOdometry;
use self::sample::Sample;
use self::satellites::{Satellites, Verdict};
pub use self::visual::Matches;

/// A scan or a frame arrives after the other sensors' readings of its time. Those wait for it this
/// many seconds, and then carry the pose on by themselves.
const PATIENCE_S: f64 = 0.3;
/// A reading that is further behind the filter than this, in seconds, is not used.
const TOO_LATE_S: f64 = PATIENCE_S + 1.0;
/// Between the poses that are then given.
const INTERVAL_S: f64 = 0.02;
/// An IMU that is silent for this long is no longer leant on.
const IMU_SILENCE_S: f64 = 0.2;
/// Without GNSS, what is added to the uncertainty for each metre driven: in metres, and radians.
const POSITION_DRIFT: f64 = 0.005;
const ATTITUDE_DRIFT: f64 = 2e-5;
/// Further than this from its haunt, in metres, the body is on new ground.
const HAUNT_M: f64 = 50.0;
/// The doubt of a frame's turn, in radians, beside a gyro whose bias a LiDAR has found. Flow errs
/// to the same side in frame after frame, and would teach the gyro that error.
const VISUAL_TURN: f64 = 0.004;

/// What came of a reading.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// The body's state at a later time than the last, and where `odom` now lies.
    Located(BodyState, Georeference),
    /// The scene has stopped constraining this many of the pose's six freedoms.
    Unconstrained(usize),
    /// A GNSS fix was this many metres from the vehicle, and was not used.
    Rejected(Time, f64),
}

/// Estimates the body's state from a rig's readings.
pub struct Odometry {
    rig: Rig,
    filter: Option<Filter>,
    lidar: Option<LidarOdometry>,
    satellites: Satellites,
    /// The other sensors' readings that are ahead of the filter.
    waiting: BTreeMap<(Time, Sensor), Reading>,
    last_imu: Option<Time>,
    published: Option<BodyState>,
    travelled: f64,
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
            last_imu: None,
            published: None,
            travelled: 0.0,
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
        }
    }

    /// What has come of the readings since the last call.
    pub fn take_progress(&mut self) -> Vec<Progress> {
        std::mem::take(&mut self.progress)
    }

    /// Takes any reading. Of a scan that could be matched, it gives the state during its sweep.
    pub fn take(&mut self, reading: &Reading) -> Option<BodyState> {
        if let (Reading::Scan(scan), None) = (reading, self.leader) {
            return rayon::scope(|_| self.take_scan(scan));
        } else if !reading.sensor().sees() {
            self.waiting
                .insert((reading.time(), reading.sensor()), reading.clone());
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
        filter.drop_anchor();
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
        let mut sample = Sample::of(scan, &lidar, &self.rig.carrier, odometry.surfaces.voxel);
        let filter = self.advance(scan.time.plus_seconds(if odometry.has_begun() {
            sample.middle()
        } else {
            0.0
        }));
        sample.shift(filter.time.seconds_since(scan.time));
        let open = odometry.take(filter, sample, (scan.lidar, &lidar));
        if lidar.beams == 1 {
            keep_flat(filter);
        }
        self.lidar = Some(odometry);
        self.note_open(
            scan.time,
            open.unwrap_or_default()
                .saturating_sub(if lidar.beams == 1 { 3 } else { 0 }),
        );
        let body = self.publish();
        open.map(|_| body)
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
        filter.is_inertial = self
            .last_imu
            .is_some_and(|last| time.seconds_since(last) < IMU_SILENCE_S);
        filter.advance(time);
        self.filter.insert(filter)
    }

    fn start(&mut self, time: Time) -> Filter {
        let mount = self.rig.aids.get(&Sensor::Imu).copied().unwrap_or_default();
        let samples = self.waiting.values().filter_map(|reading| match reading {
            Reading::Imu(sample) => Some([sample.acceleration, sample.angular_velocity]),
            _ => None,
        });
        let count = samples.clone().count().max(1) as f64;
        let mean = |part: usize| {
            mount
                * samples
                    .clone()
                    .map(|sample| sample[part])
                    .sum::<Vector3<f64>>()
                / count
        };
        let mut filter = Filter::new(time, dead_reckoning::attitude([0, 1].map(mean)));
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
            Reading::Imu(sample) if late < IMU_SILENCE_S => {
                (self.last_imu, filter.is_inertial) = (Some(time), true);
                dead_reckoning::take_imu(filter, sample, &mount);
            }
            Reading::Wheels(wheels) => dead_reckoning::take_wheels(filter, wheels),
            Reading::Gnss(fix) => {
                // A fix that comes late is of where the antenna was.
                let then =
                    egosphere_core::Pose::from(-filter.state.velocity * late.max(0.0)) * mount;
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
        self.travelled += step;
        if self.last_imu.is_some() {
            let leash = filter.state.pose.translation.vector - self.haunt;
            let onward = leash - leash.cap_magnitude(HAUNT_M);
            self.haunt += onward;
            let turn = dead_reckoning::level(filter, step, onward.norm());
            self.lidar
                .iter_mut()
                .for_each(|lidar| lidar.surfaces_from_odom *= turn.inverse());
        }
        let (mut body, placed) = (filter.body(), self.satellites.georeference(&filter.state));
        let covariance = &filter.covariance;
        let [position, orientation] = match placed {
            // Errors of the pose and of the placement largely cancel, where fixes hold their sum.
            Some(placed) => {
                let turn = placed.map_from_odom.rotation.to_rotation_matrix();
                let block = |row, column| covariance.fixed_view::<3, 3>(row, column).into_owned();
                let sum = block(POSITION, POSITION)
                    + block(MAP_SHIFT, MAP_SHIFT)
                    + 2.0 * (turn * block(POSITION, MAP_SHIFT));
                let yaw = [MAP_YAW, ATTITUDE + 2];
                [
                    sum.trace() / 3.0,
                    covariance.select_rows(&yaw).select_columns(&yaw).sum(),
                ]
                .map(|variance| variance.max(0.0).sqrt())
            }
            None => [(POSITION, POSITION_DRIFT), (ATTITUDE, ATTITUDE_DRIFT)]
                .map(|(part, drift)| filter.deviation(part).hypot(drift * self.travelled)),
        };
        (body.uncertainty.position, body.uncertainty.orientation) =
            (Some(position), Some(orientation));
        let mut unplaced = Georeference::default();
        unplaced.is_provisional = self.rig.aids.contains_key(&Sensor::Gnss);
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
