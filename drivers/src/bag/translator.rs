//! Turns ROS messages into readings, as a plan says.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use egosphere_core::{Pose, PoseFix, Reading, Time, WheelOdometry};

use super::container::Message;
use super::frames::Chain;
use super::plan::{Plan, Role, Route};
use super::survey::{Survey, names};
use super::{clocks, planning};
use crate::pairing::Pairing;
use crate::ros::{self, Fields, Kind, Odometry, Parsed, zone_of_frame};
use crate::{Description, FileError, Selection};

/// A stamp of zero that was logged later than this, in seconds, is no stamp.
const UNSTAMPED_AFTER_S: f64 = 1.0;

pub(super) struct Translator {
    path: PathBuf,
    pub(super) plan: Plan,
    pairings: Vec<Pairing>,
    /// The last heading, which goes with the fix of its time.
    heading: Option<(Time, f64)>,
    ready: VecDeque<Result<Reading, FileError>>,
}

impl Translator {
    /// `path` names the messages' source in errors. The description lacks its kind.
    pub(super) fn new(
        path: &Path,
        survey: &Survey,
        selection: &Selection,
    ) -> Result<(Self, Description), FileError> {
        let mut plan =
            planning::plan(survey, selection).map_err(|cause| FileError::new(path, cause))?;
        if let Some(error) = survey
            .error
            .as_ref()
            .filter(|_| plan.rig.sensors().next().is_none())
        {
            return Err(error.clone());
        }
        let images = survey.of_kinds(&Kind::IMAGES);
        if plan.rig.sensors().next().is_none() && selection.wanted.cameras && !images.is_empty() {
            let cause = format!(
                "it has no LiDAR, and no images with a CameraInfo; in a configuration, give \
                 [camera.NAME] a `calibration` or `focal`, and a `topic` from: {}",
                names(&images)
            );
            return Err(FileError::new(path, cause));
        }
        let no_poses = "it has no poses: no Odometry topic, and no transform that moves the body";
        let description = Description {
            missing_poses: (!plan.has_poses).then(|| FileError::new(path, no_poses)),
            ground_centre: plan.ground_centre,
            selection: std::mem::take(&mut plan.selection),
            rig: plan.rig.clone(),
            clock_shifts: std::mem::take(&mut plan.shifts),
            clock_offsets: clocks::offsets(&plan.lags),
            ..Description::default()
        };
        let translator = Self {
            path: path.to_owned(),
            pairings: plan
                .rig
                .cameras
                .iter()
                .map(|_| Pairing::default())
                .collect(),
            plan,
            heading: None,
            ready: VecDeque::new(),
        };
        Ok((translator, description))
    }

    pub(super) fn take(&mut self, message: &Message) {
        let name = &message.topic.name;
        for route in self.plan.routes.get(name).cloned().unwrap_or_default() {
            if let Err(cause) = self.follow(message, &route) {
                let cause = format!("the message of {name} at {} s: {cause}", message.logged);
                self.ready.push_back(Err(FileError::new(&self.path, cause)));
            }
        }
    }

    fn follow(&mut self, message: &Message, Route { role, shift }: &Route) -> Parsed<()> {
        let (fields, kind) = (
            &mut message.fields()?,
            message.topic.kind.ok_or("its type has changed")?,
        );
        if let Role::Transforms(chain) = role {
            return self.follow_transforms(fields, chain, *shift);
        }
        let header = fields.header()?;
        // Some publishers never stamp. A clock that does start at zero is logged from there too.
        let time = match header.time.nanos() {
            0 if message.logged.seconds_since(header.time) > UNSTAMPED_AFTER_S => message.logged,
            _ => header.time.plus_nanos(*shift),
        };
        let reading = match *role {
            Role::Lidar(lidar) => {
                let (mut scan, _) = ros::scan(kind, fields, header.time)?;
                scan.lidar = lidar;
                scan.time = time.plus_nanos(scan.time.nanos() - header.time.nanos());
                Some(Reading::Scan(scan))
            }
            Role::Image(camera, side) => {
                self.pairings[camera].push(side, time, ros::picture(kind, fields)?.image);
                None
            }
            Role::Pose {
                child_from_body,
                zone,
            } => {
                let read = if kind == Kind::Pose {
                    Odometry::read_pose
                } else {
                    Odometry::read
                };
                let Odometry {
                    pose, uncertainty, ..
                } = read(fields)?;
                let mut fix = PoseFix::new(time, pose * child_from_body);
                fix.zone = zone.or(zone_of_frame(&header.frame));
                fix.uncertainty = uncertainty;
                Some(Reading::Pose(fix))
            }
            Role::Wheels => {
                let Odometry { pose, twist, .. } = Odometry::read(fields)?;
                let mut wheels = WheelOdometry::new(time, twist.linear.x, twist.angular.z);
                // That is what a publisher leaves there if it has only speeds.
                wheels.pose = Some(pose).filter(|pose| *pose != Pose::identity());
                Some(Reading::Wheels(wheels))
            }
            Role::Imu => Some(Reading::Imu(ros::imu(fields, time)?)),
            Role::Gnss => {
                let yaw = self
                    .heading
                    .take()
                    .filter(|(then, _)| *then == time)
                    .map(|(_, yaw)| yaw);
                ros::gnss(fields, time)?.map(|mut fix| {
                    fix.yaw = yaw;
                    Reading::Gnss(fix)
                })
            }
            Role::Heading | Role::Transforms(_) => {
                self.heading = Some((time, ros::heading(fields)?));
                None
            }
        };
        self.ready.extend(reading.map(Ok));
        Ok(())
    }

    fn follow_transforms(&mut self, fields: &mut Fields, chain: &Chain, shift: i64) -> Parsed<()> {
        let (transforms, body) = (ros::transforms(fields)?, &self.plan.body);
        let is_driven = |transform: &&ros::Transform| transform.child == chain.driven;
        transforms
            .iter()
            .for_each(|transform| self.plan.frames.update(transform));
        for transform in transforms.iter().filter(is_driven) {
            self.plan.frames.update(transform);
            if let Some(pose) = self.plan.frames.pose(&chain.world, &body.anchor) {
                let time = transform.header.time.plus_nanos(shift);
                let mut fix = PoseFix::new(time, pose * body.body_from_anchor.inverse());
                fix.zone = zone_of_frame(&chain.world);
                self.ready.push_back(Ok(Reading::Pose(fix)));
            }
        }
        Ok(())
    }

    /// No more messages will come, so images need wait for their partners no longer.
    pub(super) fn finish(&mut self) {
        self.pairings.iter_mut().for_each(Pairing::finish);
    }

    /// The next that the messages so far give.
    pub(super) fn reading(&mut self) -> Option<Result<Reading, FileError>> {
        self.ready.pop_front().or_else(|| {
            let mut pairings = self.pairings.iter_mut().enumerate();
            let frame = pairings.find_map(|(camera, pairing)| pairing.take(camera));
            frame.map(Reading::Frame).map(Ok)
        })
    }
}
