//! Keeps a snapshot's levels in step with their working state on the device.

use std::sync::Arc;

use egosphere_core::{BodyState, Georeference, Time};
use egosphere_shaders::map::{Cells, MoverMask, Placement, Surprise, SweptBox, Trust};
use egosphere_shaders::range::RangeView;
use egosphere_shaders::{DeviceError, Queue};
use nalgebra::{Point3, Vector3};
use rayon::prelude::*;

use crate::{CellIndex, DRIVING_LEVEL, Snapshot, Tile, TileIndex};

/// The cosine of the greatest tilt at which the ground under the wheels is declared clear.
pub(crate) const LEAST_UPRIGHT: f64 = 0.5;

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
    /// For the snapshot's levels. The first [`Self::scroll`] or [`Self::restore`] fills them.
    pub(crate) fn new(queue: Queue, snapshot: &Snapshot) -> Self {
        let levels = snapshot.levels.iter();
        Self {
            cells: levels
                .map(|level| Cells::new(&queue, level.square.side, &snapshot.vehicle))
                .collect(),
            mask: MoverMask::new(&queue),
            queue,
            departures: Vec::new(),
        }
    }

    /// Takes on the state that the snapshot's tiles show.
    pub(crate) fn restore(&mut self, snapshot: &Snapshot) {
        for (cells, level) in self.cells.iter_mut().zip(&snapshot.levels) {
            for (slot, tile) in level.tiles.iter().enumerate() {
                let values = tile.as_ref().map(|tile| tile.values());
                cells.reset(&mut self.queue, slot, values, |_| None);
            }
        }
    }

    /// Has every tile depart, and leaves the levels blank.
    pub(crate) fn abandon(&mut self, next: &mut Snapshot) {
        for level in 0..next.levels.len() {
            for (index, slot) in next.levels[level].square.tiles() {
                self.departures
                    .extend(
                        next.levels[level].tiles[slot]
                            .clone()
                            .map(|tile| Departure {
                                level,
                                index,
                                tile,
                                georeference: next.georeference,
                            }),
                    );
                self.put(next, (level, slot), None, |_| None);
            }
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
            if let Some(memory) = next.memory.as_ref().filter(|_| index >= DRIVING_LEVEL) {
                memory.settle();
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
            let declares = is_start && index == DRIVING_LEVEL && up.z > LEAST_UPRIGHT;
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

    /// Fuses a view, but for its moving patches, into every level, and takes back what is in the
    /// `swept` boxes. For a LiDAR's, it gives the
    /// verdicts on the beams that the driving level predicted, each with its cell's middle.
    pub(crate) fn fuse(
        &mut self,
        next: &Snapshot,
        (view, moving): (&RangeView, impl Iterator<Item = usize>),
        swept: &[SweptBox],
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
        self.mask.cover(&mut self.queue, view, moving);
        self.mask.sweep(&mut self.queue, view, swept);
        let trust = match (sensor.is_camera, next.rig.lidars.is_empty()) {
            (false, _) => Trust::LIDAR,
            (true, true) => Trust::CAMERA,
            (true, false) => Trust::CAMERA_BESIDE_LIDAR,
        };
        let predicted = (!sensor.is_camera).then_some(DRIVING_LEVEL);
        self.queue
            .side_by_side(&mut self.cells, |queue, level, cells| {
                if predicted == Some(level) {
                    cells.predict(queue, placements[level], view);
                }
                cells.fuse(queue, placements[level], (view, &self.mask), trust, now);
            });
        let square = next.levels[DRIVING_LEVEL].square;
        let middle = |cell: [usize; 2]| {
            CellIndex([0, 1].map(|axis| square.first.cell(0).0[axis] + cell[axis] as i64))
                .centre(square.cell_size)
        };
        let verdicts = Cells::finish(&mut self.queue, &mut self.cells, predicted)?.into_iter();
        Ok(verdicts
            .map(|(cell, surprise)| (middle(cell), surprise))
            .collect())
    }

    /// Gives the snapshot the tiles that fusing has changed.
    pub(crate) fn renew_tiles(&mut self, next: &mut Snapshot) -> Result<(), DeviceError> {
        let renewed: Vec<_> =
            Cells::read_changed(&mut self.queue, &self.cells, |places, tiles| {
                let renew = |(&(level, slot), values): (&(usize, usize), &&[f32])| {
                    let held = next.levels[level].tiles[slot].as_ref();
                    let is_same =
                        held.map_or_else(|| Tile::is_blank(values), |held| held.holds(values));
                    (!is_same).then(|| (level, slot, Arc::new(Tile::new(values, next.sequence))))
                };
                places.par_iter().zip(tiles).filter_map(renew).collect()
            })?;
        for (level, slot, tile) in renewed {
            Arc::make_mut(&mut next.levels[level]).tiles[slot] = Some(tile);
        }
        Ok(())
    }
}
