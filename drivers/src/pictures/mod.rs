//! A folder of images from one camera, a stereo pair or a depth camera, as 7-Scenes, TUM RGB-D and
//! people's own scripts write them.
//!
//! The poses are the camera's own, with z forward. The body frame is at the camera, with x forward.

mod layout;

use std::path::{Path, PathBuf};

use egosphere_core::{Camera, CameraModel, Depth, Pose, Size, StereoPartner, Time};
use nalgebra::{UnitQuaternion, Vector3};

pub(crate) use self::layout::find;
use self::layout::{Images, Partners};
use crate::calibration::check_intrinsics;
use crate::files::{self, child};
use crate::image_file::{check_size, image_size};
use crate::poses::from_rows;
use crate::recording::{FRAMES, Item, Recording};
use crate::text::{exactly, numbers, read_values};
use crate::{FileError, Wanted, read_calibration, timeline};

const MOST_BYTES: u64 = 1 << 16;
const MATRIX_FILES: [&str; 3] = ["camera-intrinsics.txt", "intrinsics.txt", "K.txt"];
/// Metres a count of depth, and the same in TUM's sets, which have a `depth.txt`.
const SCALE: f64 = 0.001;
const TUM_SCALE: f64 = 0.0002;

pub(crate) fn open(
    folder: &Path,
    mut images: Images,
    wanted: Wanted,
) -> Result<Recording, FileError> {
    let size_of = |paths: &[PathBuf]| paths.first().map(|path| image_size(path)).transpose();
    if let Some((picture, depth)) = size_of(&images.pictures)?.zip(size_of(&images.depths)?)
        && picture != depth
    {
        tracing::warn!(
            "the pictures are {picture} and the depth images {depth}, so only depth is used"
        );
        images.pictures.clear();
    }
    let (has_depth, has_pictures) = (!images.depths.is_empty(), !images.pictures.is_empty());
    let (firsts, seconds) = match (has_pictures, has_depth) {
        (false, _) => (images.depths, Vec::new()),
        (_, true) => (images.pictures, images.depths),
        _ => (images.pictures, images.rights),
    };
    let mut camera = calibrated(folder, &firsts[0], !has_depth && !seconds.is_empty())?;
    if has_depth {
        camera.depth = Depth::Image {
            scale: if child(folder, "depth.txt").is_file() {
                TUM_SCALE
            } else {
                SCALE
            },
        };
    }
    let mut timeline = timeline::read(folder, firsts, wanted.poses)?;
    let mut recording = Recording::new("folder of images");
    let own_poses = pose_files(folder)?;
    if own_poses.is_empty() {
        recording.description.missing_poses = timeline.missing_poses;
    } else if wanted.poses {
        timeline.poses = read_poses(&timeline.files, &Partners::new(own_poses));
    }
    recording.set_poses(upright(timeline.poses, &camera.body_from_sensor));
    if wanted.cameras {
        let seconds = Partners::new(seconds);
        let item = |path: PathBuf| match seconds.of(&path) {
            _ if !has_pictures => Item::Depth(path),
            second => Item::Frame(path, second.cloned()),
        };
        recording.streams[FRAMES] = timeline
            .files
            .into_iter()
            .map(|(time, path)| (time, item(path)))
            .collect();
        recording.description.rig.cameras.push(camera);
    }
    Ok(recording.counted())
}

/// By a YAML calibration or a bare matrix in the folder, if it has one.
fn calibrated(folder: &Path, first: &Path, is_stereo: bool) -> Result<Camera, FileError> {
    let (size, mut cameras) = (image_size(first)?, Vec::new());
    for path in files::entries(folder)? {
        if files::has_extension(&path, &["yaml", "yml"]) && !files::is_hidden(&path) {
            cameras.extend(
                read_calibration(&path)
                    .inspect_err(|error| tracing::warn!("{error}"))
                    .unwrap_or_default(),
            );
        }
    }
    let model = match (cameras.first(), timeline::beside(folder, &MATRIX_FILES)) {
        (Some(found), _) => check_size(first, size, found.model.size).map(|()| found.model)?,
        (_, Some(path)) => matrix(&read_values(&path, MOST_BYTES)?, size)
            .map_err(|cause| FileError::new(&path, cause))?,
        _ => CameraModel::pinhole(size, 0.0),
    };
    let mount = |index: usize| cameras.get(index)?.rig_from_camera;
    let partner = StereoPartner {
        model: cameras.get(1).map_or(model, |right| right.model),
        left_from_right: mount(0)
            .zip(mount(1))
            .map(|(left, right)| left.inv_mul(&right))
            .unwrap_or_default(),
    };
    let mount = Pose::from_parts(Default::default(), Camera::looking_along_x());
    let depth = if is_stereo {
        Depth::Stereo(partner)
    } else {
        Depth::None
    };
    Ok(Camera::new("camera", mount, model, depth))
}

fn matrix(text: &str, size: Size) -> Result<CameraModel, String> {
    let [fx, _, cx, _, fy, cy, ..] = exactly::<9>(text)?;
    let (focal, centre) = ([fx, fy], [cx, cy]);
    check_intrinsics(focal, centre).map(|()| CameraModel {
        focal,
        centre,
        ..CameraModel::pinhole(size, fx)
    })
}

/// `frame-N.pose.txt`, or the files in `pose/`.
fn pose_files(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let mut paths = files::entries(folder)?;
    paths.retain(|path| files::has_extension(&path.with_extension(""), &["pose"]));
    paths.extend(files::entries(&child(folder, "pose")).unwrap_or_default());
    paths.retain(|path| files::has_extension(path, &["txt"]) && !files::is_hidden(path));
    Ok(paths)
}

/// Trackers write infinities where they were lost, so a pose that cannot be read is passed over.
fn read_poses(frames: &[(Time, PathBuf)], poses: &Partners) -> Vec<(Time, Pose)> {
    let read = |path: &PathBuf| {
        let rows = numbers(&read_values(path, MOST_BYTES)?);
        rows.and_then(|rows| from_rows(&rows))
            .map_err(|cause| FileError::new(path, cause))
    };
    let posed = |(time, frame): &(Time, PathBuf)| {
        Some((
            *time,
            read(poses.of(frame)?)
                .inspect_err(|error| tracing::warn!("{error}"))
                .ok()?,
        ))
    };
    frames.iter().filter_map(posed).collect()
}

/// The body's poses. A tracker's world is often its first camera frame, with y down; maps need z
/// up, so the axis that is nearest to the images' top becomes z.
fn upright(poses: Vec<(Time, Pose)>, body_from_camera: &Pose) -> Vec<(Time, Pose)> {
    let up: Vector3<f64> = poses.iter().map(|(_, pose)| pose * -Vector3::y()).sum();
    let (axis, mut turn) = (up.iamax(), UnitQuaternion::identity());
    // A camera that looks down has its top level, but one in a world of y down has it along y.
    if up.z < 0.25 * up.norm() && axis == 1 {
        turn = UnitQuaternion::from_scaled_axis(
            Vector3::x() * up.y.signum() * std::f64::consts::FRAC_PI_2,
        );
        tracing::info!(
            "the poses have y upright, so the map frame is theirs turned about x to have z up"
        );
    }
    poses
        .into_iter()
        .map(|(time, pose)| (time, turn * pose * body_from_camera.inverse()))
        .collect()
}
