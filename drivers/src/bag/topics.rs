//! The standard ROS 2 messages that readings and results are recorded as.

use egosphere_core::{BodyState, Depth, Pose, Reading, Rig, Sensor, Time, Twist};
use nalgebra::Vector3;

use crate::ros::{self, CameraInfo, Kind, OccupancyGrid, Odometry};
use crate::{CameraChoice, LidarChoice, Selection};

const BODY: &str = "base_link";
const ODOM: &str = "odom";
pub(super) const MODE: &str = "/egosphere/mode";

/// One message on its way to the file.
pub struct Entry {
    pub(super) topic: String,
    pub(super) kind: Kind,
    pub(super) time: Time,
    pub(super) bytes: Vec<u8>,
}

/// The topics and frames of a rig's recording.
#[derive(Debug, Clone)]
pub struct Topics {
    rig: Rig,
}

impl Topics {
    /// For this rig.
    pub fn new(rig: &Rig) -> Self {
        Self { rig: rig.clone() }
    }

    /// What to read the recording back by.
    pub fn selection(&self, has_poses: bool) -> Selection {
        let lidar = |index| LidarChoice {
            topic: Some(self.topic(Sensor::Lidar(index))),
            ..LidarChoice::named(self.rig.name(Sensor::Lidar(index)))
        };
        let camera = |index: usize| {
            let (camera, second) = (&self.rig.cameras[index], self.second_topic(index));
            let is_stereo = matches!(camera.depth, Depth::Stereo(_));
            CameraChoice {
                right_topic: second.clone().filter(|_| is_stereo),
                depth_topic: second.filter(|_| !is_stereo),
                ..CameraChoice::new(&camera.name, &self.topic(Sensor::Camera(index)))
            }
        };
        let others = self
            .rig
            .aids
            .keys()
            .copied()
            .chain(has_poses.then_some(Sensor::Pose));
        Selection {
            body_frame: Some(BODY.to_owned()),
            lidars: (0..self.rig.lidars.len()).map(lidar).collect(),
            cameras: (0..self.rig.cameras.len()).map(camera).collect(),
            topics: others.map(|sensor| (sensor, self.topic(sensor))).collect(),
            ..Selection::default()
        }
    }

    fn frame(&self, sensor: Sensor) -> String {
        let suffix = if matches!(sensor, Sensor::Camera(_)) {
            "_optical"
        } else {
            ""
        };
        format!("{}_{}{suffix}", sensor.kind(), self.rig.name(sensor))
    }

    fn topic(&self, sensor: Sensor) -> String {
        let name = self.rig.name(sensor);
        match sensor {
            Sensor::Lidar(_) => format!("/{name}/points"),
            Sensor::Camera(index) if matches!(self.rig.cameras[index].depth, Depth::Stereo(_)) => {
                format!("/{name}/left/image_raw")
            }
            Sensor::Camera(_) => format!("/{name}/image_raw"),
            _ => format!("/{name}"),
        }
    }

    fn second_topic(&self, camera: usize) -> Option<String> {
        let camera = &self.rig.cameras[camera];
        match camera.depth {
            Depth::Stereo(_) => Some(format!("/{}/right/image_raw", camera.name)),
            Depth::Image { .. } => Some(format!("/{}/depth/image_raw", camera.name)),
            _ => None,
        }
    }

    /// The second image's frame.
    fn second_frame(&self, camera: usize) -> String {
        let frame = self.frame(Sensor::Camera(camera));
        match self.rig.cameras[camera].depth {
            Depth::Stereo(_) => format!("{frame}_right"),
            _ => frame,
        }
    }

    /// The mounts and calibrations, which come before the first reading.
    pub fn opening(&self, time: Time) -> Vec<Entry> {
        let lidars = (0..)
            .map(Sensor::Lidar)
            .zip(self.rig.lidars.iter().map(|lidar| lidar.body_from_sensor));
        let cameras = (0..).map(Sensor::Camera).zip(
            self.rig
                .cameras
                .iter()
                .map(|camera| camera.body_from_sensor),
        );
        let mounts = lidars.chain(cameras).chain(self.rig.aids.clone());
        let mut links: Vec<_> = mounts
            .map(|(sensor, mount)| (BODY.to_owned(), self.frame(sensor), mount))
            .collect();
        let mut entries = Vec::new();
        for (index, camera) in self.rig.cameras.iter().enumerate() {
            if let Depth::Stereo(partner) = camera.depth {
                links.push((
                    self.frame(Sensor::Camera(index)),
                    self.second_frame(index),
                    partner.left_from_right,
                ));
            }
            entries.extend(self.calibrations(index, time));
        }
        entries.push(Entry::new(
            "/tf_static",
            Kind::Transforms,
            time,
            ros::write_transforms(time, &links),
        ));
        entries
    }

