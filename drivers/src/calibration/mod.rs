//! Camera calibrations: the YAML of ROS, OpenCV, Kalibr and EuRoC, and KITTI's text.

mod camera;
pub(crate) mod kitti;
#[cfg(test)]
mod tests;
mod yaml;

use std::path::Path;

pub use self::camera::CalibratedCamera;
pub(crate) use self::camera::{check_intrinsics, lens};
use crate::FileError;
use crate::text::read_values;

const MOST_BYTES: u64 = 1 << 20;

/// Reads a file's cameras, of which there is at least one.
pub fn read_calibration(path: &Path) -> Result<Vec<CalibratedCamera>, FileError> {
    let text = read_values(path, MOST_BYTES)?;
    let is_kitti = |line: &str| {
        ["P0", "P_rect_00"]
            .iter()
            .any(|key| line.trim_start().starts_with(key))
    };
    match text.lines().any(is_kitti) {
        true => kitti::read_cameras(path),
        false => yaml::parse(&text).map_err(|cause| FileError::new(path, cause)),
    }
}
