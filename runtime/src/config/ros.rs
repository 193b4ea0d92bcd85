//! The `[ros]` table, and ROS 2 topics as the source.

use egosphere_drivers::{FileError, Selection, Source};

use super::section::Section;
use super::tables::Tables;
use super::{Network, Poses, Setup, network, recording};

/// How the daemon meets zenoh-bridge-ros2dds. `docs/ros.md` explains each.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ros {
    /// How it reaches the bridge.
    pub network: Network,
    /// The bridge's, with no slash at either end.
    pub namespace: String,
    /// The seconds for which the sensors' topics are waited for at the start.
    pub start_timeout: f64,
    /// Of the OccupancyGrid, likewise with no first slash. An empty topic is not published.
    pub map_topic: String,
    /// Of the Odometry.
    pub odometry_topic: String,
    /// Of the Path.
    pub path_topic: String,
    /// Of the Twist.
    pub twist_topic: String,
    /// Of the transform that hangs their frame on the body's.
    pub tf_topic: String,
    /// The body's frame.
    pub body_frame: String,
}

/// Opens the topics as a source, or gives the cause why not.
pub type Subscribe<'a> = &'a dyn Fn(&Ros, &Selection) -> Result<Box<dyn Source>, String>;

fn name(section: &mut Section, key: &'static str, usual: &str) -> Result<String, FileError> {
    let found = section.read(key, |value| {
        let text = value
            .as_str()
            .ok_or("must be a string")?
            .trim()
            .trim_matches('/');
        let is_word = |word: &str| {
            !word.is_empty()
                && word
                    .chars()
                    .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        };
        (text.is_empty() || text.len() < 256 && text.split('/').all(is_word))
            .then(|| text.to_owned())
            .ok_or("must be a ROS name, such as /robot1/cmd_vel".to_owned())
    });
    Ok(found?.unwrap_or(usual.to_owned()))
}

pub(super) fn read(section: &mut Section) -> Result<Option<Ros>, FileError> {
    if !section.is_there() {
        return Ok(None);
    }
    let mut ros = Ros {
        network: network::read(section)?,
        namespace: name(section, "namespace", "")?,
        start_timeout: 30.0,
        map_topic: name(section, "map_topic", "egosphere/map")?,
        odometry_topic: name(section, "odometry_topic", "egosphere/odometry")?,
        path_topic: name(section, "path_topic", "egosphere/path")?,
        twist_topic: name(section, "twist_topic", "cmd_vel")?,
        tf_topic: name(section, "tf_topic", "tf")?,
        body_frame: name(section, "body_frame", "")?,
    };
    section.number("start_timeout", 1.0..=86_400.0, &mut ros.start_timeout)?;
    section.finish().map(|()| Some(ros))
}

/// Topics and mounts are found as they are in a bag.
pub(super) fn open(
    ros: &Ros,
    tables: &mut Tables,
    subscribe: Option<Subscribe>,
) -> Result<Setup, FileError> {
    let mut selection = Selection::from(tables.wanted);
    selection.wanted.poses = matches!(tables.poses, None | Some(Poses::Auto | Poses::Recorded));
    selection.body_frame = Some(ros.body_frame.clone()).filter(|frame| !frame.is_empty());
    recording::select_topics(tables, &mut selection)?;
    let source = (subscribe.ok_or("they can only be read by `run`".to_owned()))
        .and_then(|subscribe| subscribe(ros, &selection))
        .map_err(|cause| {
            tables
                .top
                .error("ros", format!("gives the sensors, but {cause}"))
        })?;
    let mut setup = Setup::new(source);
    recording::amend(tables, &mut setup)?;
    recording::check_names(tables, &setup).map(|()| setup)
}
