//! Which of a recording's sensors to read, where it does not settle that by itself.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::PathBuf;

use egosphere_core::Sensor;

/// Which kinds of sensor to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wanted {
    /// Its LiDARs.
    pub lidars: bool,
    /// Its cameras.
    pub cameras: bool,
    /// Its poses.
    pub poses: bool,
}

impl Default for Wanted {
    fn default() -> Self {
        Self {
            lidars: true,
            cameras: true,
            poses: true,
        }
    }
}

/// What is left empty is found from the recording.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The kinds.
    pub wanted: Wanted,
    /// An Ouster's, for a capture.
    pub metadata: Option<PathBuf>,
    /// The frame of a bag that is the body's.
    pub body_frame: Option<String>,
    /// If there are any, these alone are read.
    pub lidars: Vec<LidarChoice>,
    /// Likewise.
    pub cameras: Vec<CameraChoice>,
    /// A bag's topics for the poses, GNSS, the IMU and the wheels.
    pub topics: BTreeMap<Sensor, String>,
}

impl From<Wanted> for Selection {
    fn from(wanted: Wanted) -> Self {
        Self {
            wanted,
            ..Self::default()
        }
    }
}

impl Selection {
    /// Every topic that it names.
    pub(crate) fn all_topics(&self) -> Vec<&String> {
        let lidars = self.lidars.iter().flat_map(|lidar| &lidar.topic);
        let cameras = self.cameras.iter().flat_map(CameraChoice::topics);
        lidars.chain(cameras).chain(self.topics.values()).collect()
    }
}

/// One LiDAR of a bag or a capture.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LidarChoice {
    /// What to call it.
    pub name: String,
    /// In a bag.
    pub topic: Option<String>,
    /// In a capture: the port that it sends to.
    pub port: Option<u16>,
    /// In a capture: its own address.
    pub sender: Option<IpAddr>,
    /// In a capture: an Ouster's metadata.
    pub metadata: Option<PathBuf>,
}

impl LidarChoice {
    /// With nothing chosen but its name.
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }
}

/// One camera of a bag.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct CameraChoice {
    /// What to call it.
    pub name: String,
    /// Its images, or its left ones.
    pub topic: String,
    /// Its right images.
    pub right_topic: Option<String>,
    /// Its depth images.
    pub depth_topic: Option<String>,
}

impl CameraChoice {
    /// With one topic.
    pub fn new(name: &str, topic: &str) -> Self {
        Self {
            name: name.to_owned(),
            topic: topic.to_owned(),
            ..Self::default()
        }
    }

    pub(crate) fn topics(&self) -> impl Iterator<Item = &String> {
        [&self.topic]
            .into_iter()
            .chain(&self.right_topic)
            .chain(&self.depth_topic)
    }
}
