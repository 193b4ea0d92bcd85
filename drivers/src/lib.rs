//! Everything outside, turned into readings: recordings, image files and the simulator.

mod error;
mod files;
mod geodesy;
mod image_file;
mod kitti;
pub mod simulator;
mod source;
mod text;

pub use error::FileError;
pub use image_file::{read_image, read_raw_image};
pub use source::{Description, Source, Wanted, open_recording};
pub use text::read_text;
