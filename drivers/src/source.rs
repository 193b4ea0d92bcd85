//! What every supplier of readings has in common.

use std::path::Path;

use egosphere_core::{Reading, Rig};

use crate::{FileError, kitti};

/// What a source knows before its first reading.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// What kind of source it is, for people.
    pub kind: &'static str,
    /// Its sensors.
    pub rig: Rig,
    /// The point on the ground under the middle of the vehicle, in the body frame.
    pub ground_centre: [f64; 3],
    /// Why it gives no poses, if it gives none.
    pub missing_poses: Option<FileError>,
    /// How many scans and frames it will give, if it has an end.
    pub readings: Option<usize>,
}

/// Readings in time order. An error stands for one reading that could not be had; more may follow.
pub trait Source: Iterator<Item = Result<Reading, FileError>> + Send {
    /// What it holds.
    fn description(&self) -> &Description;
}

/// Which of a source's sensors to read.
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

/// Opens a recording, which is recognised by its content.
pub fn open_recording(path: &Path, wanted: Wanted) -> Result<Box<dyn Source>, FileError> {
    std::fs::metadata(path).map_err(|error| FileError::new(path, error))?;
    Ok(Box::new(kitti::open(path, wanted)?))
}
