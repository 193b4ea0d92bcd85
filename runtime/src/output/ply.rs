//! A map as a point cloud, in binary PLY.

use std::io::Write;

use egosphere_worldmodel::{Layer, TILE};

use super::FORMAT_VERSION;
use super::canvas::OBSTACLE;
use super::file::Cause;
use super::sheet::Terrain;
use super::spool::Spool;

/// Between the points of an obstacle's column, in metres; and the most of them.
const RISE_M: f32 = 0.25;
const MOST_RISES: usize = 40;
/// The colour of ground that no camera has seen.
const GROUND: [u8; 3] = [178, 190, 140];

/// A point for each cell's ground, and a column of them for each thing.
pub(super) fn write(file: &mut impl Write, terrain: &Terrain, spool: &Spool) -> Result<(), Cause> {
    let each_point = |visit: &mut dyn FnMut(&[u8]) -> std::io::Result<()>| {
        for index in spool.indices() {
            let tile = spool.read(index)?;
            for (place, cell) in tile
                .iter()
                .flat_map(|tile| (0..TILE * TILE).map(|place| (place, tile.cell(place))))
            {
                let (Some(ground), [x, y]) =
                    (cell.ground(), index.cell(place).centre(terrain.cell_size))
                else {
                    continue;
                };
                let top = cell
                    .get(Layer::ObstacleHeight, 0.0)
                    .unwrap_or_default()
                    .max(0.0);
                let rises = ((top / RISE_M).ceil() as usize).min(MOST_RISES);
                for rise in 0..=rises {
                    let z = f64::from(ground + top * rise as f32 / rises.max(1) as f32);
                    let plain = if rise > 0 { OBSTACLE } else { GROUND };
                    let colour =
                        [Layer::Red, Layer::Green, Layer::Blue].map(|layer| cell.get(layer, 0.0));
                    let colour = [0, 1, 2]
                        .map(|channel| colour[channel].map_or(plain[channel], |level| level as u8));
                    visit(
                        &[
                            [x, y, z].map(f64::to_le_bytes).as_flattened(),
                            &colour,
                            &[u8::from(rise > 0)],
                        ]
                        .concat(),
                    )?;
                }
            }
        }
        std::io::Result::Ok(())
    };
    let mut count = 0_u64;
    each_point(&mut |_| {
        count += 1;
        Ok(())
    })?;
    writeln!(
        file,
        "ply\nformat binary_little_endian 1.0\n\
         comment Egosphere's map, format version {FORMAT_VERSION}"
    )?;
    terrain.zone.map_or(Ok(()), |zone| {
        writeln!(file, "comment EPSG:{}", zone.epsg())
    })?;
    writeln!(file, "element vertex {count}")?;
    for property in [
        "double x",
        "double y",
        "double z",
        "uchar red",
        "uchar green",
        "uchar blue",
        "uchar obstacle",
    ] {
        writeln!(file, "property {property}")?;
    }
    writeln!(file, "end_header")?;
    Ok(each_point(&mut |bytes| file.write_all(bytes))?)
}
