//! `terrain.png`: shaded relief, obstacles, the path driven, a legend and a scale. North is up.

use std::path::Path;

use super::canvas::*;
use super::objects::Trail;
use super::sheet::Terrain;
use super::spool::Spool;
use super::write_png;
use egosphere_core::Cover;
use egosphere_drivers::FileError;
use egosphere_worldmodel::{Layer, TILE, Tile, TileIndex};

/// `track` is the path driven, in `odom`.
pub(super) fn write<'a>(
    path: &Path,
    terrain: &Terrain,
    spool: &Spool,
    track: &[[f64; 2]],
    trails: impl Iterator<Item = &'a Trail>,
) -> Result<(), FileError> {
    let mut canvas = Canvas::covering(spool, terrain.cell_size);
    let mut draw = || {
        let heights = ground_heights(spool)?;
        for index in spool.indices() {
            if let Some(tile) = spool.read(index)? {
                canvas.draw_tile(index, &tile, terrain.cell_size, heights);
            }
        }
        Ok(heights)
    };
    let heights = draw().map_err(|error: std::io::Error| FileError::new(path, error))?;
    for Trail { path, last } in trails {
        let corners = last.corners().into_iter().cycle().take(5);
        for line in [
            path.iter().map(|point| point.xy()).collect::<Vec<_>>(),
            corners.collect(),
        ] {
            let points: Vec<_> = line
                .into_iter()
                .map(|point| canvas.pixel(terrain.viewpoint.to_odom(point.into())))
                .collect();
            let Ok(()) = canvas.draw_line(&points, MOVER);
        }
    }
    let Ok(()) = canvas.draw_track(track);
    let keys = [
        (OBSTACLE, "obstacle"),
        (HOLE, "hole"),
        (WATER, "water"),
        (MOVER, "movers"),
        (PATH, "path, to the dot"),
        (UNKNOWN, "unknown"),
    ];
    let heights = heights.map(|z| terrain.viewpoint.to_frame([0.0; 2], z.into())[2]);
    let Ok(()) = canvas.draw_legend(&keys, Some(heights), "m    y is up");
    write_png(path, &canvas.picture)
}

/// The heights that all but the lowest and highest fiftieth of a sample of the ground lie between.
fn ground_heights(spool: &Spool) -> std::io::Result<[f32; 2]> {
    const MOST_SAMPLES: usize = 20_000;
    let indices = spool.indices();
    let step = (indices.len() * TILE * TILE / MOST_SAMPLES) | 1;
    let mut heights = Vec::new();
    for index in indices {
        if let Some(tile) = spool.read(index)? {
            heights.extend(
                (0..TILE * TILE)
                    .step_by(step)
                    .filter_map(|place| tile.cell(place).get(Layer::Elevation, 0.0)),
            );
        }
    }
    heights.sort_unstable_by(f32::total_cmp);
    let at = |fiftieths: usize| {
        heights
            .get(heights.len() * fiftieths / 50)
            .copied()
            .unwrap_or(0.0)
    };
    Ok([at(1), at(49).max(at(1) + 1.0)])
}

fn colour_of(tile: &Tile, place: usize, cell_size: f64, [low, high]: [f32; 2]) -> Option<[u8; 3]> {
    let cell = tile.cell(place);
    if cell.is_blocked() == Some(true) {
        let is_hole = cell
            .get(Layer::ObstacleHeight, 0.0)
            .is_some_and(|height| height < 0.0);
        return Some(if is_hole { HOLE } else { OBSTACLE });
    }
    if cell.get(Layer::Cover, 0.0) == Some(Cover::Water.number().into()) {
        return Some(WATER);
    }
    let height = cell.get(Layer::Elevation, 0.0)?;
    let rise = |step: usize| {
        let along = place / step % TILE;
        let beside = |inside: bool, other: usize| {
            inside
                .then(|| tile.cell(other).get(Layer::Elevation, 0.0))
                .flatten()
        };
        let (before, after) = (
            beside(along > 0, place.wrapping_sub(step)),
            beside(along + 1 < TILE, place + step),
        );
        let cells = if before.and(after).is_some() {
            2.0
        } else {
            1.0
        };
        (after.unwrap_or(height) - before.unwrap_or(height)) / (cells * cell_size as f32)
    };
    Some(shaded((height - low) / (high - low), [rise(1), rise(TILE)]))
}

impl Canvas {
    fn covering(spool: &Spool, cell_size: f64) -> Self {
        let [columns, rows] = spool.extent();
        let cells =
            [&columns, &rows].map(|span| (span.end() - span.start() + 1) as f64 * TILE as f64);
        let corner = TileIndex([*columns.start(), rows.end() + 1]).corner(cell_size);
        Self::new(corner, cells, cell_size)
    }

    fn draw_tile(&mut self, index: TileIndex, tile: &Tile, cell_size: f64, heights: [f32; 2]) {
        let side = (cell_size * self.pixels_a_metre).round().max(1.0) as u32;
        for place in 0..TILE * TILE {
            let Some(colour) = colour_of(tile, place, cell_size, heights) else {
                continue;
            };
            let [x, y] = index.cell(place).centre(cell_size);
            let corner = self.pixel([x - cell_size / 2.0, y + cell_size / 2.0]);
            for (across, down) in
                (0..side).flat_map(|down| (0..side).map(move |across| (across, down)))
            {
                let pixel = self
                    .picture
                    .get_pixel_mut_checked(corner.x as u32 + across, corner.y as u32 + down);
                // Where several cells share a pixel, an obstacle shows.
                if let Some(pixel) = pixel.filter(|pixel| pixel.0 != OBSTACLE && pixel.0 != HOLE) {
                    pixel.0 = colour;
                }
            }
        }
    }
}
