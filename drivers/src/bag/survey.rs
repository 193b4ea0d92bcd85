//! A first look at a bag: its topics, a sample of each, and its frames.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use egosphere_core::{GnssFix, Lidar, Scan, Size, Skew, Time};

use super::container::{Message, Topic};
use super::frames::Frames;
use super::messages::{Messages, Part};
use super::parts::parts;
use crate::ros::{self, CameraInfo, Correction, Kind, Odometry, Parsed};
use crate::{FileError, PointTally, scans};

/// Without an index, topics are looked for in this many seconds from the start.
const OPENING_S: f64 = 10.0;
/// Every moving frame shows within this many seconds.
const TRANSFORMS_S: f64 = 3.0;
/// Messages of a topic that are tried for a sample, and of fixed transforms that are read.
const TRIES: u64 = 10;
const STATIC_TRANSFORMS: u64 = 100;
/// A topic's lag is judged by this many messages, if they come within this many seconds of the
/// bag's start.
const LAGS: usize = 7;
const LAGS_S: f64 = 2.0;
/// A scan's sample keeps this many of its points.
const POINTS_KEPT: usize = 8192;

pub(super) enum Sample {
    Scan { lidar: Lidar, points: Vec<[f32; 3]> },
    Image { size: Size, is_depth: bool },
    Info(Box<CameraInfo>),
    Pose(Odometry),
    Gnss(GnssFix),
    Other,
}

/// What a topic's first message holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum FirstMessage {
    /// A scan with these points.
    Points(PointTally),
    /// An image of this size and encoding.
    Image(Size, String),
}

pub(super) struct Surveyed {
    pub(super) topic: Arc<Topic>,
    /// By the index.
    pub(super) count: u64,
    seen: u64,
    first_logged: Option<Time>,
    is_done: bool,
    pub(super) frame: String,
    /// From a stamp to when it was logged, in nanoseconds: the usual, and the first few.
    pub(super) lag: Option<i64>,
    lags: Vec<i64>,
    /// From a scan's stamp to its last point, in seconds.
    pub(super) sweep: f64,
    pub(super) first: Option<FirstMessage>,
    pub(super) sample: Parsed<Sample>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) topics: BTreeMap<String, Surveyed>,
    /// Whether every file has an index, so that the topics and their counts are all known.
    pub(super) is_indexed: bool,
    pub(super) frames: Frames,
    pub(super) is_ours: bool,
    first_logged: Option<Time>,
    has_lags: bool,
    /// Why the bag could not be read on.
    pub(super) error: Option<FileError>,
}

impl Survey {
    /// Without an index it reads on until it has met the `needed` topics.
    pub(super) fn of(path: &Path, needed: &[&String]) -> Result<Self, FileError> {
        let mut survey = Self {
            is_indexed: true,
            ..Self::default()
        };
        for (number, part) in parts(path)?.iter().enumerate() {
            let contents = match Part::open(part) {
                Ok(part) => part.contents,
                Err(error) if number == 0 => return Err(error),
                Err(_) => Default::default(),
            };
            survey.is_indexed &= contents.counts.is_some();
            survey.is_ours |= contents.configuration.is_some();
            for (id, topic) in &contents.topics {
                let count = contents.counts.as_ref().and_then(|counts| counts.get(id));
                let entry = survey.entry(topic);
                entry.count = entry
                    .count
                    .saturating_add(count.copied().unwrap_or_default());
            }
        }
        let (mut messages, mut start) = (Messages::of(path)?, None);
        while !survey.is_indexed
            || survey
                .topics
                .values()
                .any(|entry| entry.count > entry.seen && survey.wants(&entry.topic))
        {
            let message = match messages.next(&|topic| !survey.is_indexed || survey.wants(topic)) {
                Some(Ok(message)) => message,
                Some(Err(error)) => {
                    survey.error.get_or_insert(error);
                    continue;
                }
                None => break,
            };
            survey.take(&message);
            let has_met = |name: &&String| {
                survey.topics.contains_key(*name)
                    || messages.topics().any(|topic| topic.name == **name)
            };
            let is_late = message
                .logged
                .seconds_since(*start.get_or_insert(message.logged))
                > OPENING_S;
            if !survey.is_indexed && is_late && needed.iter().all(has_met) {
                break;
            }
        }
        for topic in messages.topics() {
            survey.entry(topic);
        }
        Ok(survey)
    }

    /// The topics of these kinds that have messages, by name.
    pub(super) fn of_kinds(&self, kinds: &[Kind]) -> Vec<&Surveyed> {
        let fits = |entry: &&Surveyed| {
            entry.seen > 0 && entry.topic.kind.is_some_and(|kind| kinds.contains(&kind))
        };
        self.topics.values().filter(fits).collect()
    }

    /// The topic that a configuration names, with or without its first slash.
    pub(super) fn named(&self, name: &str, kinds: &[Kind]) -> Parsed<&Surveyed> {
        let fits = |entry: &&Surveyed| {
            entry.topic.name.trim_start_matches('/') == name.trim_start_matches('/')
                && entry.topic.kind.is_some_and(|kind| kinds.contains(&kind))
        };
        let missing = || {
            format!(
                "it has no topic {name} of that kind; the choices are: {}",
                names(&self.of_kinds(kinds))
            )
        };
        self.topics.values().find(fits).ok_or_else(missing)
    }

