//! Everything outside, turned into readings: live sensors, recordings, image files and the
//! simulator.

mod bag;
mod calibration;
mod capture;
mod cloud;
mod document;
mod error;
mod euroc;
mod files;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod image_file;
mod intake;
mod kitti;
pub mod live;
mod names;
mod opening;
mod packets;
mod pairing;
mod pictures;
mod poses;
mod priors;
mod recording;
mod ros;
mod scan_builder;
mod scans;
mod selection;
pub mod simulator;
mod source;
mod stamps;
mod table;
mod tally;
mod text;
mod timeline;

pub use bag::{
    BagSummary, BagWriter, Entry, FirstMessage, Overheard, TopicSummary, Topics, is_bag,
    recorded_configuration, summarise_bag,
};
pub use calibration::{CalibratedCamera, read_calibration};
pub use capture::is_capture;
pub use cloud::{CloudSummary, is_cloud, summarise_cloud};
pub use error::FileError;
pub use image_file::{decode_image, read_image, read_raw_image};
pub use opening::{is_recording, open_recording};
pub use poses::pose_from_quaternion;
pub use priors::{MapGrid, Prior, PriorSummary, Priors, is_prior, read_route_scenarios};
pub use ros::{OccupancyGrid, published};
pub use selection::{CameraChoice, LidarChoice, Selection, Wanted};
pub use source::{Description, Source};
pub use tally::PointTally;
pub use text::read_text;
