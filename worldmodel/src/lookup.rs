//! Reads one level at any place: from its window, else from the store, and on the coarse levels
//! else from prior maps.

use std::collections::HashMap;

use crate::surroundings::Footprints;
use crate::{Cell, CellIndex, DRIVING_LEVEL, Layer, Snapshot, Tile, TileIndex, Viewpoint};

/// Stored tiles that one answer keeps at hand.
const MOST_RECALLED: usize = 128;

egosphere_core::vocabulary! {
    /// Where what is said of a place comes from.
    #[non_exhaustive]
    pub enum Provenance as "source" {
        /// The map round the vehicle.
        Sensed = "sensed",
        /// The store: it was sensed before, and is now out of that map's reach.
        Stored = "stored",
        /// A prior map.
        Prior = "prior",
    }
}

pub(crate) struct Lookup<'a> {
    snapshot: &'a Snapshot,
    viewpoint: &'a Viewpoint,
    level: usize,
    recalled: HashMap<TileIndex, Option<Tile>>,
    footprints: Footprints,
}

impl<'a> Lookup<'a> {
    /// The level must be one that there is.
    pub(crate) fn new(snapshot: &'a Snapshot, viewpoint: &'a Viewpoint, level: usize) -> Self {
        Self {
            snapshot,
            viewpoint,
            level,
            recalled: HashMap::new(),
            footprints: Footprints::default(),
        }
    }

    pub(crate) fn cell(&mut self, place: [f64; 2]) -> Cell<'_> {
        let level = &self.snapshot.levels[self.level];
        if level.contains(place) || self.snapshot.memory.is_none() {
            return level.cell_at(place);
        } else if self.recalled.len() > MOST_RECALLED {
            self.recalled.clear();
        }
        let (index, within) = CellIndex::at(place, level.cell_size()).split();
        let tile = self
            .recalled
            .entry(index)
            .or_insert_with(|| self.snapshot.recall(self.level, index));
        tile.as_ref()
            .map(|tile| tile.cell(within))
            .unwrap_or_default()
    }

    /// Gives `put` each layer's number and value at a place in `odom`.
    pub(crate) fn read(
        &mut self,
        place: [f64; 2],
        layers: &[Layer],
        mut put: impl FnMut(usize, Option<f64>),
    ) -> Option<Provenance> {
        let (snapshot, viewpoint, is_coarse) =
            (self.snapshot, self.viewpoint, self.level > DRIVING_LEVEL);
        let level = &snapshot.levels[self.level];
        let side = level.cell_size();
        let entity = layers
            .contains(&Layer::Entity)
            .then(|| self.footprints.at(snapshot, level, place));
        let cell = self.cell(place);
        let mut provenance = cell.is_seen().then(|| {
            if level.contains(place) {
                Provenance::Sensed
            } else {
                Provenance::Stored
            }
        });
        for (number, &layer) in layers.iter().enumerate() {
            let prior = || {
                let value = snapshot.prior(place, side, layer)?;
                provenance.get_or_insert(Provenance::Prior);
                Some(viewpoint.express(layer, value, place))
            };
            put(
                number,
                match layer {
                    Layer::KeepOut => Some(snapshot.rules(place, side).keep_out.into()),
                    Layer::SpeedLimit => snapshot.rules(place, side).speed_limit,
                    Layer::Entity => entity.flatten().map(|id| id as f64),
                    _ if is_coarse => viewpoint.read(cell, layer, place, side).or_else(prior),
                    _ => viewpoint.read(cell, layer, place, side),
                },
            );
        }
        provenance
    }
}
