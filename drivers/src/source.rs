//! What every supplier of readings has in common.

use std::path::Path;

use egosphere_core::{Reading, Rig};

use crate::{FileError, euroc, files, is_capture, is_cloud, kitti, open_capture, scans};

/// What a source knows before its first reading.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// What kind of source it is, for people.
    pub kind: &'static str,
    /// The model of its sensor, if it is of one sensor that says.
    pub sensor: Option<String>,
    /// Its sensors.
    pub rig: Rig,
    /// The point on the ground under the middle of the vehicle, in the body frame.
    pub ground_centre: [f64; 3],
    /// Why it gives no poses, if it gives none.
    pub missing_poses: Option<FileError>,
    /// About how many scans and frames it will give, if it has an end.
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

/// Opens a recording, which is recognised by its content: a folder, a capture or one scan.
pub fn open_recording(path: &Path, wanted: Wanted) -> Result<Box<dyn Source>, FileError> {
    std::fs::metadata(path).map_err(|error| FileError::new(path, error))?;
    if is_capture(path) && !path.is_dir() {
        return open_capture(path, None, wanted);
    } else if !path.is_dir() {
        return Ok(Box::new(scans::open_file(path, wanted)?));
    }
    let mut clouds = files::entries(path)?;
    // macOS leaves a `._NAME` beside each file that it copies to a foreign disk.
    let is_hidden = |path: &Path| {
        path.file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    clouds.retain(|path| is_cloud(path) && !is_hidden(path));
    Ok(Box::new(if let Some(folder) = euroc::find(path) {
        euroc::open(&folder, wanted)?
    } else if kitti::is_scan_folder(path) {
        kitti::open(&path.join(".."), wanted)?
    } else if clouds.is_empty() || kitti::is_drive(path) {
        kitti::open(path, wanted)?
    } else {
        scans::open_folder(path, clouds, wanted)?
    }))
}
