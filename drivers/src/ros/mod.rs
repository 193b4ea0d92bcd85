//! ROS's standard messages, with no ROS installed: read from ROS 1 and ROS 2, and written for ROS
//! 2.

mod camera_info;
mod clouds;
mod definitions;
mod grid;
mod images;
mod motion;
pub mod published;
mod wire;

pub(crate) use self::camera_info::CameraInfo;
pub(crate) use self::clouds::{
    Correction, laser_scan, point_cloud, velodyne_scan, write_point_cloud,
};
pub(crate) use self::definitions::{Kind, definition};
pub use self::grid::OccupancyGrid;
pub(crate) use self::images::{Picture, compressed_image, image, write_image};
pub(crate) use self::motion::*;
pub(crate) use self::wire::{Encoder, Encoding, Fields, Header, Parsed};
