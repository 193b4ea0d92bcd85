//! Everything outside, turned into readings: recordings, image files and the simulator.

mod calibration;
mod capture;
mod cloud;
mod error;
mod euroc;
mod files;
mod geodesy;
mod image_file;
mod kitti;
mod packets;
mod poses;
mod recording;
mod scans;
pub mod simulator;
mod source;
mod table;
mod tally;
mod text;

pub use calibration::{CalibratedCamera, read_calibration};
pub use capture::{is_capture, open_capture};
pub use cloud::{CloudSummary, is_cloud, summarise_cloud};
pub use error::FileError;
pub use image_file::{read_image, read_raw_image};
pub use source::{Description, Source, Wanted, open_recording};
pub use tally::PointTally;
pub use text::read_text;
