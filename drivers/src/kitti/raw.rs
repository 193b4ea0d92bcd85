//! The raw layout: a folder a sensor, each with `data/` and `timestamps.txt`, and the day's
//! calibration one folder up.

use std::ops::Range;
use std::path::{Path, PathBuf};

use egosphere_core::{Skew, Time};

use super::oxts::Oxts;
use super::{cameras, scans, velodyne};
use crate::calibration::kitti::{self, Calibration};
use crate::files::{child, numbered};
use crate::image_file::check_size;
use crate::poses::rotation;
use crate::recording::{FRAMES, NO_POSES, POSES, Recording, SCANS};
use crate::stamps::date_and_time;
use crate::table::{Table, first_number};
use crate::{FileError, Wanted};

pub(super) const LIDAR: &str = "velodyne_points";
pub(super) const CAMERAS: [&str; 4] = ["image_00", "image_01", "image_02", "image_03"];

pub(super) fn open(drive: &Path, wanted: Wanted) -> Result<Recording, FileError> {
    let mut recording = velodyne::on_the_car("KITTI raw drive");
    let (lidar, oxts) = (child(drive, LIDAR), child(drive, "oxts"));
    let sensors = CAMERAS.iter().chain(&[LIDAR, "oxts"]);
    let start = first_number(sensors.map(|name| child(&child(drive, name), "data")));
    if wanted.lidars && lidar.is_dir() {
        add_scans(&mut recording, &lidar, start)?;
    }
    if wanted.cameras {
        add_frames(&mut recording, drive, start)?;
    }
    if !oxts.is_dir() {
        recording.description.missing_poses = Some(FileError::new(&oxts, NO_POSES));
    } else if wanted.poses {
        let files = numbered(&child(&oxts, "data"), &["txt"])?;
        let times = times_of(&oxts, "timestamps.txt", &files, start)?;
        let unit =
            Oxts::new(calibration(drive, "calib_imu_to_velo.txt")?.rotation_and_translation()?);
        recording.streams[POSES] = times
            .into_iter()
            .zip(files.into_iter().map(|(_, path)| unit.clone().item(path)))
            .collect();
    }
    Ok(recording.counted())
}

/// Raw scans are not corrected for motion. A sweep starts at the rear and faces ahead at its time.
fn add_scans(recording: &mut Recording, folder: &Path, start: u64) -> Result<(), FileError> {
    const USUAL_PERIOD_S: f64 = 0.1;
    /// The sensor turns at 5 to 20 Hz, so any other period is a fault of the stamps.
    const PERIODS_S: Range<f64> = 0.04..0.25;
    let files = numbered(&child(folder, "data"), &["bin"])?;
    let times = times_of(folder, "timestamps.txt", &files, start)?;
    let optional = |name| {
        child(folder, name)
            .exists()
            .then(|| times_of(folder, name, &files, start))
            .transpose()
    };
    let limits = optional("timestamps_start.txt")?.zip(optional("timestamps_end.txt")?);
    for (index, (time, (_, path))) in times.into_iter().zip(files).enumerate() {
        let measured = limits
            .as_ref()
            .map(|(starts, ends)| ends[index].seconds_since(starts[index]));
        let period = measured
            .filter(|seconds| PERIODS_S.contains(seconds))
            .unwrap_or(USUAL_PERIOD_S) as f32;
        recording.streams[SCANS].push_back((time, scans::item(path, Skew::Clockwise { period })));
    }
    recording.description.rig.lidars.push(velodyne::lidar());
    Ok(())
}

fn add_frames(recording: &mut Recording, drive: &Path, start: u64) -> Result<(), FileError> {
    let folders = CAMERAS.map(|name| child(drive, name));
    let Some(chosen) = cameras::choose(folders.each_ref().map(|folder| child(folder, "data")))?
    else {
        return Ok(());
    };
    let lenses = calibration(drive, "calib_cam_to_cam.txt")?;
    let size = lenses.entry(&format!("S_rect_0{}", chosen.left), kitti::size)?;
    let (image, found) = chosen.first_size()?;
    check_size(image, found, size)?;
    let unrectified_from_lidar =
        calibration(drive, "calib_velo_to_cam.txt")?.rotation_and_translation()?;
    let reference_from_lidar = lenses.entry("R_rect_00", rotation)? * unrectified_from_lidar;
    let camera = chosen.camera(
        &lenses,
        |index| format!("P_rect_0{index}"),
        size,
        &reference_from_lidar,
    )?;
    recording.description.rig.cameras.push(camera);
    recording.streams[FRAMES] = chosen
        .items(times_of(
            &folders[chosen.left],
            "timestamps.txt",
            &chosen.files,
            start,
        )?)?
        .into();
    Ok(())
}

fn times_of(
    folder: &Path,
    name: &str,
    files: &[(u64, PathBuf)],
    start: u64,
) -> Result<Vec<Time>, FileError> {
    Table::read(&child(folder, name), date_and_time)?.lines_of(files, start)
}

/// From the drive's own folder if it is there, else from the day's.
fn calibration(drive: &Path, name: &str) -> Result<Calibration, FileError> {
    let beside = child(drive, name);
    Calibration::read(&if beside.exists() {
        beside
    } else {
        child(&drive.join(".."), name)
    })
}
