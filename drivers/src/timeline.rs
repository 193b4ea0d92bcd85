//! The times and poses of a folder of files, one a reading.

use std::path::{Path, PathBuf};

use egosphere_core::{Pose, Time};

use crate::FileError;
use crate::files::child;
use crate::names;
use crate::poses::timed_pose;
use crate::recording::NO_POSES;
use crate::stamps::seconds;
use crate::table::Table;

/// Not `trajectory.tum`, which `map` writes.
const POSE_FILES: [&str; 3] = ["poses.txt", "poses.tum", "groundtruth.txt"];
/// Between readings that have no times.
const USUAL_INTERVAL_NS: i64 = 100_000_000;

pub(crate) struct Timeline {
    /// In order.
    pub(crate) files: Vec<(Time, PathBuf)>,
    pub(crate) poses: Vec<(Time, Pose)>,
    pub(crate) missing_poses: Option<FileError>,
}

pub(crate) fn read(
    folder: &Path,
    mut paths: Vec<PathBuf>,
    wants_poses: bool,
) -> Result<Timeline, FileError> {
    names::check(&paths)?;
    paths.sort_by_cached_key(|path| (names::time_in(path), names::natural_order(path)));
    let pose_file = beside(folder, &POSE_FILES);
    let table = (pose_file.as_deref().filter(|_| wants_poses))
        .map(|path| Table::read(path, timed_pose))
        .transpose()?;
    let timed: Option<Vec<(Time, Pose)>> = table.as_ref().and_then(|table| {
        table
            .lines()
            .map(|(time, pose)| Some((time?, pose)))
            .collect()
    });

    let times: Vec<Time> = if let Some(path) = beside(folder, &["times.txt"]) {
        Table::read(&path, seconds)?.one_each(&paths, folder)?
    } else if let Some(times) = paths.iter().map(|path| names::time_in(path)).collect() {
        times
    } else if let Some(table) = table.as_ref().filter(|_| timed.is_some()) {
        table
            .one_each(&paths, folder)?
            .into_iter()
            .filter_map(|(time, _)| time)
            .collect()
    } else {
        tracing::info!("the files have no times, so they are taken to be at 10 Hz");
        (0..paths.len() as i64)
            .map(|index| Time::from_nanos(index * USUAL_INTERVAL_NS))
            .collect()
    };
    let poses = match (timed, table) {
        (Some(timed), _) => timed,
        (None, Some(table)) => {
            let poses = table
                .one_each(&paths, folder)?
                .into_iter()
                .map(|(_, pose)| pose);
            times.iter().copied().zip(poses).collect()
        }
        (None, None) => Vec::new(),
    };

    let missing = || {
        let cause = format!(
            "{NO_POSES} (nor is there a {})",
            POSE_FILES[1..].join(" or ")
        );
        FileError::new(&folder.join(POSE_FILES[0]), cause)
    };
    Ok(Timeline {
        files: times.into_iter().zip(paths).collect(),
        poses,
        missing_poses: pose_file.is_none().then(missing),
    })
}

/// The first of these in the folder, or else in its parent.
pub(crate) fn beside(folder: &Path, names: &[&str]) -> Option<PathBuf> {
    let folders = [folder.to_owned(), folder.join("..")];
    let mut paths = folders
        .iter()
        .flat_map(|folder| names.iter().map(|name| child(folder, name)));
    paths
        .find(|path| path.is_file())
        .inspect(|path| tracing::info!("using {}", path.display()))
}
