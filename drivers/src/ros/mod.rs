//! ROS's standard messages, with no ROS installed: read from ROS 1 and 2, and written for ROS 2.

mod camera_info;
mod clouds;
mod definitions;
mod grid;
mod images;
mod motion;
pub mod published;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod trial;
mod wire;

pub(crate) use self::camera_info::CameraInfo;
pub(crate) use self::clouds::{Correction, scan, write_point_cloud};
pub(crate) use self::definitions::{Kind, definition};
pub use self::grid::OccupancyGrid;
pub(crate) use self::images::{picture, write_image};
pub(crate) use self::motion::{
    Odometry, Transform, frame_of_zone, gnss, heading, imu, transforms, write_gnss, write_heading,
    write_imu, write_transforms, zone_of_frame,
};
pub(crate) use self::wire::{Encoder, Encoding, Fields, Header, Parsed};
