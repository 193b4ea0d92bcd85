//! What the footprint meets on the map, and what that is worth.

use std::collections::HashSet;

use egosphere_shaders::map::TilePlane;
use nalgebra::Vector2;

use super::path::SAME_PLACE_M;
use super::stretch::Stretch;
use super::{Collision, Hazard, Outcome};
use crate::footprint::Rectangle;
use crate::lookup::Tiles;
use crate::{Cell, CellIndex, DRIVING_LEVEL, Layer, MapLevel, Snapshot};

const SIDE_LOOKOUT_M: f64 = Outcome::SIDE_LOOKOUT_M;

/// What one path has met so far.
pub(super) struct Sweep<'a> {
    snapshot: &'a Snapshot,
    map: &'a MapLevel,
    fine: &'a MapLevel,
    max_slope: f64,
    swept: HashSet<CellIndex>,
    unknown: usize,
    /// The sum over the swept cells of the square of their slope's share of the limit.
    strain: f64,
    toil: f64,
    /// With its place in `odom`, and without its seconds.
    collision: Option<Collision>,
    side_clearance: f64,
    overhead_clearance: Option<f64>,
    worst_slope: Option<f64>,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(snapshot: &'a Snapshot) -> Self {
        Self {
            snapshot,
            map: &snapshot.levels[DRIVING_LEVEL],
            fine: &snapshot.levels[DRIVING_LEVEL - 1],
            max_slope: snapshot.vehicle.max_slope,
            swept: HashSet::new(),
            unknown: 0,
            strain: 0.0,
            toil: 0.0,
            collision: None,
            side_clearance: SIDE_LOOKOUT_M,
            overhead_clearance: None,
            worst_slope: None,
        }
    }

    /// About how many cells covering this stretch looks at.
    pub(super) fn cells_for(&self, stretch: &Stretch) -> u64 {
        let span = stretch.area.grown(SIDE_LOOKOUT_M).half * 2.0 / self.map.cell_size();
        (span.x * span.y) as u64
    }

    pub(super) fn cover(&mut self, stretch: &Stretch, tiles: &mut Tiles) {
        let (area, cell_size) = (&stretch.area, self.map.cell_size());
        let reach = area.half.add_scalar(area.cell_reach(cell_size));
        for index in area.grown(SIDE_LOOKOUT_M).cells(cell_size) {
            let (cell, place) = (tiles.cell(index), index.centre(cell_size));
            if cell.is_blocked() == Some(true) {
                let gap = (area.local(place).abs() - reach)
                    .sup(&Vector2::zeros())
                    .norm();
                self.side_clearance = self.side_clearance.min(gap);
            }
            if !area.touches(index, cell_size) {
                continue;
            }
            if self.swept.insert(index) {
                self.tally(cell);
            }
            // The footprint's front starts `length` short of the area's far end.
            let distance =
                stretch.start + (area.local(place).x - reach.x + stretch.length).max(0.0);
            let is_first = self.collision.is_none_or(|first| distance < first.distance);
            if let Some((hazard, probability)) =
                is_first.then(|| self.hazard(area, index, cell)).flatten()
            {
                self.collision = Some(Collision {
                    hazard,
                    place,
                    distance,
                    seconds: 0.0,
                    probability,
                    entity: None,
                });
            }
        }
    }

    pub(super) fn meet(&mut self, other: Option<Collision>) {
        self.collision = self
            .collision
            .into_iter()
            .chain(other)
            .min_by(|a, b| a.distance.total_cmp(&b.distance));
    }

    fn tally(&mut self, cell: Cell) {
        self.unknown += usize::from(
            cell.plane(TilePlane::Elevation).is_none() && cell.is_blocked() != Some(true),
        );
        self.toil += cell
            .get(Layer::Traversability, 0.0)
            .map_or(0.0, |ease| 1.0 - f64::from(ease));
        if let Some(slope) = cell.plane(TilePlane::Slope).map(f64::from) {
            self.strain += (slope / self.max_slope).powi(2);
            self.worst_slope = Some(self.worst_slope.map_or(slope, |worst| worst.max(slope)));
        }
        if let Some(clearance) = cell.plane(TilePlane::Clearance).map(f64::from) {
            self.overhead_clearance = Some(
                self.overhead_clearance
                    .map_or(clearance, |least| least.min(clearance)),
            );
        }
    }

    fn hazard(&self, area: &Rectangle, index: CellIndex, cell: Cell) -> Option<(Hazard, f64)> {
        let is_passable = cell
            .get(Layer::Traversability, 0.0)
            .is_none_or(|ease| ease > 0.0);
        if self
            .snapshot
            .rules(index.centre(self.map.cell_size()), 0.0)
            .keep_out
        {
            return Some((Hazard::KeepOut, 1.0));
        } else if is_passable {
            return None;
        } else if cell.is_blocked() == Some(true) && !self.slips_past(area, index) {
            return Some((
                Hazard::of_block(cell),
                cell.plane(TilePlane::Obstacle)?.into(),
            ));
        }
        Some((Hazard::of_ground(&self.snapshot.vehicle, cell)?, 1.0))
    }

    /// Whether the fine level has seen all of the cell that the area overlaps, and found it clear.
    fn slips_past(&self, area: &Rectangle, index: CellIndex) -> bool {
        let (cell_size, fine_size) = (self.map.cell_size(), self.fine.cell_size());
        let whole = Rectangle {
            centre: index.centre(cell_size).into(),
            along: Vector2::x(),
            half: Vector2::repeat((cell_size - SAME_PLACE_M) / 2.0),
        };
        let mut overlap = whole
            .cells(fine_size)
            .filter(|&part| area.touches(part, fine_size));
        overlap.all(|part| self.fine.cell(part).is_blocked() == Some(false))
    }

    pub(super) fn outcome(
        self,
        ends: [[f64; 2]; 2],
        length: f64,
        seconds_for: impl Fn(f64) -> f64,
        to_frame: impl Fn([f64; 2]) -> [f64; 3],
    ) -> Outcome {
        let (cells, seconds) = (self.swept.len().max(1) as f64, seconds_for(length));
        let unknown_share = self.unknown as f64 / cells;
        Outcome {
            collision: self.collision.map(|collision| {
                let [x, y, _] = to_frame(collision.place);
                Collision {
                    place: [x, y],
                    seconds: seconds_for(collision.distance),
                    ..collision
                }
            }),
            length,
            seconds,
            side_clearance: self.side_clearance,
            overhead_clearance: self.overhead_clearance,
            worst_slope: self.worst_slope,
            unknown_share,
            strain: self.strain / cells,
            toil: self.toil / cells,
            ends,
            ride: None,
        }
    }
}