    fn wants(&self, topic: &Topic) -> bool {
        topic.kind.is_some_and(|kind| kind != Kind::Text)
            && self.topics.get(&topic.name).is_none_or(|entry| {
                !entry.is_done || (!self.has_lags && (1..LAGS).contains(&entry.lags.len()))
            })
    }

    fn entry(&mut self, topic: &Arc<Topic>) -> &mut Surveyed {
        self.topics
            .entry(topic.name.clone())
            .or_insert_with(|| Surveyed {
                topic: topic.clone(),
                count: 0,
                seen: 0,
                first_logged: None,
                is_done: false,
                frame: String::new(),
                lag: None,
                lags: Vec::new(),
                sweep: 0.0,
                first: None,
                sample: Err("it has no messages".to_owned()),
            })
    }

    pub(super) fn take(&mut self, message: &Message) {
        let is_wanted = self.wants(&message.topic);
        let start = *self.first_logged.get_or_insert(message.logged);
        self.has_lags |= message.logged.seconds_since(start) > LAGS_S;
        let entry = self.entry(&message.topic);
        entry.seen += 1;
        let seconds = message
            .logged
            .seconds_since(*entry.first_logged.get_or_insert(message.logged));
        if is_wanted && message.topic.kind == Some(Kind::Transforms) {
            let is_static = message.topic.name.ends_with("static");
            entry.is_done = if is_static {
                entry.seen >= STATIC_TRANSFORMS
            } else {
                seconds > TRANSFORMS_S
            };
            let transforms = message
                .fields()
                .and_then(|mut fields| ros::transforms(&mut fields));
            for transform in transforms.unwrap_or_default() {
                self.frames.introduce(transform, is_static, message.logged);
            }
        } else if is_wanted && entry.is_done {
            if let Ok(header) = message.fields().and_then(|mut fields| fields.header()) {
                entry.note_lag(header.time, message.logged);
            }
        } else if is_wanted {
            let sample = entry.sample_from(message);
            if sample.is_ok() || entry.sample.is_err() {
                entry.sample = sample;
            }
            entry.is_done |= entry.seen >= TRIES;
        }
    }
}

impl Surveyed {
    pub(super) fn name(&self) -> &String {
        &self.topic.name
    }

    /// The first messages may have queued, and any one stamp may be wrong. So it takes a low lag,
    /// but not the lowest.
    fn note_lag(&mut self, stamp: Time, logged: Time) {
        if stamp != Time::default() {
            self.lags.push(logged.nanos().saturating_sub(stamp.nanos()));
            self.lags.sort_unstable();
            self.lag = Some(self.lags[self.lags.len() / 3]);
        }
    }

    fn sample_from(&mut self, message: &Message) -> Parsed<Sample> {
        let fields = &mut message.fields()?;
        let header = fields.header()?;
        self.frame = header.frame;
        self.note_lag(header.time, message.logged);
        let sample = match message.topic.kind {
            Some(kind @ (Kind::PointCloud | Kind::VelodyneScan | Kind::LaserScan)) => {
                return Ok(self.sample_scan(ros::scan(kind, fields, header.time)?));
            }
            Some(kind @ (Kind::Image | Kind::CompressedImage)) => {
                let picture = ros::picture(kind, fields)?;
                let size = picture.image.as_ref().ok_or("its images are empty")?.size();
                let is_depth = picture.is_depth()
                    || (picture.encoding.starts_with("mono16") && self.name().contains("depth"));
                self.first
                    .get_or_insert(FirstMessage::Image(size, picture.encoding));
                Sample::Image { size, is_depth }
            }
            Some(Kind::CameraInfo) => Sample::Info(Box::new(CameraInfo::read(fields)?)),
            Some(Kind::Odometry) => Sample::Pose(Odometry::read(fields)?),
            Some(Kind::Pose) => Sample::Pose(Odometry::read_pose(fields)?),
            Some(Kind::Gnss) => ros::gnss(fields, header.time)?.map_or(Sample::Other, Sample::Gnss),
            _ => Sample::Other,
        };
        self.is_done = true;
        Ok(sample)
    }

    fn sample_scan(&mut self, (scan, correct): (Scan, Correction)) -> Sample {
        let (mut tally, points) = (
            PointTally::default(),
            scan.points.iter().map(|point| point.position),
        );
        points
            .clone()
            .for_each(|point| tally.add(point.map(f64::from)));
        self.first.get_or_insert(FirstMessage::Points(tally));
        if let Skew::Delays(delays) = &scan.skew {
            self.sweep = delays.iter().copied().fold(0.0, f32::max).into();
        }
        let estimate = scans::estimate(&scan.points);
        self.is_done = estimate.is_ok();
        Sample::Scan {
            lidar: correct(estimate.unwrap_or_default().0),
            points: points
                .step_by(1 + scan.points.len() / POINTS_KEPT)
                .collect(),
        }
    }
}

/// For a message that lists the choices.
pub(super) fn names(topics: &[&Surveyed]) -> String {
    let names: Vec<&str> = topics.iter().map(|entry| entry.name().as_str()).collect();
    if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    }
}
