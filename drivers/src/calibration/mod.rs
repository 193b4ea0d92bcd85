//! Camera calibrations: the YAML of ROS, OpenCV, Kalibr and EuRoC, and KITTI's text.

use std::path::Path;

use egosphere_core::{CameraModel, Lens, Pose, RawImage, Size};
use serde_json::Value;

use crate::poses::from_rows;
use crate::text::quoted;
use crate::{FileError, kitti, read_text};

const MOST_BYTES: u64 = 1 << 20;

/// One camera of a calibration file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CalibratedCamera {
    /// What the file calls it; empty if nothing.
    pub name: String,
    /// Its intrinsics. The size is zero if the file has none.
    pub model: CameraModel,
    /// Where it sits in a frame that the file's cameras share, if the file says.
    pub rig_from_camera: Option<Pose>,
}

/// Reads a file's cameras, of which there is at least one.
pub fn read_calibration(path: &Path) -> Result<Vec<CalibratedCamera>, FileError> {
    let text = read_text(path, MOST_BYTES)?;
    let is_kitti = |line: &str| {
        ["P0", "P_rect_00"]
            .iter()
            .any(|key| line.trim_start().starts_with(key))
    };
    match text.lines().any(is_kitti) {
        true => kitti::read_cameras(path),
        false => parse(&text).map_err(|cause| FileError::new(path, cause)),
    }
}

pub(crate) fn parse_yaml(text: &str) -> Result<Value, String> {
    // OpenCV's `%YAML:1.0` is not YAML, and its tag says nothing that the keys do not.
    let lines = text
        .lines()
        .map(|line| if line.starts_with("%YAML") { "" } else { line });
    let text = lines
        .collect::<Vec<_>>()
        .join("\n")
        .replace("!!opencv-matrix", "");
    serde_saphyr::from_str(&text).map_err(|error| {
        let message = error.to_string();
        format!(
            "not valid YAML: {}",
            message
                .lines()
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ")
        )
    })
}

fn parse(text: &str) -> Result<Vec<CalibratedCamera>, String> {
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
            .or(mount("T_BS")?),
    })
}

pub(crate) fn check_intrinsics(focal: [f64; 2], centre: [f64; 2]) -> Result<(), String> {
    let are_pixels = focal.iter().all(|pixels| (1.0..=1e6).contains(pixels))
        && centre.iter().all(|pixels| pixels.abs() <= 1e5);
    are_pixels
        .then_some(())
        .ok_or("its focal length or principal point is not in pixels".to_owned())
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

pub(crate) fn lens(model: Option<&str>, terms: &[f64]) -> Result<Lens, String> {
    let used = terms
        .iter()
        .rposition(|&term| term != 0.0)
        .map_or(0, |last| last + 1);
    let term = |index| terms.get(index).copied().unwrap_or(0.0);
    let name = model
        .unwrap_or("plumb_bob")
        .trim()
        .to_lowercase()
        .replace(['-', ' '], "_");
    let is_radial = matches!(
        name.as_str(),
        "plumb_bob" | "radtan" | "radial_tangential" | "rational_polynomial" | "none" | ""
    );
    let is_fisheye = matches!(
        name.as_str(),
        "equidistant" | "equi" | "fisheye" | "kannala_brandt"
    );
    if model == Some("plumb_bob") && terms.len() == 4 {
        tracing::warn!(
            "a `plumb_bob` lens has 4 coefficients, not 5; if it is a fisheye, write `equidistant`"
        );
    }
    match used {
        _ if !terms.iter().all(|term| term.is_finite()) => {
            Err("its distortion is not finite".into())
        }
        0..=4 if is_fisheye => Ok(Lens::Fisheye(std::array::from_fn(term))),
        0 if is_radial => Ok(Lens::Pinhole),
        1..=5 if is_radial => Ok(Lens::RadialTangential(std::array::from_fn(term))),
        6..=8 if is_radial => Ok(Lens::Rational(std::array::from_fn(term))),
        _ => Err(format!(
            "the lens {} with {used} coefficients is not radial-tangential, rational or \
             equidistant",
            quoted(&name)
        )),
    }
}

/// The first of these keys that the table has, in any case.
pub(crate) fn entry<'a>(table: &'a Value, keys: &[&str]) -> Option<(&'a String, &'a Value)> {
    let table = table.as_object()?;
    keys.iter().find_map(|key| {
        table
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(key))
    })
}

/// Of a number, a list, a list of rows, or a matrix with its `data`.
pub(crate) fn numbers(table: &Value, keys: &[&str]) -> Result<Option<Vec<f64>>, String> {
    fn flatten(value: &Value) -> Option<Vec<f64>> {
        match value {
            Value::Array(items) => Some(
                items
                    .iter()
                    .map(flatten)
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            ),
            Value::Object(_) => flatten(entry(value, &["data"])?.1),
            Value::String(text) => crate::text::numbers(text).ok(),
            _ => Some(vec![value.as_f64()?]),
        }
    }
    let read =
        |(key, value)| flatten(value).ok_or_else(|| format!("`{key}` must be finite numbers"));
    entry(table, keys).map(read).transpose()
}

#[cfg(test)]
mod tests;
