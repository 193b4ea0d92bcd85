//! A folder of point cloud files, one a scan, with a file of poses beside them; or one such file.
//!
//! The body frame is the LiDAR's, unless a configuration gives it a mount.

mod geometry;
mod names;
mod scan;

use std::path::{Path, PathBuf};

use egosphere_core::{Pose, Time};

pub(crate) use self::geometry::estimate;
pub(crate) use self::scan::read_scan;
use crate::files::child;
use crate::poses::timed_pose;
use crate::recording::{Item, NO_POSES, POSES, Recording, SCANS};
use crate::table::{Table, seconds};
use crate::{FileError, Wanted};

/// Not `trajectory.tum`, which `map` writes.
const POSE_FILES: [&str; 3] = ["poses.txt", "poses.tum", "groundtruth.txt"];
/// Between scans that have no times.
const USUAL_INTERVAL_NS: i64 = 100_000_000;
/// The sensor is judged from the first scan that can be read, among this many.
const SCANS_TRIED: usize = 10;

pub(crate) fn open_file(path: &Path, wanted: Wanted) -> Result<Recording, FileError> {
    let time = names::time_in(path).unwrap_or_default();
    let mut recording = with_scans("single scan", vec![(time, path.to_owned())], wanted)?;
    recording.streams[POSES].push_back((time, Item::Pose(Pose::identity())));
    Ok(recording)
}

/// `paths` are the folder's scans.
pub(crate) fn open_folder(
    folder: &Path,
    mut paths: Vec<PathBuf>,
    wanted: Wanted,
) -> Result<Recording, FileError> {
    names::check(&paths)?;
    paths.sort_by_cached_key(|path| (names::time_in(path), names::natural_order(path)));
    let pose_file = beside(folder, &POSE_FILES);
    let table = (pose_file.as_deref().filter(|_| wanted.poses))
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
        tracing::info!("the scans have no times, so they are taken to be at 10 Hz");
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

    let mut recording = with_scans(
        "folder of scans",
        times.into_iter().zip(paths).collect(),
        wanted,
    )?;
    recording.streams[POSES] = poses
        .into_iter()
        .map(|(time, pose)| (time, Item::Pose(pose)))
        .collect();
    if pose_file.is_none() {
        let cause = format!(
            "{NO_POSES} (nor is there a {})",
            POSE_FILES[1..].join(" or ")
        );
        recording.description.missing_poses =
            Some(FileError::new(&folder.join(POSE_FILES[0]), cause));
    }
    Ok(recording)
}

/// The first of these in the folder, or else in its parent.
fn beside(folder: &Path, names: &[&str]) -> Option<PathBuf> {
    let folders = [folder.to_owned(), folder.join("..")];
    let mut paths = folders
        .iter()
        .flat_map(|folder| names.iter().map(|name| child(folder, name)));
    paths
        .find(|path| path.is_file())
        .inspect(|path| tracing::info!("using {}", path.display()))
}

fn with_scans(
    kind: &'static str,
    scans: Vec<(Time, PathBuf)>,
    wanted: Wanted,
) -> Result<Recording, FileError> {
    let mut recording = Recording::new(kind);
    let judge = |(time, path): &(Time, PathBuf)| {
        estimate(&read_scan(path, *time)?.points).map_err(|cause| FileError::new(path, cause))
    };
    let tries = scans.iter().take(SCANS_TRIED).filter(|_| wanted.lidars);
    let mut outcomes = tries.map(judge);
    let outcome = outcomes
        .next()
        .map(|first| first.or_else(|error| outcomes.find_map(Result::ok).ok_or(error)));
    if let Some((lidar, height)) = outcome.transpose()? {
        recording.description.rig.lidars.push(lidar);
        recording.description.ground_centre = [0.0, 0.0, -height];
        recording.streams[SCANS] = scans
            .into_iter()
            .map(|(time, path)| (time, Item::Cloud(path)))
            .collect();
    }
    Ok(recording.counted())
}