    fn calibrations(&self, index: usize, time: Time) -> Vec<Entry> {
        let (camera, sensor) = (&self.rig.cameras[index], Sensor::Camera(index));
        let second = match camera.depth {
            Depth::Stereo(partner) => partner.model,
            _ => camera.model,
        };
        let second = self
            .second_topic(index)
            .map(|topic| (topic, second, self.second_frame(index)));
        let entry = |(topic, model, frame): (String, _, String)| {
            let topic = format!("{}camera_info", topic.trim_end_matches("image_raw"));
            Entry::new(
                &topic,
                Kind::CameraInfo,
                time,
                CameraInfo::write(&model, time, &frame),
            )
        };
        [(self.topic(sensor), camera.model, self.frame(sensor))]
            .into_iter()
            .chain(second)
            .map(entry)
            .collect()
    }

    /// A reading's messages.
    pub fn reading(&self, reading: &Reading) -> Vec<Entry> {
        let (sensor, time) = (reading.sensor(), reading.time());
        let (topic, frame) = (self.topic(sensor), self.frame(sensor));
        let entry = |kind, bytes| Entry::new(&topic, kind, time, bytes);
        let of_body = Odometry {
            child: BODY.to_owned(),
            ..Odometry::default()
        };
        match reading {
            Reading::Pose(fix) => {
                let odometry = Odometry {
                    pose: fix.map_from_body,
                    uncertainty: fix.uncertainty,
                    ..of_body
                };
                vec![entry(
                    Kind::Odometry,
                    odometry.write(time, &ros::frame_of_zone(fix.zone)),
                )]
            }
            Reading::Wheels(wheels) => {
                let twist = Twist {
                    linear: Vector3::x() * wheels.speed,
                    angular: Vector3::z() * wheels.turn_rate,
                };
                vec![entry(
                    Kind::Odometry,
                    Odometry {
                        pose: wheels.pose.unwrap_or_default(),
                        twist,
                        ..of_body
                    }
                    .write(time, ODOM),
                )]
            }
            Reading::Imu(sample) => vec![entry(Kind::Imu, ros::write_imu(sample, &frame))],
            Reading::Gnss(fix) => {
                let heading = |yaw| {
                    Entry::new(
                        &format!("{topic}/heading"),
                        Kind::Heading,
                        time,
                        ros::write_heading(yaw, time, &frame),
                    )
                };
                fix.yaw
                    .map(heading)
                    .into_iter()
                    .chain([entry(Kind::Gnss, ros::write_gnss(fix, &frame))])
                    .collect()
            }
            Reading::Scan(scan) => vec![entry(
                Kind::PointCloud,
                ros::write_point_cloud(scan, &frame),
            )],
            Reading::Frame(taken) => {
                let mut entries = self.calibrations(taken.camera, time);
                entries.push(entry(
                    Kind::Image,
                    ros::write_image(Some(&taken.image), false, time, &frame),
                ));
                let is_depth = matches!(self.rig.cameras[taken.camera].depth, Depth::Image { .. });
                entries.extend(self.second_topic(taken.camera).map(|topic| {
                    let bytes = ros::write_image(
                        taken.second.as_ref(),
                        is_depth,
                        time,
                        &self.second_frame(taken.camera),
                    );
                    Entry::new(&topic, Kind::Image, time, bytes)
                }));
                entries
            }
            _ => Vec::new(),
        }
    }

    /// The state that a reading was mapped with, in `odom`.
    pub fn state(body: &BodyState) -> [Entry; 2] {
        let (time, pose) = (body.time, body.odom_from_body);
        let odometry = Odometry::of(body, BODY);
        let link: (_, _, Pose) = (ODOM.to_owned(), BODY.to_owned(), pose);
        [
            Entry::new(
                "/egosphere/odometry",
                Kind::Odometry,
                time,
                odometry.write(time, ODOM),
            ),
            Entry::new(
                "/tf",
                Kind::Transforms,
                time,
                ros::write_transforms(time, &[link]),
            ),
        ]
    }

    /// How the readings that follow were worked on.
    pub fn mode(time: Time, words: &str) -> Entry {
        Entry::new(
            MODE,
            Kind::Text,
            time,
            ros::Encoder::new().text(words).finish(),
        )
    }

    /// The map, in `odom`.
    pub fn map(grid: &OccupancyGrid) -> Entry {
        Entry::new("/egosphere/map", Kind::Grid, grid.time, grid.write(ODOM))
    }
}

impl Entry {
    fn new(topic: &str, kind: Kind, time: Time, bytes: Vec<u8>) -> Self {
        Self {
            topic: topic.to_owned(),
            kind,
            time,
            bytes,
        }
    }
}
