//! The stored map as a GeoTIFF, a picture, a ROS map or a point cloud.

use std::path::Path;
use std::sync::Arc;

use egosphere_core::Pose;
use egosphere_drivers::FileError;
use egosphere_worldmodel::Viewpoint;

use super::file::write_file;
use super::sheet::Terrain;
use super::spool::Spool;
use super::{ply, ros_map, terrain_png, terrain_tif};
use crate::Store;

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
        Some("tif" | "tiff") => terrain_tif::write(out, &terrain, &spool),
        Some("png") => terrain_png::write(out, &terrain, &spool, &[], std::iter::empty()),
        Some("yaml" | "yml") => ros_map::write(out, cell_size, &spool),
        Some("ply") => write_file(out, |file| ply::write(file, &terrain, &spool)),
        _ => Err(FileError::new(
            out,
            "the name must end in .tif, .png, .yaml or .ply",
        )),
    }
    .map(|()| indices.len())
}
