//! A drive as a list of files, each read when its turn comes.

use std::collections::VecDeque;
use std::path::PathBuf;

use egosphere_core::{CameraFrame, Pose, PoseFix, Reading, Rig, Scan, Skew, Time};

use super::cameras::read_sized;
use super::oxts::Oxts;
use super::velodyne;
use crate::{Description, FileError, Source};

pub(super) enum Item {
    Pose(Pose),
    Oxts(PathBuf),
    Scan(PathBuf, Skew),
    /// The left image, and the right one if there is a pair.
    Frame(PathBuf, Option<PathBuf>),
}

pub(crate) struct Recording {
    pub(super) description: Description,
    pub(super) oxts: Oxts,
    /// Each sensor's items in the order of its files: poses first, then scans, then frames.
    pub(super) streams: [VecDeque<(Time, Item)>; 3],
    last_time: Option<Time>,
}

pub(super) const POSES: usize = 0;
pub(super) const SCANS: usize = 1;
pub(super) const FRAMES: usize = 2;

impl Recording {
    /// With no sensors yet.
    pub(super) fn new(kind: &'static str) -> Self {
        let rig = Rig {
            carrier: velodyne::CAR,
            ..Rig::default()
        };
        Self {
            description: Description {
                kind,
                rig,
                ground_centre: velodyne::GROUND_CENTRE,
                ..Description::default()
            },
            oxts: Oxts::new(Pose::identity()),
            streams: Default::default(),
            last_time: None,
        }
    }

    /// Once the streams are filled.
    pub(super) fn counted(mut self) -> Self {
        self.description.readings = Some(self.streams[SCANS].len() + self.streams[FRAMES].len());
        self
    }

    fn read(&mut self, time: Time, item: Item) -> Result<Reading, FileError> {
        Ok(match item {
            Item::Pose(map_from_body) => Reading::Pose(PoseFix {
                time,
                map_from_body,
                ..PoseFix::default()
            }),
            Item::Oxts(path) => Reading::Pose(self.oxts.read(&path, time)?),
            Item::Scan(path, skew) => Reading::Scan(Scan {
                lidar: 0,
                time,
                points: velodyne::read_points(&path)?,
                skew,
            }),
            Item::Frame(left, right) => {
                let size = self.description.rig.cameras[0].model.size;
                Reading::Frame(CameraFrame {
                    camera: 0,
                    time,
                    image: read_sized(&left, size)?,
                    second: right.map(|right| read_sized(&right, size)).transpose()?,
                })
            }
        })
    }
}

impl Iterator for Recording {
    type Item = Result<Reading, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        /// A stream that is this far behind the last reading, in seconds, has had its clock set
        /// back.
        const STEP_BACK_S: f64 = 1.0;
        // Such a stream waits for the others to reach the step, or it would be read out to its end.
        let has_stepped = |time: Time| {
            self.last_time
                .is_some_and(|last| last.seconds_since(time) > STEP_BACK_S)
        };
        let heads = self
            .streams
            .iter()
            .enumerate()
            .filter_map(|(index, stream)| Some((stream.front()?.0, index)));
        let (_, stream) = heads.min_by_key(|&(time, index)| (has_stepped(time), time, index))?;
        let (time, item) = self.streams[stream].pop_front()?;
        self.last_time = Some(time);
        Some(self.read(time, item))
    }
}

impl Source for Recording {
    fn description(&self) -> &Description {
        &self.description
    }
}
