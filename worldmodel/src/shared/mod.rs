//! What the other members of a fleet have seen.
//!
//! It is laid over the vehicle's own maps as each snapshot is published, and is never fused into
//! them. So no evidence comes round twice, and no report can undo a measurement.

mod blend;
mod objects;
mod overlay;

use std::sync::Arc;

use nalgebra::Point3;

use self::blend::Blend;
pub(crate) use self::overlay::Overlay;
use crate::scroll::Square;
use crate::{DRIVING_LEVEL, MapLevel, Snapshot, Tile, TileIndex, Viewpoint};

impl Snapshot {
    /// The maps of this vehicle's own sensors, without what the fleet adds.
    pub fn sensed_levels(&self) -> &[Arc<MapLevel>] {
        (self.hearsay.as_ref()).map_or(&self.levels, |hearsay| &hearsay.sensed)
    }

    /// Whether anything may be known outside the levels' squares.
    pub(crate) fn reaches_beyond(&self) -> bool {
        self.memory.is_some() || self.hearsay.is_some()
    }

    /// A tile of `odom` outside its level's square: what is stored, under what is shared.
    pub(crate) fn beyond(&self, level: usize, index: TileIndex) -> Option<Tile> {
        let stored = self.recall(level, index);
        let Some(hearsay) = self.hearsay.as_ref().filter(|_| level >= DRIVING_LEVEL) else {
            return stored;
        };
        let (map_from_odom, reports) = (self.georeference.map_from_odom, &*hearsay.reports);
        let blend = Blend::new(self, reports, level, map_from_odom);
        let laid = blend.lay(index, |part| reports.tile(level, part).map(Arc::new));
        laid.and_then(|laid| blend.over(index, stored.as_ref(), &laid, &hearsay.lifts))
            .or(stored)
    }

    /// For What-If about a place that may be far from the vehicle: the same world, with the driving
    /// level's square moved there.
    #[must_use]
    pub fn about(&self, viewpoint: &Viewpoint, place: [f64; 2]) -> Option<Self> {
        let (old, place) = (&self.levels[DRIVING_LEVEL], viewpoint.to_odom(place));
        let is_at_hand = old.contains(place) && self.rig.sensors().next().is_some();
        if is_at_hand || !self.reaches_beyond() {
            return None;
        }
        let square = Square::around(place, old.square.side, old.cell_size());
        let mut tiles = vec![None; old.tiles.len()];
        for (index, slot) in square.tiles() {
            tiles[slot] = match old.square.slot(index) {
                Some(slot) => old.tiles[slot].clone(),
                None => self.beyond(DRIVING_LEVEL, index).map(Arc::new),
            };
        }
        let mut world = self.clone();
        world.levels[DRIVING_LEVEL] = Arc::new(MapLevel { square, tiles });
        Some(world)
    }

    /// The ground under the middle of the vehicle, in `odom`. A base station has none.
    pub fn middle(&self) -> Option<Point3<f64>> {
        let body = self.rig.sensors().next().and_then(|_| self.body().ok())?;
        Some(body.odom_from_body * Point3::from(self.vehicle.ground_centre))
    }
}

/// Keeps `held` until the map frame has moved against it by half of a cell of the driving level.
/// Each GNSS fix moves that frame a little, and cells would otherwise hop to and fro. Says whether
/// it has changed.
pub fn follow_frame(held: &mut egosphere_core::Pose, snapshot: &Snapshot) -> bool {
    let (level, now) = (
        &snapshot.levels[DRIVING_LEVEL],
        snapshot.georeference.map_from_odom,
    );
    let has_moved = [level.corner(), level.middle()].into_iter().any(|[x, y]| {
        let place = Point3::new(x, y, 0.0);
        (*held * place - now * place).norm() > level.cell_size() / 2.0
    });
    if has_moved {
        *held = now;
    }
    has_moved
}
