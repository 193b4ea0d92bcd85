//! The driving level round a start, as the rollout kernel takes it.

use egosphere_core::Size;
use egosphere_shaders::map::{TILE_CELLS, TilePlane};
use egosphere_shaders::rollout::{Field, Footing, Rows};
use nalgebra::Point2;
use rayon::prelude::*;

use super::Hazard;
use crate::{Cell, CellIndex, DRIVING_LEVEL, Layer, Snapshot, TILE};

/// A field of fewer is not worth handing to other threads.
const MANY_CELLS: i64 = 20_000;

impl Snapshot {
    /// The cells between two corners, with heights that count from `ground`; and their corner.
    pub(super) fn field(&self, corners: [Point2<f64>; 2], ground: f32) -> (Field, Point2<f64>) {
        let map = &self.levels[DRIVING_LEVEL];
        let (cell_size, corner) = (map.cell_size(), map.square.first.cell(0).0);
        // One cell past the level's edge is unseen, and stands for all that lies beyond.
        let [first, last] = corners.map(|place| {
            let cell = CellIndex::at(place.into(), cell_size).0;
            [0, 1].map(|axis| cell[axis].clamp(corner[axis] - 1, corner[axis] + map.cells() as i64))
        });
        let [columns, rows] = [0, 1].map(|axis| last[axis] - first[axis] + 1);
        let mut field = Field::new(Size::new(columns as usize, rows as usize), cell_size);
        let fill = |(band, mut rows): (usize, Rows)| {
            let top = (band * TILE) as i64;
            for (index, tile) in map.tiles() {
                let [left, bottom] = [0, 1].map(|axis| index.cell(0).0[axis] - first[axis]);
                let span =
                    |start: i64, count: i64| (-start).max(0)..(count - start).min(TILE as i64);
                for y in span(bottom - top, rows.count() as i64) {
                    for x in span(left, columns) {
                        let cell = tile.cell((y as usize * TILE + x as usize) % TILE_CELLS);
                        let index = ((bottom - top + y) * columns + left + x) as usize;
                        self.describe(cell, ground, &mut rows, index);
                    }
                }
            }
        };
        let is_large = columns * rows > MANY_CELLS;
        let bands: Vec<_> = field.bands(TILE).enumerate().collect();
        match is_large {
            true => bands.into_par_iter().for_each(fill),
            false => bands.into_iter().for_each(fill),
        }
        field.bridge_specks();
        for mut all in field
            .bands(rows as usize)
            .take_while(|_| self.priors.is_some())
        {
            for index in 0..columns * rows {
                let cell = CellIndex([first[0] + index % columns, first[1] + index / columns]);
                if self.rules(cell.centre(cell_size), 0.0).keep_out {
                    all.set(index as usize, Footing::KeepOut, None, None, 0.0);
                }
            }
        }
        (field, first.map(|cells| cells as f64 * cell_size).into())
    }

    fn describe(&self, cell: Cell, ground: f32, rows: &mut Rows, index: usize) {
        let Some(ease) = cell.get(Layer::Traversability, 0.0) else {
            return;
        };
        let footing = if ease > 0.0 {
            Footing::Clear
        } else {
            self.footing(cell)
        };
        // The ground under foliage is poorly known, and the foliage is no ceiling.
        let is_open = footing == Footing::Clear && cell.is_blocked() != Some(true);
        let height = cell
            .plane(TilePlane::Elevation)
            .filter(|_| is_open)
            .map(|z| z - ground);
        let ceiling = cell
            .plane(TilePlane::Clearance)
            .filter(|_| is_open || ease == 0.0);
        rows.set(index, footing, height, ceiling, ease);
    }

    fn footing(&self, cell: Cell) -> Footing {
        let block = (cell.is_blocked() == Some(true)).then(|| Hazard::of_block(cell));
        match block.or_else(|| Hazard::of_ground(&self.vehicle, cell)) {
            Some(Hazard::Obstacle) => Footing::Obstacle,
            Some(Hazard::Hole) => Footing::Hole,
            Some(Hazard::Water) => Footing::Water,
            Some(Hazard::Slope) => Footing::Slope,
            _ => Footing::Step,
        }
    }
}

pub(super) fn hazard(footing: Footing) -> Option<Hazard> {
    Some(match footing {
        Footing::Clear | Footing::Unseen => return None,
        Footing::Hole => Hazard::Hole,
        Footing::Slope => Hazard::Slope,
        Footing::Step => Hazard::Step,
        Footing::Water => Hazard::Water,
        Footing::KeepOut => Hazard::KeepOut,
        Footing::Mover => Hazard::Mover,
        Footing::Rollover => Hazard::Rollover,
        Footing::Belly => Hazard::Belly,
        _ => Hazard::Obstacle,
    })
}
