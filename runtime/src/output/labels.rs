//! A scan's labels, as SemanticKITTI has them: a little-endian u32 for each point, in order.

use std::io::Write;
use std::path::Path;

use egosphere_drivers::FileError;
use egosphere_perception::Observation;

use super::write_file;

const UNKNOWN: u32 = 0;
const STATIC: u32 = 9;
const GROUND: u32 = 49;

pub(super) fn write(
    folder: &Path,
    number: u64,
    observation: &Observation,
) -> Result<(), FileError> {
    std::fs::create_dir_all(folder).map_err(|error| FileError::new(folder, error))?;
    write_file(&folder.join(format!("{number:06}.label")), |file| {
        let heights = observation
            .ranges
            .as_ref()
            .map(|view| view.heights())
            .transpose()?;
        let label = |height: f32| match height {
            0.0 => GROUND,
            _ if height.is_nan() => UNKNOWN,
            _ => STATIC,
        };
        let labels: Vec<[u8; 4]> = heights
            .into_iter()
            .flatten()
            .map(|height| label(height).to_le_bytes())
            .collect();
        Ok(file.write_all(labels.as_flattened())?)
    })
}
