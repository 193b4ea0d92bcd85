//! What every supplier of readings has in common.

use std::path::Path;

use egosphere_core::{Reading, Rig};

use crate::live::Intake;
use crate::{
    FileError, Selection, bag, capture, euroc, files, is_bag, is_capture, is_cloud, kitti,
    pictures, scans,
};

/// What a source knows before its first reading.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// What kind of source it is, for people.
    pub kind: &'static str,
    /// The model of its sensor, if it is of one sensor that says.
    pub sensor: Option<String>,
    /// Its sensors. A focal length or a baseline that it does not know is zero.
    pub rig: Rig,
    /// The point on the ground under the middle of the vehicle, in the body frame.
    pub ground_centre: [f64; 3],
    /// Why it gives no poses, if it gives none.
    pub missing_poses: Option<FileError>,
    /// About how many scans and frames it will give, if it has an end; 0 if it cannot tell.
    pub readings: Option<usize>,
    /// The topics or streams that its sensors are read from.
    pub selection: Selection,
}

/// Readings in time order. An error stands for one reading that could not be had; more may follow.
pub trait Source: Iterator<Item = Result<Reading, FileError>> + Send {
    /// What it holds.
    fn description(&self) -> &Description;

    /// Where its readings wait, if it is live.
    fn intake(&self) -> Option<Intake> {
        None
    }
}

/// Whether this is to be opened as a recording, and not read as a configuration.
pub fn is_recording(path: &Path) -> bool {
    path.is_dir() || is_cloud(path) || is_capture(path) || is_bag(path)
}

/// Opens a recording, which is recognised by its content: a folder, a bag, a capture or one scan.
pub fn open_recording(
    path: &Path,
    selection: impl Into<Selection>,
) -> Result<Box<dyn Source>, FileError> {
    let selection = &selection.into();
    let wanted = selection.wanted;
    std::fs::metadata(path).map_err(|error| FileError::new(path, error))?;
    if is_capture(path) && !path.is_dir() {
        return capture::open(path, selection);
    } else if is_bag(path) && euroc::find(path).is_none() && !kitti::is_drive(path) {
        return bag::open(path, selection);
    } else if !path.is_dir() {
        return Ok(Box::new(scans::open_file(path, wanted)?));
    }
    let mut clouds = files::entries(path)?;
    clouds.retain(|path| is_cloud(path) && !files::is_hidden(path));
    Ok(Box::new(if let Some(folder) = euroc::find(path) {
        euroc::open(&folder, wanted)?
    } else if kitti::is_scan_folder(path) {
        kitti::open(&path.join(".."), wanted)?
    } else if kitti::is_drive(path) {
        kitti::open(path, wanted)?
    } else if !clouds.is_empty() {
        scans::open_folder(path, clouds, wanted)?
    } else if let Some(images) = pictures::find(path)? {
        pictures::open(path, images, wanted)?
    } else {
        kitti::open(path, wanted)?
    }))
}
