//! KITTI's calibration files: a name, a colon and numbers on each line.

use std::path::{Path, PathBuf};

use egosphere_core::{CameraModel, Lens, Pose, RawImage, Size};
use nalgebra::Vector3;

use super::camera::CalibratedCamera;
use crate::FileError;
use crate::poses::{rotation, translation};
use crate::text::{exactly, read_values};

const MOST_BYTES: u64 = 1 << 20;

pub(crate) struct Calibration {
    path: PathBuf,
    text: String,
}

impl Calibration {
    pub(crate) fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Self {
            text: read_values(path, MOST_BYTES)?,
            path: path.to_owned(),
        })
    }

    /// The line with this name, as `parse` reads what follows the name.
    pub(crate) fn entry<T>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, FileError> {
        let is_end =
            |letter: char| letter.is_whitespace() || matches!(letter, ':' | '=' | ',' | ';');
        let lines = (1..).zip(self.text.lines());
        let mut named = lines.filter_map(|(number, line)| {
            let (key, rest) = line.trim_start().split_once(is_end)?;
            key.eq_ignore_ascii_case(name)
                .then_some((number, rest.trim_start_matches(is_end)))
        });
        let missing = || FileError::new(&self.path, format!("there is no `{name}` line"));
        let (number, values) = named.next().ok_or_else(missing)?;
        if let Some((again, _)) = named.find(|(_, other)| other.trim() != values.trim()) {
            return Err(FileError::at_line(
                &self.path,
                again,
                format!("`{name}` is on line {number} already"),
            ));
        }
        parse(values)
            .map_err(|cause| FileError::at_line(&self.path, number, format!("`{name}`: {cause}")))
    }

    /// The transform in the lines `R` and `T`.
    pub(crate) fn rotation_and_translation(&self) -> Result<Pose, FileError> {
        let shift = self.entry("T", |line| translation(exactly::<3>(line)?.into()))?;
        Ok(Pose::from_parts(shift, self.entry("R", rotation)?))
    }
}

/// The rectified cameras of `calib_cam_to_cam.txt` or `calib.txt`. The second gives no size.
pub(super) fn read_cameras(path: &Path) -> Result<Vec<CalibratedCamera>, FileError> {
    let file = Calibration::read(path)?;
    let is_raw = file.entry("P_rect_00", |_| Ok(())).is_ok();
    let camera = |index: usize| {
        let (name, size) = match is_raw {
            true => (
                format!("P_rect_0{index}"),
                file.entry(&format!("S_rect_0{index}"), size)?,
            ),
            false => (format!("P{index}"), Size::default()),
        };
        let (model, offset) = file.entry(&name, |line| projection(line, size))?;
        Ok(CalibratedCamera {
            name,
            model,
            rig_from_camera: Some(Pose::from(-offset)),
        })
    };
    let others = (1..4).map_while(|index| camera(index).ok());
    Ok([camera(0)?].into_iter().chain(others).collect())
}

pub(crate) fn size(line: &str) -> Result<Size, String> {
    let size =
        exactly::<2>(line).map(|[width, height]| Size::new(width as usize, height as usize))?;
    RawImage::check_size(size)
        .map(|()| size)
        .map_err(|error| error.to_string())
}

/// From K [I | t]: the intrinsics, and t, which takes a point from camera 0's frame to this one's.
pub(crate) fn projection(line: &str, size: Size) -> Result<(CameraModel, Vector3<f64>), String> {
    let [fx, _, cx, x, _, fy, cy, y, _, _, _, z] = exactly::<12>(line)?;
    if ![fx, fy].iter().all(|focal| (1.0..1e6).contains(focal))
        || [cx, cy, x, y, z].iter().any(|value| value.abs() > 1e6)
    {
        return Err("not a camera's projection matrix".to_owned());
    }
    let model = CameraModel {
        size,
        focal: [fx, fy],
        centre: [cx, cy],
        lens: Lens::Pinhole,
    };
    Ok((model, Vector3::new((x - cx * z) / fx, (y - cy * z) / fy, z)))
}
