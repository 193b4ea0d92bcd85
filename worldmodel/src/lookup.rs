//! Reads one level at any place: from its window, else from the store and the fleet, and on the
//! coarse levels else from prior maps.

use std::collections::HashMap;
use std::sync::Arc;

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
        /// A member of the fleet.
        Shared = "shared",
        /// A prior map.
        Prior = "prior",
    }
}

/// One level's tiles, in its square or beyond.
pub(crate) struct Tiles<'a> {
    snapshot: &'a Snapshot,
    level: usize,
    recalled: HashMap<TileIndex, Option<Tile>>,
}

impl<'a> Tiles<'a> {
    /// The level must be one that there is.
    pub(crate) fn new(snapshot: &'a Snapshot, level: usize) -> Self {
        Self {
            snapshot,
            level,
            recalled: HashMap::new(),
        }
    }

    fn get(&mut self, index: TileIndex) -> Option<&Tile> {
        let level = &self.snapshot.levels[self.level];
        if !self.snapshot.reaches_beyond() || level.square.slot(index).is_some() {
            return level.tile(index);
        } else if self.recalled.len() > MOST_RECALLED {
            self.recalled.clear();
        }
        let beyond = || self.snapshot.beyond(self.level, index);
        self.recalled.entry(index).or_insert_with(beyond).as_ref()
    }

    pub(crate) fn cell(&mut self, index: CellIndex) -> Cell<'_> {
        let (tile, place) = index.split();
        self.get(tile)
            .map_or_else(Cell::default, |tile| tile.cell(place))
    }
}

pub(crate) struct Lookup<'a> {
    tiles: Tiles<'a>,
    viewpoint: &'a Viewpoint,
    footprints: Footprints,
}

impl<'a> Lookup<'a> {
    /// The level must be one that there is.
    pub(crate) fn new(snapshot: &'a Snapshot, viewpoint: &'a Viewpoint, level: usize) -> Self {
        Self {
            tiles: Tiles::new(snapshot, level),
            viewpoint,
            footprints: Footprints::default(),
        }
    }

    fn index(&self, place: [f64; 2]) -> CellIndex {
        CellIndex::at(
            place,
            self.tiles.snapshot.levels[self.tiles.level].cell_size(),
        )
    }

    pub(crate) fn cell(&mut self, place: [f64; 2]) -> Cell<'_> {
        self.tiles.cell(self.index(place))
    }

    /// The member of the fleet that has told of a place, if one has.
    pub(crate) fn witness(&mut self, place: [f64; 2]) -> Option<Arc<str>> {
        let (tile, within) = self.index(place).split();
        let hearsay = self.tiles.snapshot.hearsay.as_ref()?;
        hearsay.reports.name(self.tiles.get(tile)?.witness(within)?)
    }

    /// Gives `put` each layer's number and value at a place in `odom`.
    pub(crate) fn read(
        &mut self,
        place: [f64; 2],
        layers: &[Layer],
        mut put: impl FnMut(usize, Option<f64>),
    ) -> Option<Provenance> {
        let (snapshot, viewpoint, is_coarse) = (
            self.tiles.snapshot,
            self.viewpoint,
            self.tiles.level > DRIVING_LEVEL,
        );
        let level = &snapshot.levels[self.tiles.level];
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
