//! The YAML calibrations of ROS, OpenCV, Kalibr and EuRoC.

use egosphere_core::{CameraModel, Pose, RawImage, Size};
use nalgebra::Matrix3;
use serde_json::Value;

use super::camera::{CalibratedCamera, check_intrinsics, lens};
use crate::document::{entry, numbers, parse_yaml};
use crate::poses::{from_rows, nearest_rotation};
use crate::text::quoted;

pub(super) fn parse(text: &str) -> Result<Vec<CalibratedCamera>, String> {
    let top = parse_yaml(text)?;
    let mut cameras: Vec<CalibratedCamera> = Vec::new();
    let chain = (0..).map(|index| format!("cam{index}"));
    for (entry, name) in chain.map_while(|name| Some((entry(&top, &[&name])?.1, name))) {
        let before = cameras.last().map(|camera| camera.rig_from_camera);
        let found = camera(entry, before).map_err(|cause| format!("{name}: {cause}"))?;
        // A chain with no IMU places each camera from the one before, and so from the first.
        let origin = cameras.is_empty().then(Pose::identity);
        cameras.push(CalibratedCamera {
            name,
            rig_from_camera: found.rig_from_camera.or(origin),
            ..found
        });
    }
    if cameras.is_empty() {
        cameras.push(camera(&top, None)?);
    }
    Ok(cameras)
}

/// `before` is the mount of the camera before it in a chain.
fn camera(table: &Value, before: Option<Option<Pose>>) -> Result<CalibratedCamera, String> {
    let word = |key| entry(table, &[key]).and_then(|(_, value)| value.as_str());
    let (focal, centre) =
        match numbers(table, &["camera_matrix", "cameraMatrix", "K", "intrinsics"])?.as_deref() {
            Some(&[fx, _, cx, _, fy, cy, _, _, _] | &[fx, fy, cx, cy]) => ([fx, fy], [cx, cy]),
            None => {
                return Err(
                    "not a camera's calibration: it has no `camera_matrix` or `intrinsics`"
                        .to_owned(),
                );
            }
            Some(_) => {
                let model = quoted(word("camera_model").unwrap_or("pinhole"));
                return Err(format!(
                    "the model {model} with these intrinsics is not a pinhole camera"
                ));
            }
        };
    check_intrinsics(focal, centre)?;
    let terms = numbers(
        table,
        &[
            "distortion_coefficients",
            "distortion_coeffs",
            "distCoeffs",
            "dist_coeffs",
            "D",
        ],
    )?;
    let is_fisheye = entry(table, &["fisheye_model"]).is_some_and(|(_, flag)| *flag == 1);
    let lens = lens(
        word("distortion_model").or(is_fisheye.then_some("fisheye")),
        &terms.unwrap_or_default(),
    )?;
    let mount = |key| {
        let rows = numbers(table, &[key])?;
        rows.map(|rows| from_rows(&rows).map_err(|cause| format!("`{key}`: {cause}")))
            .transpose()
    };
    let chained = before
        .flatten()
        .zip(mount("T_cn_cnm1")?)
        .map(|(before, step)| before * step.inverse());
    let from_imu = mount("T_cam_imu")?.map(|pose| pose.inverse());
    Ok(CalibratedCamera {
        name: word("camera_name").unwrap_or_default().to_owned(),
        model: CameraModel {
            size: size(table)?,
            focal,
            centre,
            lens,
        },
        rig_from_camera: chained
            .or(from_imu)
            .or(mount("T_imu_cam")?)
            .or(mount("T_BS")?)
            .or(rectified_from_camera(table)?),
    })
}

/// ROS places each camera of a pair in the frame of the rectified left one.
fn rectified_from_camera(table: &Value) -> Result<Option<Pose>, String> {
    let (turn, projection) = (
        numbers(table, &["rectification_matrix"])?,
        numbers(table, &["projection_matrix"])?,
    );
    Ok(match (turn.as_deref(), projection.as_deref()) {
        (Some(turn @ [_, _, _, _, _, _, _, _, _]), Some(&[focal, _, _, shift, ..])) => {
            let across = Some(-shift / focal).filter(|metres| metres.is_finite());
            let turn = nearest_rotation(Matrix3::from_row_slice(turn)).ok();
            across
                .zip(turn)
                .map(|(across, turn)| Pose::translation(across, 0.0, 0.0) * turn)
        }
        _ => None,
    })
}

fn size(table: &Value) -> Result<Size, String> {
    let sides = numbers(table, &["image_width"])?.zip(numbers(table, &["image_height"])?);
    let sides = sides.map(|(width, height)| [width, height].concat());
    match sides
        .or(numbers(table, &["resolution", "image_size"])?)
        .as_deref()
    {
        Some(&[width, height]) if width.fract() == 0.0 && height.fract() == 0.0 => {
            let size = Size::new(width as usize, height as usize);
            RawImage::check_size(size).map_err(|error| error.to_string())?;
            Ok(size)
        }
        _ => Err("it needs a whole `image_width` and `image_height`, or a `resolution`".to_owned()),
    }
}
