//! The files that commands write. `docs/outputs.md` describes their formats.

mod canvas;
mod exercise;
mod export;
mod field_files;
mod file;
mod labels;
mod map_writer;
mod objects;
mod picture;
mod ply;
mod ros_map;
mod route_png;
mod sheet;
mod spool;
mod summary;
mod terrain_png;
mod terrain_tif;
mod truth_png;

use std::path::Path;

use egosphere_core::{Attribute, Image};
use egosphere_drivers::FileError;

pub use exercise::write_exercise;
pub use export::export;
pub use file::write_text;
use file::{Cause, write_file, write_png};
pub use map_writer::MapWriter;
pub use picture::png_of;
pub use route_png::write_routes;

/// Of `summary.json`, `result.json` and the files of a map.
const FORMAT_VERSION: u32 = 1;

/// Writes an attribute image in the format that the path ends in: a `.png` picture for people, or
/// its values as `.flo` or `.pfm`.
pub fn write_image(path: &Path, attribute: Attribute, image: &Image) -> Result<(), FileError> {
    match path
        .extension()
        .unwrap_or_default()
        .to_ascii_lowercase()
        .to_str()
    {
        Some("png") => picture::write_picture(path, attribute, image),
        Some("flo") => field_files::write_flo(path, image),
        Some("pfm") => field_files::write_pfm(path, image),
        _ => Err(FileError::new(
            path,
            "the name must end in .png, .flo or .pfm",
        )),
    }
}
