//! The files that commands write. `docs/outputs.md` describes their formats.

mod canvas;
mod exercise;
mod export;
mod field_files;
mod labels;
mod map_writer;
mod objects;
mod picture;
mod route_png;
mod sheet;
mod spool;
mod summary;
mod terrain_png;
mod terrain_tif;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use egosphere_core::{Attribute, Image};
use egosphere_drivers::FileError;

pub use exercise::write_exercise;
pub use export::export;
pub use map_writer::MapWriter;
pub use picture::png_of;
pub use route_png::write_routes;

/// Of `summary.json` and `terrain.tif`.
const FORMAT_VERSION: u32 = 1;

type Cause = Box<dyn std::error::Error>;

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

/// Writes a file of text.
pub fn write_text(path: &Path, text: &str) -> Result<(), FileError> {
    write_file(path, |file| Ok(file.write_all(text.as_bytes())?))
}

/// Creates a file, has `fill` write it, and names it in any error.
fn write_file(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> Result<(), Cause>,
) -> Result<(), FileError> {
    let write = || {
        let mut file = BufWriter::new(File::create(path)?);
        fill(&mut file)?;
        Ok(file.flush()?)
    };
    write().map_err(|cause: Cause| FileError::new(path, cause))
}

fn write_png(path: &Path, picture: &image::RgbImage) -> Result<(), FileError> {
    write_file(path, |file| {
        Ok(picture.write_with_encoder(image::codecs::png::PngEncoder::new(file))?)
    })
}
