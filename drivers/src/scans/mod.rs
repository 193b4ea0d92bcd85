//! A folder of point cloud files, one a scan, with a file of poses beside them; or one such file.
//!
//! The body frame is the LiDAR's, unless a configuration gives it a mount.

mod geometry;
mod world_frame;

use std::path::{Path, PathBuf};

use egosphere_core::{Pose, Time};

pub(crate) use self::geometry::{estimate, height};
use crate::recording::{Item, Recording, SCANS};
use crate::scan_builder::read_scan;
use crate::{FileError, Wanted, names, timeline};

/// The sensor is judged from the first scan that can be read, among this many.
const SCANS_TRIED: usize = 10;

pub(crate) fn open_file(path: &Path, wanted: Wanted) -> Result<Recording, FileError> {
    let time = names::time_in(path).unwrap_or_default();
    let mut recording = with_scans("single scan", vec![(time, path.to_owned())], wanted)?;
    recording.set_poses(vec![(time, Pose::identity())]);
    Ok(recording)
}

/// `paths` are the folder's scans.
pub(crate) fn open_folder(
    folder: &Path,
    paths: Vec<PathBuf>,
    wanted: Wanted,
) -> Result<Recording, FileError> {
    let timeline = timeline::read(folder, paths, wanted.poses)?;
    if wanted.lidars && world_frame::is_evident(&timeline.files, &timeline.poses) {
        let cause = "its scans seem to be in the world's frame already, so the map will be wrong; \
                     save each in the LiDAR's own frame";
        tracing::warn!("{}", FileError::new(folder, cause));
    }
    let mut recording = with_scans("folder of scans", timeline.files, wanted)?;
    recording.set_poses(timeline.poses);
    recording.description.missing_poses = timeline.missing_poses;
    Ok(recording)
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
