//! What is asked of a camera's devices, and what they answer.

use std::path::PathBuf;

use egosphere_core::{RawImage, Size, Time};

use super::formats::CameraFormat;

/// Where a frame's second image comes from.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Second {
    /// Nowhere; or, for a depth camera, it is all that the device gives.
    #[default]
    None,
    /// Another device.
    Device(PathBuf),
    /// The right half of the one device's image.
    SideBySide,
}

/// A camera's devices, and what to ask of them. What is `None` is left as it is.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct CameraFeed {
    /// The camera, or the left one.
    pub device: PathBuf,
    /// The right camera, or the depth camera.
    pub second: Second,
    /// If `None`, the first that fits.
    pub format: Option<CameraFormat>,
    /// Frames a second.
    pub rate: Option<f64>,
    /// In seconds.
    pub exposure: Option<f64>,
    /// In the device's own units.
    pub gain: Option<i64>,
}

/// A camera that is plugged in.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct FoundCamera {
    /// Its device.
    pub path: PathBuf,
    /// What its driver calls it.
    pub name: String,
    /// The size that it is set to.
    pub size: Size,
    /// Those that can be read, each with its sizes; of a range of sizes, the least and the
    /// greatest.
    pub formats: Vec<(CameraFormat, Vec<Size>)>,
    /// Why it cannot be used.
    pub fault: Option<String>,
}

/// One buffer of a device.
pub(super) struct Taken {
    pub(super) time: Time,
    pub(super) image: Result<RawImage, String>,
    /// Frames that the driver skipped before it.
    pub(super) skipped: u64,
}
