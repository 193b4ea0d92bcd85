//! V4L2 cameras: one device, two that are paired by time, or one that sends a pair side by side.

#[cfg_attr(not(feature = "camera"), path = "absent.rs")]
mod device;
mod eyes;
mod feed;
mod formats;

pub use self::device::cameras;
pub use self::feed::{CameraFeed, FoundCamera, Second};
pub use self::formats::CameraFormat;
