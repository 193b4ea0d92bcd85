//! The layout of the EuRoC MAV data set (Burri et al., 2016), which TUM-VI and others share:
//! `cam0/` and `cam1/`, each with `data.csv`, `data/` and `sensor.yaml`.
//!
//! The body frame is at `cam0`, with x along its line of sight; the set's own is its IMU's, which
//! lies on its side.

use std::path::{Path, PathBuf};

use egosphere_core::{Camera, Depth, Pose, StereoPartner, Time};

use crate::files::child;
use crate::poses::pose_from_quaternion;
use crate::recording::{FRAMES, Item, NO_POSES, POSES, Recording};
use crate::table::Table;
use crate::text::{is_separator, numbers, quoted};
use crate::{FileError, Wanted, read_calibration};

const TRUTH: [&str; 2] = ["state_groundtruth_estimate0", "mocap0"];

/// The folder of the sensors, if `path` is one or holds one as `mav0`.
pub(crate) fn find(path: &Path) -> Option<PathBuf> {
    let holds_camera = |folder: &PathBuf| child(&child(folder, "cam0"), "data.csv").is_file();
    [path.to_owned(), child(path, "mav0")]
        .into_iter()
        .find(holds_camera)
}

pub(crate) fn open(folder: &Path, wanted: Wanted) -> Result<Recording, FileError> {
    let mut recording = Recording::new("EuRoC recording");
    let (left, right) = (child(folder, "cam0"), child(folder, "cam1"));
    let (model, imu_from_left) = calibration(&left)?;
    let mount = Pose::from_parts(Default::default(), Camera::looking_along_x());
    let mut camera = Camera::new("cam0", mount, model, Depth::None);
    let imu_from_body = imu_from_left * camera.body_from_sensor.inverse();
    if wanted.cameras {
        if right.is_dir() {
            let (model, imu_from_right) = calibration(&right)?;
            let left_from_right = imu_from_left.inv_mul(&imu_from_right);
            camera.depth = Depth::Stereo(StereoPartner {
                model,
                left_from_right,
            });
        }
        let images = [&left, &right].map(|camera| child(camera, "data"));
        let item = |name: &str| {
            Item::Frame(
                images[0].join(name),
                (camera.depth != Depth::None).then(|| images[1].join(name)),
            )
        };
        let frames = Table::read(&child(&left, "data.csv"), frame)?;
        recording.streams[FRAMES] = frames
            .lines()
            .map(|(time, name)| (time, item(&name)))
            .collect();
        recording.description.rig.cameras.push(camera);
    }
    let truths = TRUTH.map(|name| child(&child(folder, name), "data.csv"));
    match truths.iter().find(|path| path.exists()) {
        None => recording.description.missing_poses = Some(FileError::new(&truths[0], NO_POSES)),
        Some(path) if wanted.poses => {
            let item = |(time, map_from_imu)| (time, Item::Pose(map_from_imu * imu_from_body));
            recording.streams[POSES] = Table::read(path, state)?.lines().map(item).collect();
        }
        Some(_) => {}
    }
    Ok(recording.counted())
}

fn calibration(camera: &Path) -> Result<(egosphere_core::CameraModel, Pose), FileError> {
    let path = child(camera, "sensor.yaml");
    let found = read_calibration(&path)?.swap_remove(0);
    let mount = found
        .rig_from_camera
        .ok_or_else(|| FileError::new(&path, "it has no `T_BS`"))?;
    Ok((found.model, mount))
}

/// Nanoseconds, which a float would round, and the rest of the line.
fn split_time(line: &str) -> Result<(Time, &str), String> {
    let (stamp, rest) = line.split_once(is_separator).unwrap_or((line, ""));
    let nanos = stamp
        .parse()
        .map_err(|_| format!("{} is not a time in whole nanoseconds", quoted(stamp)))?;
    Ok((Time::from_nanos(nanos), rest.trim_matches(is_separator)))
}

fn frame(line: &str) -> Result<(Time, String), String> {
    let (time, rest) = split_time(line)?;
    let name = rest.split([',', ';', '"', '\t']).next().unwrap_or_default();
    if name.is_empty() || name.contains(['/', '\\']) {
        return Err(format!(
            "{} is not the name of a file in `data`",
            quoted(name)
        ));
    }
    Ok((time, name.to_owned()))
}

fn state(line: &str) -> Result<(Time, Pose), String> {
    let (time, rest) = split_time(line)?;
    match numbers(rest)?[..] {
        [x, y, z, qw, qx, qy, qz, ..] => {
            Ok((time, pose_from_quaternion([x, y, z], [qx, qy, qz, qw])?))
        }
        _ => Err("expected a time, a position and a quaternion".to_owned()),
    }
}
