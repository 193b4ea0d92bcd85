//! The formats in which the Middlebury benchmarks keep flow and disparity.

use std::io::Write;
use std::path::Path;

use egosphere_core::Image;
use egosphere_drivers::FileError;

use super::file::write_file;

/// Writes two channels of flow as a `.flo` file.
pub(super) fn write_flo(path: &Path, flow: &Image) -> Result<(), FileError> {
    /// The format takes any value over 1e9 for unknown.
    const UNKNOWN: f32 = 1e10;
    if flow.channels() != 2 {
        return Err(FileError::new(
            path,
            format!(
                "a .flo file holds 2 channels, not {}; use .pfm",
                flow.channels()
            ),
        ));
    }
    write_file(path, |file| {
        file.write_all(b"PIEH")?;
        for side in [flow.size().width, flow.size().height] {
            file.write_all(&u32::try_from(side)?.to_le_bytes())?;
        }
        Ok(file.write_all(&little_endian(flow.values(), UNKNOWN))?)
    })
}

/// Writes one channel or three as a `.pfm` file, with infinity where a value is unknown.
pub(super) fn write_pfm(path: &Path, image: &Image) -> Result<(), FileError> {
    let kind = match image.channels() {
        1 => "Pf",
        3 => "PF",
        other => {
            return Err(FileError::new(
                path,
                format!("a .pfm file holds 1 channel or 3, not {other}; use .flo"),
            ));
        }
    };
    write_file(path, |file| {
        // A negative scale says little-endian. Rows go from the bottom up.
        write!(
            file,
            "{kind}\n{} {}\n-1.0\n",
            image.size().width,
            image.size().height
        )?;
        for row in image
            .values()
            .chunks((image.size().width * image.channels()).max(1))
            .rev()
        {
            file.write_all(&little_endian(row, f32::INFINITY))?;
        }
        Ok(())
    })
}

fn little_endian(values: &[f32], unknown: f32) -> Vec<u8> {
    let words = values
        .iter()
        .map(|&value| if value.is_nan() { unknown } else { value }.to_le_bytes());
    words.collect::<Vec<_>>().into_flattened()
}
