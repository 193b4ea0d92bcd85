//! Lays the obstacles that have just been seen on those of the stored map.

use std::collections::HashMap;

use egosphere_core::Pose;
use egosphere_shaders::map::TILE_CELLS;
use nalgebra::{Point2, Point3, Rotation2, UnitQuaternion, Vector2, Vector3};

use crate::{CellIndex, Layer, MapLevel, Tile, TileIndex};

/// The guess may be this far off, in metres and in radians.
const REACH: [f64; 2] = [5.0, 0.5];
/// Obstacles this near the body are used, in metres; no more than so many, and no fewer.
const NEAR_M: f64 = 30.0;
const MOST_OBSTACLES: usize = 400;
const LEAST_OBSTACLES: usize = 15;
/// A match must score this share of the most that it could.
const LEAST_SCORE: f64 = 0.55;
/// And any other place no more than this share of the match's score.
const MOST_RIVALRY: f64 = 0.9;
/// Further than this many cells from a match is another place.
const ELSEWHERE_CELLS: f64 = 4.0;

/// The stored map round the guess: how near each cell is to an obstacle, from 0 to 1, and its
/// ground.
struct Field {
    corner: Point2<f64>,
    cell_size: f64,
    side: usize,
    cells: Vec<(f32, Option<f32>)>,
}

impl Field {
    fn new(
        centre: Point2<f64>,
        cell_size: f64,
        stored: impl Fn(TileIndex) -> Option<Tile>,
    ) -> Self {
        let half = ((NEAR_M + REACH[0]) / cell_size) as i64 + 2;
        let (first, side) = (
            CellIndex::at(centre.into(), cell_size)
                .0
                .map(|cell| cell - half),
            2 * half,
        );
        let mut tiles = HashMap::new();
        let cell = |number: i64| {
            let (index, place) =
                CellIndex([first[0] + number % side, first[1] + number / side]).split();
            let cell = tiles
                .entry(index)
                .or_insert_with(|| stored(index))
                .as_ref()
                .map(|tile| tile.cell(place))
                .unwrap_or_default();
            let nearness = cell
                .get(Layer::ObstacleDistance, 0.0)
                .map_or(0.0, |cells| (-cells * cells / 2.0).exp());
            (nearness, cell.get(Layer::Elevation, 0.0))
        };
        Self {
            corner: CellIndex(first).centre(cell_size).into(),
            cell_size,
            side: side as usize,
            cells: (0..side * side).map(cell).collect(),
        }
    }

    /// The cell to a place's south-west, and how far past its middle the place is.
    fn locate(&self, place: Point2<f64>) -> Option<(usize, Vector2<f64>)> {
        let at = (place - self.corner) / self.cell_size;
        let [column, row] = [at.x as usize, at.y as usize];
        (at.min() >= 0.0 && column.max(row) + 1 < self.side).then(|| {
            (
                row * self.side + column,
                at - Vector2::new(column, row).cast(),
            )
        })
    }

    fn nearness(&self, place: Point2<f64>) -> f64 {
        self.locate(place).map_or(0.0, |(cell, part)| {
            let along = |first: usize| {
                f64::from(self.cells[first].0) * (1.0 - part.x)
                    + f64::from(self.cells[first + 1].0) * part.x
            };
            along(cell) * (1.0 - part.y) + along(cell + self.side) * part.y
        })
    }
}

/// `map_from_odom`, if the level matches the stored tiles at one place near the guess, and only
/// one.
pub(super) fn find(
    level: &MapLevel,
    stored: impl Fn(TileIndex) -> Option<Tile>,
    guess: &Pose,
    odom_from_body: &Pose,
) -> Option<Pose> {
    let (body, cell_size) = (
        Point3::from(odom_from_body.translation.vector),
        level.cell_size(),
    );
    let cells = level.tiles().flat_map(|(index, tile)| {
        (0..TILE_CELLS).map(move |place| (index.cell(place), tile.cell(place)))
    });
    let cells =
        cells.map(|(index, cell)| (Point2::from(index.centre(cell_size)) - body.xy(), cell));
    let near: Vec<_> = cells
        .filter(|(offset, cell)| offset.norm() < NEAR_M && cell.is_seen())
        .collect();
    let blocked: Vec<_> = near
        .iter()
        .filter(|(_, cell)| cell.is_blocked() == Some(true))
        .map(|(offset, _)| *offset)
        .collect();
    let obstacles: Vec<_> = blocked
        .iter()
        .step_by(blocked.len().div_ceil(MOST_OBSTACLES).max(1))
        .collect();
    if obstacles.len() < LEAST_OBSTACLES {
        return None;
    }
    let field = Field::new((guess * body).xy(), cell_size, stored);
    // A candidate is the body's place in the map, and the turn of `odom`.
    let around = |(centre, turn): (Point2<f64>, f64), reach: [f64; 2], step: f64| {
        let steps = |reach: f64, step: f64| {
            (-(reach / step) as i32..=(reach / step) as i32)
                .map(move |count| f64::from(count) * step)
        };
        let mut scored = Vec::new();
        for turn in steps(reach[1], 1.5 * step / NEAR_M).map(|more| turn + more) {
            let turned: Vec<_> = obstacles
                .iter()
                .map(|offset| Rotation2::new(turn) * *offset)
                .collect();
            for place in steps(reach[0], step)
                .flat_map(|y| steps(reach[0], step).map(move |x| centre + Vector2::new(x, y)))
            {
                scored.push((
                    turned
                        .iter()
                        .map(|offset| field.nearness(place + offset))
                        .sum::<f64>(),
                    (place, turn),
                ));
            }
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored
    };
    let rough = around(
        ((guess * body).xy(), guess.rotation.euler_angles().2),
        REACH,
        cell_size.max(0.4),
    );
    let (score, best) = *rough.first()?;
    let rival = rough
        .iter()
        .find(|(_, (place, _))| (place - best.0).norm() > ELSEWHERE_CELLS * cell_size);
    let (fine, (place, turn)) =
        *around(best, [cell_size, 2.0 * cell_size / NEAR_M], cell_size / 6.0).first()?;
    if fine < LEAST_SCORE * obstacles.len() as f64
        || rival.is_some_and(|(other, _)| *other > MOST_RIVALRY * score)
    {
        return None;
    }
    let rise = |(offset, cell): &(Vector2<f64>, crate::Cell)| {
        let (under, _) = field
            .locate(place + Rotation2::new(turn) * offset + Vector2::repeat(cell_size / 2.0))?;
        Some(field.cells[under].1? - cell.get(Layer::Elevation, 0.0)?)
    };
    let mut rises: Vec<f32> = near.iter().filter_map(rise).collect();
    rises.sort_by(f32::total_cmp);
    let (rotation, z) = (
        UnitQuaternion::new(Vector3::z() * turn),
        rises.get(rises.len() / 2)?,
    );
    let shift = (place - (rotation * body).xy()).push((*z).into());
    Some(Pose::from_parts(shift.into(), rotation))
}
