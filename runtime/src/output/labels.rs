//! A scan's labels, as SemanticKITTI has them: a little-endian u32 for each point, in order.

use std::io::Write;
use std::path::Path;

use egosphere_drivers::FileError;
use egosphere_entities::{Grouping, PointLabel};
use egosphere_shaders::patches::Member;
use egosphere_shaders::range::RangeView;

use super::file::write_file;

const UNKNOWN: u32 = 0;
const STATIC: u32 = 9;
const GROUND: u32 = 49;
const MOVING: u32 = 251;

/// With no `grouping`, since the scan could not be placed, nothing is said to move.
pub(super) fn write(
    folder: &Path,
    number: u64,
    view: &RangeView,
    grouping: Option<&Grouping>,
) -> Result<(), FileError> {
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
        let ungrouped = |member| match member {
            Member::Nothing => PointLabel::Dropped,
            Member::Ground => PointLabel::Ground,
            _ => PointLabel::Still(None),
        };
        let labels = match grouping {
            Some(grouping) => grouping.labels()?,
            None => view.point_members()?.into_iter().map(ungrouped).collect(),
        };
        let labels: Vec<[u8; 4]> = labels
            .into_iter()
            .map(|label| code(label).to_le_bytes())
            .collect();
        Ok(file.write_all(labels.as_flattened())?)
    })
}
