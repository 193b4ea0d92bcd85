//! A drive as a list of files, each read when its turn comes.

use std::collections::VecDeque;
use std::path::PathBuf;

use egosphere_core::{CameraFrame, Pose, PoseFix, Reading, Time};

use crate::image_file::read_sized;
use crate::pairing::blank;
use crate::scan_builder::read_scan;
use crate::{Description, FileError, Source};

pub(crate) enum Item {
    Pose(Pose),
    /// Any point cloud file.
    Cloud(PathBuf),
    /// An image, and its right or depth image if it has one.
    Frame(PathBuf, Option<PathBuf>),
    /// A depth image alone.
    Depth(PathBuf),
    /// A file in a data set's own format, with what reads it.
    Other(Box<dyn FnOnce(Time) -> Result<Reading, FileError> + Send>),
}

pub(crate) struct Recording {
    pub(crate) description: Description,
    /// Each sensor's items in the order of its files: poses first, then scans, then frames.
    pub(crate) streams: [VecDeque<(Time, Item)>; 3],
    last_time: Option<Time>,
}

/// Said of the file or folder that would have had them.
pub(crate) const NO_POSES: &str = "missing, so the recording has no poses";

pub(crate) const POSES: usize = 0;
pub(crate) const SCANS: usize = 1;
pub(crate) const FRAMES: usize = 2;

impl Recording {
    /// With no sensors yet.
    pub(crate) fn new(kind: &'static str) -> Self {
        Self {
            description: Description {
                kind,
                ..Description::default()
            },
            streams: Default::default(),
            last_time: None,
        }
    }

    pub(crate) fn set_poses(&mut self, poses: Vec<(Time, Pose)>) {
        self.streams[POSES] = poses
            .into_iter()
            .map(|(time, pose)| (time, Item::Pose(pose)))
            .collect();
    }

    /// Once the streams are filled.
    pub(crate) fn counted(mut self) -> Self {
        self.description.readings = Some(self.streams[SCANS].len() + self.streams[FRAMES].len());
        self
    }

    fn read(&self, time: Time, item: Item) -> Result<Reading, FileError> {
        Ok(match item {
            Item::Pose(map_from_body) => Reading::Pose(PoseFix::new(time, map_from_body)),
            Item::Other(read) => read(time)?,
            Item::Cloud(path) => Reading::Scan(read_scan(&path, time)?),
            Item::Depth(path) => {
                let depth = read_sized(&path, self.description.rig.cameras[0].model.size)?;
                let image =
                    blank(&depth).ok_or_else(|| FileError::new(&path, "it has no pixels"))?;
                Reading::Frame(CameraFrame::new(0, time, image, Some(depth)))
            }
            Item::Frame(left, right) => {
                let size = self.description.rig.cameras[0].model.size;
                let image = read_sized(&left, size)?;
                let second = right.map(|right| read_sized(&right, size)).transpose()?;
                Reading::Frame(CameraFrame::new(0, time, image, second))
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
