//! Creating a file, so that any error names it.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use egosphere_drivers::FileError;

pub(super) type Cause = Box<dyn std::error::Error>;

/// Writes a file of text.
pub fn write_text(path: &Path, text: &str) -> Result<(), FileError> {
    write_file(path, |file| Ok(file.write_all(text.as_bytes())?))
}

/// Creates a file, has `fill` write it, and names it in any error.
pub(super) fn write_file(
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

pub(super) fn write_png(path: &Path, picture: &image::RgbImage) -> Result<(), FileError> {
    write_file(path, |file| {
        Ok(picture.write_with_encoder(image::codecs::png::PngEncoder::new(file))?)
    })
}
