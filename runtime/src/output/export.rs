//! The stored map as a GeoTIFF, a picture, a ROS map or a point cloud.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use egosphere_core::Pose;
use egosphere_drivers::FileError;
use egosphere_worldmodel::{Cell, Layer, TILE, TileIndex, Viewpoint};

use super::sheet::Terrain;
use super::spool::Spool;
use super::{Cause, FORMAT_VERSION, terrain_png, terrain_tif, write_file};
use crate::Store;

/// A ROS map has no gaps: at 40 cm, a square of 6.5 km.
const MOST_PIXELS: usize = 1 << 28;
/// The shades that map_server's usual thresholds read as occupied, unknown and free.
const SHADES: [u8; 3] = [0, 205, 254];
/// Between the points of an obstacle's column, in metres; and the most of them.
const RISE_M: f32 = 0.25;
const MOST_RISES: usize = 40;

/// Writes one level in the format that `out` ends in: .tif, .png, .yaml with a .pgm beside it, or
/// .ply. Gives the number of tiles.
pub fn export(folder: &Path, level: usize, out: &Path) -> Result<usize, FileError> {
    let store = Store::open(folder)?;
    let (zone, indices, now) = (
        store.zone()?.flatten(),
        store.indices(level)?,
        store.last_time()?,
    );
    let cell_size = store
        .cell_size(level)?
        .ok_or_else(|| FileError::new(folder, format!("it has no tiles of level {level}")))?;
    let beside = out
        .parent()
        .filter(|folder| *folder != "")
        .unwrap_or(Path::new("."));
    let mut spool = Spool::new(beside).map_err(|error| FileError::new(beside, error))?;
    for &index in &indices {
        let tile = store.load_all(level, index, now)?.map(Arc::new);
        tile.map_or(Ok(()), |tile| spool.write(index, &tile))
            .map_err(|error| FileError::new(beside, error))?;
    }
    let terrain = Terrain {
        viewpoint: Viewpoint::of_sheet(Pose::identity(), 0.0),
        cell_size,
        zone,
    };
    match out
        .extension()
        .unwrap_or_default()
        .to_ascii_lowercase()
        .to_str()
    {
        Some("tif" | "tiff") => terrain_tif::write(out, &terrain, &mut spool),
        Some("png") => terrain_png::write(out, &terrain, &mut spool, &[], std::iter::empty()),
        Some("yaml" | "yml") => write_ros_map(out, cell_size, &mut spool),
        Some("ply") => write_file(out, |file| write_cloud(file, &terrain, &mut spool)),
        _ => Err(FileError::new(
            out,
            "the name must end in .tif, .png, .yaml or .ply",
        )),
    }
    .map(|()| indices.len())
}

fn write_ros_map(path: &Path, cell_size: f64, spool: &mut Spool) -> Result<(), FileError> {
    let ([columns, rows], image) = (spool.extent(), path.with_extension("pgm"));
    let [width, height] = [&columns, &rows].map(|tiles| tiles.clone().count() * TILE);
    if width.saturating_mul(height) > MOST_PIXELS {
        return Err(FileError::new(
            path,
            format!(
                "it would be {width} x {height} pixels; the limit is {MOST_PIXELS}, so give a \
                 coarser --level"
            ),
        ));
    }
    let shade = |cell: Cell| match (cell.get(Layer::Traversability, 0.0), cell.is_blocked()) {
        (Some(0.0), _) => SHADES[0],
        (None, None) => SHADES[1],
        _ => SHADES[2],
    };
    write_file(&image, |file| {
        write!(file, "P5\n{width} {height}\n255\n")?;
        for north in rows.clone().rev() {
            let tiles = columns
                .clone()
                .map(|east| spool.read(TileIndex([east, north])))
                .collect::<Result<Vec<_>, _>>()?;
            for (row, tile) in (0..TILE)
                .rev()
                .flat_map(|row| tiles.iter().map(move |tile| (row, tile)))
            {
                file.write_all(&std::array::from_fn::<_, TILE, _>(|x| {
                    shade(
                        tile.as_ref()
                            .map(|tile| tile.cell(row * TILE + x))
                            .unwrap_or_default(),
                    )
                }))?;
            }
        }
        Ok(())
    })?;
    let ([x, y], name) = (
        TileIndex([*columns.start(), *rows.start()]).corner(cell_size),
        image.file_name().unwrap_or_default().to_string_lossy(),
    );
    write_file(path, |file| {
        writeln!(file, "# Egosphere's map, format version {FORMAT_VERSION}")?;
        writeln!(
            file,
            "image: {}\nmode: trinary\nresolution: {cell_size}",
            serde_json::Value::from(name)
        )?;
        Ok(writeln!(
            file,
            "origin: [{x:.3}, {y:.3}, 0.0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196"
        )?)
    })
}

/// A point for each cell's ground, and a column of them for each thing.
fn write_cloud(file: &mut impl Write, terrain: &Terrain, spool: &mut Spool) -> Result<(), Cause> {
    let mut each_point = |visit: &mut dyn FnMut(&[u8]) -> std::io::Result<()>| {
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
                    let plain = if rise > 0 {
                        [226, 74, 51]
                    } else {
                        [178, 190, 140]
                    };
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
