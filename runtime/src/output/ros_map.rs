//! A map as ROS's map_server reads it: a YAML file, and a PGM beside it.

use std::io::Write;
use std::path::Path;

use egosphere_drivers::FileError;
use egosphere_worldmodel::{Cell, Layer, TILE, TileIndex};

use super::FORMAT_VERSION;
use super::file::write_file;
use super::spool::Spool;

/// A ROS map has no gaps: at 40 cm, a square of 6.5 km.
const MOST_PIXELS: usize = 1 << 28;
/// The shades that map_server's usual thresholds read as occupied, unknown and free.
const SHADES: [u8; 3] = [0, 205, 254];

pub(super) fn write(path: &Path, cell_size: f64, spool: &Spool) -> Result<(), FileError> {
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
