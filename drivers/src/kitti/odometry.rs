//! The odometry layout, which SemanticKITTI shares: `sequences/NN/` with `calib.txt` and
//! `times.txt`, and poses in its `poses.txt` or in `poses/NN.txt`.

use std::path::{Path, PathBuf};

use egosphere_core::Skew;

use super::{cameras, scans, velodyne};
use crate::calibration::kitti::Calibration;
use crate::files::{child, numbered};
use crate::poses::pose;
use crate::recording::{FRAMES, Item, NO_POSES, POSES, Recording, SCANS};
use crate::stamps::seconds;
use crate::table::{Table, first_number};
use crate::{FileError, Wanted};

pub(super) const LIDAR: &str = "velodyne";
pub(super) const CAMERAS: [&str; 4] = ["image_0", "image_1", "image_2", "image_3"];

pub(super) fn open(sequence: &Path, wanted: Wanted) -> Result<Recording, FileError> {
    let mut recording = velodyne::on_the_car("KITTI odometry sequence");
    let times = Table::read(&child(sequence, "times.txt"), seconds)?;
    let calibration = || Calibration::read(&child(sequence, "calib.txt"));
    let start = first_number(
        CAMERAS
            .iter()
            .chain([&LIDAR])
            .map(|name| child(sequence, name)),
    );
    // The files that poses are wanted for.
    let mut posed = Vec::new();

    let chosen = wanted
        .cameras
        .then(|| cameras::choose(CAMERAS.map(|name| child(sequence, name))));
    if let Some(chosen) = chosen.transpose()?.flatten() {
        let (calibration, (_, size)) = (calibration()?, chosen.first_size()?);
        let camera = chosen.camera(
            &calibration,
            |index| format!("P{index}"),
            size,
            &calibration.entry("Tr", pose)?,
        )?;
        recording.description.rig.cameras.push(camera);
        recording.streams[FRAMES] = chosen.items(times.lines_of(&chosen.files, start)?)?.into();
        posed = chosen.files;
    }
    let lidar = child(sequence, LIDAR);
    if wanted.lidars && lidar.is_dir() {
        let files = numbered(&lidar, &["bin"])?;
        // These scans have had the motion taken out already.
        let items = files
            .iter()
            .map(|(_, path)| scans::item(path.clone(), Skew::None));
        recording.streams[SCANS] = times
            .lines_of(&files, start)?
            .into_iter()
            .zip(items)
            .collect();
        recording.description.rig.lidars.push(velodyne::lidar());
        if files.len() >= posed.len() {
            posed = files;
        }
    }

    let path = poses_path(sequence);
    if !path.exists() {
        recording.description.missing_poses = Some(FileError::new(&path, NO_POSES));
    } else if wanted.poses && !posed.is_empty() {
        // The file gives camera 0's poses. The map frame is the first scan's.
        let camera_from_lidar = calibration()?.entry("Tr", pose)?;
        let cameras = Table::read(&path, pose)?.lines_of(&posed, start)?;
        let map_from_file = (cameras[0] * camera_from_lidar).inverse();
        let items = cameras
            .iter()
            .map(|camera| Item::Pose(map_from_file * camera * camera_from_lidar));
        recording.streams[POSES] = times
            .lines_of(&posed, start)?
            .into_iter()
            .zip(items)
            .collect();
    }
    Ok(recording.counted())
}

fn poses_path(sequence: &Path) -> PathBuf {
    let inside = child(sequence, "poses.txt");
    let outside = || {
        // A link to a sequence is named like it, and may lie beside other poses than its target
        // does.
        let named = [
            std::path::absolute(sequence).ok()?,
            sequence.canonicalize().ok()?,
        ];
        let files = named.into_iter().filter_map(|named| {
            let name = format!("{}.txt", named.file_name()?.to_str()?);
            Some(child(&child(named.parent()?.parent()?, "poses"), &name))
        });
        files.into_iter().find(|path| path.exists())
    };
    if inside.exists() {
        inside
    } else {
        outside().unwrap_or(inside)
    }
}
