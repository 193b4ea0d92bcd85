//! KITTI's raw and odometry recordings (Geiger et al., 2012 and 2013).
//!
//! In both the body frame is the LiDAR's. Any sensor's folder may be absent.

mod cameras;
mod odometry;
mod oxts;
mod raw;
mod scans;
mod velodyne;

use std::path::{Path, PathBuf};

use crate::recording::Recording;
use crate::{FileError, Wanted, files};

type Opener = fn(&Path, Wanted) -> Result<Recording, FileError>;

/// Folders that are looked into for a drive: enough for `kitti/dataset/sequences/08`.
const DEEPEST: usize = 3;
/// No more than this many of a folder's subfolders are.
const WIDEST: usize = 200;

/// Opens the drive at `path`, or the only one in the folders under it.
pub(crate) fn open(path: &Path, wanted: Wanted) -> Result<Recording, FileError> {
    let mut found = Vec::new();
    search(path, DEEPEST, &mut found);
    match found.as_slice() {
        [(folder, open)] => open(folder, wanted),
        [] => Err(FileError::new(
            path,
            "not a recording: expected a bag, point clouds, images, a KITTI raw drive \
             (velodyne_points, image_00, oxts), \
             a KITTI odometry sequence (velodyne, image_0) or EuRoC's cam0",
        )),
        [(first, _), (second, _), ..] => {
            let (count, first, second) = (found.len(), first.display(), second.display());
            Err(FileError::new(
                path,
                format!("it holds {count} drives; name one, such as {first} or {second}"),
            ))
        }
    }
}

/// Whether this is a sequence's own folder of scans. The poses beside it are a camera's, so it must
/// not be read as a plain folder of scans.
pub(crate) fn is_scan_folder(folder: &Path) -> bool {
    let named = folder.canonicalize().unwrap_or_default();
    named
        .file_name()
        .is_some_and(|name| name.eq_ignore_ascii_case(odometry::LIDAR))
        && files::child(&folder.join(".."), "calib.txt").is_file()
}

pub(crate) fn is_drive(folder: &Path) -> bool {
    opener(folder).is_some()
}

/// For the layout that the folder itself has, if it has either.
fn opener(folder: &Path) -> Option<Opener> {
    let holds = |names: [&str; 4], lidar: &str| {
        names
            .iter()
            .chain([&lidar])
            .any(|name| files::child(folder, name).is_dir())
    };
    if holds(raw::CAMERAS, raw::LIDAR) {
        return Some(raw::open);
    }
    holds(odometry::CAMERAS, odometry::LIDAR).then_some(odometry::open)
}

fn search(folder: &Path, depth: usize, found: &mut Vec<(PathBuf, Opener)>) {
    if let Some(open) = opener(folder) {
        found.push((folder.to_owned(), open));
    } else if depth > 0 {
        let inner = files::entries(folder)
            .unwrap_or_default()
            .into_iter()
            .filter(|path| path.is_dir());
        inner
            .take(WIDEST)
            .for_each(|inner| search(&inner, depth - 1, found));
    }
}
