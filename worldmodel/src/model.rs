//! The one writer of the world model.

use std::sync::Arc;

use egosphere_core::{
    BodyState, Georeference, Observation, PoseHistory, Rig, Sensor, Time, Vehicle,
};
use egosphere_shaders::map::{Cells, Placement, Trust};
use egosphere_shaders::range::RangeView;
use egosphere_shaders::{DeviceError, Profile, Queue};
use nalgebra::{Point3, Vector3};

use crate::snapshot::SensorImages;
use crate::{DRIVING_LEVEL, MapLevel, MapSettings, Snapshot, Tile, TileIndex};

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
}

/// Folds observations into the maps. What it knows is read through snapshots.
pub struct WorldModel {
    queue: Queue,
    /// Each level's working state.
    cells: Vec<Cells>,
    next: Snapshot,
    has_begun: bool,
    departures: Vec<Departure>,
}

impl WorldModel {
    /// Knows nothing yet. Obstacles are what would block `vehicle`.
    pub fn new(queue: Queue, rig: &Rig, vehicle: &Vehicle, maps: &MapSettings) -> Self {
        let levels = maps
            .cell_sizes
            .map(|size| Arc::new(MapLevel::new(maps.cells, size)));
        Self {
            cells: levels
                .iter()
                .map(|level| Cells::new(&queue, level.square.side, vehicle))
                .collect(),
            queue,
            next: Snapshot::empty(rig, vehicle, levels.into()),
            has_begun: false,
            departures: Vec::new(),
        }
    }

    /// Takes the body's poses so far, and where `odom` lies in the world.
    pub fn locate(&mut self, poses: PoseHistory, georeference: Georeference) {
        if let Some((_, newest)) = poses.span() {
            self.next.time = self.next.time.max(Some(newest));
        }
        (self.next.poses, self.next.georeference) = (poses, georeference);
    }

    /// Keeps the observation's images, and fuses its ranges into every level that they fall in.
    pub fn observe(
        &mut self,
        observation: &Observation<Arc<RangeView>>,
    ) -> Result<(), DeviceError> {
        let body = &observation.body;
        self.next.time = self.next.time.max(Some(body.time));
        let images = SensorImages {
            time: body.time,
            images: observation.images.clone(),
        };
        self.next.images.insert(observation.sensor, images);
        let Some(view) = &observation.ranges else {
            return Ok(());
        };
        let trust = match observation.sensor {
            Sensor::Camera(_) => Trust::CAMERA,
            _ => Trust::LIDAR,
        };
        self.scroll(body);
        // On a worker of the pool, each short kernel starts without a wake-up.
        rayon::scope(|_| self.fuse(view, trust, body.time))
    }

    /// What is known now. It shares all that has not changed with the snapshot before it.
    pub fn publish(&mut self) -> Snapshot {
        let snapshot = self.next.clone();
        self.next.sequence += 1;
        snapshot
    }

    /// The tiles that have scrolled off since the last call. They are kept until it is made.
    pub fn take_departures(&mut self) -> Vec<Departure> {
        std::mem::take(&mut self.departures)
    }

    /// What the kernels did since the last call.
    pub fn take_profile(&mut self) -> Profile {
        self.queue.take_profile()
    }

    /// Brings each level's square to the vehicle. The first time, it also declares the start clear.
    fn scroll(&mut self, body: &BodyState) {
        let (vehicle, starting) = (
            self.next.vehicle,
            !std::mem::replace(&mut self.has_begun, true),
        );
        if starting {
            self.next.began = body.time;
        }
        let centre = body.odom_from_body * Point3::from(vehicle.ground_centre);
        let up = body.odom_from_body * Vector3::z();
        for (index, (level, cells)) in self.next.levels.iter_mut().zip(&mut self.cells).enumerate()
        {
            let (old, new) = (level.square, level.square.following([centre.x, centre.y]));
            if old == new && !starting {
                continue;
            }
            let level = Arc::make_mut(level);
            for (tile, slot) in old.tiles().filter(|(tile, _)| new.slot(*tile).is_none()) {
                let left = level.tiles[slot].take().map(|held| Departure {
                    level: index,
                    index: tile,
                    tile: held,
                });
                self.departures.extend(left);
            }
            let declares = starting && index == DRIVING_LEVEL && up.z > 0.5;
            for (tile, slot) in new
                .tiles()
                .filter(|(tile, _)| starting || old.slot(*tile).is_none())
            {
                cells.reset(&mut self.queue, slot, |place| {
                    let [x, y] = declares.then(|| tile.cell(place).centre(new.cell_size))?;
                    let (east, north) = (x - centre.x, y - centre.y);
                    let on_wheel_plane = centre.z - (up.x * east + up.y * north) / up.z;
                    (east.hypot(north) < vehicle.start_clear_radius)
                        .then_some(on_wheel_plane as f32)
                });
            }
            level.square = new;
        }
    }

    fn fuse(&mut self, view: &RangeView, trust: Trust, time: Time) -> Result<(), DeviceError> {
        let (now, reach) = (
            time.seconds_since(self.next.began) as f32,
            view.sensor().egosphere.ranges[1],
        );
        let placements: Vec<Placement> = (self.next.levels.iter())
            .map(|level| level.square.placement(view.origin(), reach))
            .collect();
        for (cells, placement) in self.cells.iter_mut().zip(&placements) {
            cells.fuse(&mut self.queue, *placement, view, trust, now);
        }
        let (levels, sequence) = (&mut self.next.levels, self.next.sequence);
        Cells::read_tiles(
            &mut self.queue,
            self.cells.iter().zip(placements.iter().copied()),
            |finished| {
                let mut finished = finished.iter();
                for (level, placement) in levels.iter_mut().zip(&placements) {
                    for (tile, &values) in placement.tiles_in_reach().zip(&mut finished) {
                        let slot = placement.slot(tile);
                        let held = level.tiles[slot].as_ref();
                        if !held.map_or_else(|| Tile::is_blank(values), |held| held.holds(values)) {
                            Arc::make_mut(level).tiles[slot] =
                                Some(Arc::new(Tile::new(values, sequence)));
                        }
                    }
                }
            },
        )
    }
}
