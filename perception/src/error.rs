//! What can go wrong in perception.

use egosphere_core::{FetchError, PixelFormat, Size, Window};
use egosphere_shaders::DeviceError;

/// Why a rig cannot be served, or a reading cannot be used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PerceptionError {
    /// The reading names a sensor that the rig lacks, or is a pose.
    #[error("the reading is from no LiDAR or camera of the rig")]
    UnknownSensor,
    /// An image is not the size that its calibration, or its partner, has.
    #[error("the image is {found}, but must be {expected}")]
    WrongSize {
        /// The image's size.
        found: Size,
        /// The size that it should have.
        expected: Size,
    },
    /// A depth image is not 16-bit grey.
    #[error("the depth image is {0}, but must be grey16")]
    WrongDepthFormat(PixelFormat),
    /// A window of attention is empty or reaches outside its image.
    #[error(
        "the window of {} at column {}, row {} is not inside the {image} image",
        window.size, window.left, window.top
    )]
    WindowOutside {
        /// The window.
        window: Window,
        /// The image's size.
        image: Size,
    },
    /// A calibration that no pair of pictures can be made from.
    #[error("the calibration cannot be rectified: {0}")]
    Calibration(&'static str),
    /// Something is wrong with one camera.
    #[error("camera `{name}`: {cause}")]
    Camera {
        /// The camera's name.
        name: String,
        /// What is wrong.
        cause: Box<PerceptionError>,
    },
    /// The device failed. Unlike the other errors, this one is not the reading's fault.
    #[error(transparent)]
    Device(#[from] DeviceError),
    /// A result could not be copied from the device.
    #[error(transparent)]
    Fetch(#[from] FetchError),
}

impl PerceptionError {
    pub(crate) fn check_size(found: Size, expected: Size) -> Result<(), Self> {
        (found == expected)
            .then_some(())
            .ok_or(Self::WrongSize { found, expected })
    }
}
