//! A scan's labels, as SemanticKITTI has them: a little-endian u32 for each point, in order.

use std::io::Write;
use std::path::Path;

use egosphere_drivers::FileError;
use egosphere_perception::Observation;
use egosphere_shaders::range::PointLabel;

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
        let labels = observation
            .ranges
            .as_ref()
            .map(|view| view.labels())
            .transpose()?;
        let number = |label| match label {
            PointLabel::Ground => GROUND,
            PointLabel::Dropped => UNKNOWN,
            _ => STATIC,
        };
        let labels: Vec<[u8; 4]> = labels
            .into_iter()
            .flatten()
            .map(|label| number(label).to_le_bytes())
            .collect();
        Ok(file.write_all(labels.as_flattened())?)
    })
}
