//! A scan's labels, as SemanticKITTI has them: a little-endian u32 for each point, in order.

use std::io::Write;
use std::path::Path;

use egosphere_drivers::FileError;
use egosphere_entities::{Grouping, PointLabel};

use super::file::write_file;

const UNKNOWN: u32 = 0;
const STATIC: u32 = 9;
const GROUND: u32 = 49;
const MOVING: u32 = 251;

pub(super) fn write(folder: &Path, number: u64, grouping: &Grouping) -> Result<(), FileError> {
    // Ids wrap round past zero, which means none.
    let entity = |id: Option<u64>| id.map_or(0, |id| ((id - 1) % 0xffff + 1) as u32) << 16;
    let code = |label| match label {
        PointLabel::Ground => GROUND,
        PointLabel::Still(id) => STATIC | entity(id),
        PointLabel::Moving(id) => MOVING | entity(id),
        _ => UNKNOWN,
    };
    std::fs::create_dir_all(folder).map_err(|error| FileError::new(folder, error))?;
    write_file(&folder.join(format!("{number:06}.label")), |file| {
        let labels: Vec<[u8; 4]> = grouping
            .labels()?
            .into_iter()
            .map(|label| code(label).to_le_bytes())
            .collect();
        Ok(file.write_all(labels.as_flattened())?)
    })
}
