//! Recognises a recording by its content, and opens it.

use std::path::Path;

use crate::{
    FileError, Selection, Source, bag, capture, euroc, files, is_bag, is_capture, is_cloud, kitti,
    pictures, scans,
};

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
