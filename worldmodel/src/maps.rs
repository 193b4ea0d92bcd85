//! Keeps a snapshot's levels in step with their working state on the device.

use std::sync::Arc;

use egosphere_core::{BodyState, Georeference, Time};
use egosphere_shaders::map::{Cells, MoverMask, Placement, Surprise, Trust};
use egosphere_shaders::range::RangeView;
use egosphere_shaders::{DeviceError, Queue};
use nalgebra::{Point3, Vector3};
use rayon::prelude::*;

use crate::{CellIndex, DRIVING_LEVEL, Snapshot, Tile, TileIndex};

/// A tile that has scrolled off its level.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Departure {
    /// The level's index, from the finest.
    pub level: usize,
    /// Where it was.
    pub index: TileIndex,
    /// What it held.
    pub tile: Arc<Tile>,
    /// Where `odom` lay at the time.
    pub georeference: Georeference,
}

pub(crate) struct Maps {
    pub(crate) queue: Queue,
    /// Each level's.
    cells: Vec<Cells>,
    mask: MoverMask,
    pub(crate) departures: Vec<Departure>,
}

impl Maps {
    /// With the state that the snapshot's tiles show.
    pub(crate) fn new(mut queue: Queue, snapshot: &Snapshot) -> Self {
        let state_of = |level: &Arc<crate::MapLevel>| {
            let mut cells = Cells::new(&queue, level.square.side, &snapshot.vehicle);
            for (slot, tile) in level.tiles.iter().enumerate() {
                cells.reset(
                    &mut queue,
                    slot,
                    tile.as_ref().map(|tile| tile.values()),
                    |_| None,
                );
            }
            cells
        };
        Self {
            cells: snapshot.levels.iter().map(state_of).collect(),
            mask: MoverMask::new(&queue),
            queue,
            departures: Vec::new(),
        }
    }

    /// Brings each level's square to the vehicle. At the start, it also declares the ground there
    /// clear.
    pub(crate) fn scroll(&mut self, next: &mut Snapshot, body: &BodyState, is_start: bool) {
        let centre = body.odom_from_body * Point3::from(next.vehicle.ground_centre);
        let (up, radius) = (
            body.odom_from_body * Vector3::z(),
            next.vehicle.start_clear_radius,
        );
        for index in 0..next.levels.len() {
            let (old, new) = (
                next.levels[index].square,
                next.levels[index].square.following([centre.x, centre.y]),
            );
            if old == new && !is_start {
                continue;
            }
            let (georeference, level) = (next.georeference, Arc::make_mut(&mut next.levels[index]));
            for (at, slot) in old.tiles().filter(|(tile, _)| new.slot(*tile).is_none()) {
                let left = level.tiles[slot].take().map(|tile| Departure {
                    level: index,
                    index: at,
                    tile,
                    georeference,
                });
                self.departures.extend(left);
            }
            level.square = new;
            let declares = is_start && index == DRIVING_LEVEL && up.z > 0.5;
            for (tile, slot) in new
                .tiles()
                .filter(|(tile, _)| is_start || old.slot(*tile).is_none())
            {
                let declared = |place: usize| {
                    let [x, y] = declares.then(|| tile.cell(place).centre(new.cell_size))?;
                    let (east, north) = (x - centre.x, y - centre.y);
                    let on_wheel_plane = centre.z - (up.x * east + up.y * north) / up.z;
                    (east.hypot(north) < radius).then_some(on_wheel_plane as f32)
                };
                let recalled = next.recall(index, tile);
                self.put(next, (index, slot), recalled, declared);
            }
        }
    }

    /// Fills in from the memory what has not been seen, once the map has been placed in it.
    pub(crate) fn recall_all(&mut self, next: &mut Snapshot) {
        for index in DRIVING_LEVEL..next.levels.len() {
            for (at, slot) in next.levels[index].square.tiles() {
                if let Some(stored) = next.recall(index, at) {
                    let mut tile = next.levels[index].tiles[slot]
                        .as_deref()
                        .cloned()
                        .unwrap_or_else(Tile::blank);
                    tile.fill_from(&stored);
                    self.put(next, (index, slot), Some(tile), |_| None);
                }
            }
        }
    }

    fn put(
        &mut self,
        next: &mut Snapshot,
        (level, slot): (usize, usize),
        tile: Option<Tile>,
        declared: impl Fn(usize) -> Option<f32>,
    ) {
        self.cells[level].reset(
            &mut self.queue,
            slot,
            tile.as_ref().map(Tile::values),
            declared,
        );
        Arc::make_mut(&mut next.levels[level]).tiles[slot] =
            tile.map(|tile| Arc::new(Tile::new(tile.values(), next.sequence)));
    }

    /// Fuses a view, but for its moving patches, into every level. For a LiDAR's, it gives the
    /// verdicts on the beams that the driving level predicted, each with its cell's middle.
    pub(crate) fn fuse(
        &mut self,
        next: &mut Snapshot,
        (view, moving): (&RangeView, impl Iterator<Item = usize>),
        time: Time,
    ) -> Result<Vec<([f64; 2], Surprise)>, DeviceError> {
        let (now, sensor) = (time.seconds_since(next.began) as f32, view.sensor());
        let placements: Vec<Placement> = next
            .levels
            .iter()
            .map(|level| {
                level
                    .square
                    .placement(view.origin(), sensor.egosphere.ranges[1])
            })
            .collect();
        if !sensor.is_camera {
            self.cells[DRIVING_LEVEL].predict(&mut self.queue, placements[DRIVING_LEVEL], view);
        }
        self.mask.cover(&mut self.queue, view, moving);
        let trust = match (sensor.is_camera, next.rig.lidars.is_empty()) {
            (false, _) => Trust::LIDAR,
            (true, true) => Trust::CAMERA,
            (true, false) => Trust::CAMERA_BESIDE_LIDAR,
        };
        for (cells, placement) in self.cells.iter_mut().zip(&placements) {
            cells.fuse(&mut self.queue, *placement, (view, &self.mask), trust, now);
        }
        let (levels, sequence, square) =
            (&mut next.levels, next.sequence, placements.iter().copied());
        let predicted = (!sensor.is_camera).then(|| &self.cells[DRIVING_LEVEL]);
        Cells::read_tiles(
            &mut self.queue,
            self.cells.iter().zip(square),
            predicted,
            |finished, verdicts| {
                let slots = placements
                    .iter()
                    .enumerate()
                    .flat_map(|(level, placement)| {
                        placement
                            .tiles_in_reach()
                            .map(move |tile| (level, placement.slot(tile)))
                    });
                let renew = |((level, slot), values): ((usize, usize), &&[f32])| {
                    let held = levels[level].tiles[slot].as_ref();
                    let is_same =
                        held.map_or_else(|| Tile::is_blank(values), |held| held.holds(values));
                    (!is_same).then(|| (level, slot, Arc::new(Tile::new(values, sequence))))
                };
                let slots: Vec<_> = slots.collect();
                let changed: Vec<_> = slots
                    .into_par_iter()
                    .zip(finished)
                    .filter_map(renew)
                    .collect();
                for (level, slot, tile) in changed {
                    Arc::make_mut(&mut levels[level]).tiles[slot] = Some(tile);
                }
                let square = levels[DRIVING_LEVEL].square;
                let middle = |cell: [usize; 2]| {
                    CellIndex([0, 1].map(|axis| square.first.cell(0).0[axis] + cell[axis] as i64))
                        .centre(square.cell_size)
                };
                verdicts
                    .into_iter()
                    .map(|(cell, surprise)| (middle(cell), surprise))
                    .collect()
            },
        )
    }
}
