//! One level of the map, as a snapshot holds it.

use std::sync::Arc;

use crate::scroll::Square;
use crate::{Cell, CellIndex, TILE, Tile, TileIndex};

/// The level that What-If sweeps and `terrain.tif` shows: the subsystem level's, of 40 cm by
/// default. The one before it is finer; those after it are too coarse to drive by.
pub const DRIVING_LEVEL: usize = 1;

/// The sizes of the maps.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MapSettings {
    /// Along each level's side. It is rounded up to whole tiles, and to two at least.
    pub cells: usize,
    /// Of the primitive, subsystem, vehicle and section levels, in metres.
    pub cell_sizes: [f64; 4],
}

impl Default for MapSettings {
    fn default() -> Self {
        Self {
            cells: 256,
            cell_sizes: [0.04, 0.4, 4.0, 30.0],
        }
    }
}

/// A square of cells round the vehicle, north up. Cheap to clone.
#[derive(Debug, Clone, PartialEq)]
pub struct MapLevel {
    pub(crate) square: Square,
    /// By slot; `None` where nothing has been seen.
    pub(crate) tiles: Vec<Option<Arc<Tile>>>,
}

impl MapLevel {
    pub(crate) fn new(cells: usize, cell_size: f64) -> Self {
        let side = cells.div_ceil(TILE).max(2);
        Self {
            square: Square::around([0.0; 2], side, cell_size),
            tiles: vec![None; side * side],
        }
    }

    /// In metres.
    pub fn cell_size(&self) -> f64 {
        self.square.cell_size
    }

    /// Cells along a side.
    pub fn cells(&self) -> usize {
        self.square.side * TILE
    }

    /// The south-west corner, in `odom`.
    pub fn corner(&self) -> [f64; 2] {
        self.square.first.corner(self.cell_size())
    }

    /// The middle, in `odom`.
    pub fn middle(&self) -> [f64; 2] {
        self.corner()
            .map(|metres| metres + self.cells() as f64 * self.cell_size() / 2.0)
    }

    /// Whether a point of `odom` is on the map.
    pub fn contains(&self, point: [f64; 2]) -> bool {
        self.square
            .slot(CellIndex::at(point, self.cell_size()).split().0)
            .is_some()
    }

    /// A cell; off the map, one of which nothing is known.
    pub fn cell(&self, index: CellIndex) -> Cell<'_> {
        let (tile, place) = index.split();
        self.tile(tile)
            .map_or_else(Cell::default, |tile| tile.cell(place))
    }

    pub(crate) fn tile(&self, index: TileIndex) -> Option<&Tile> {
        self.tiles[self.square.slot(index)?].as_deref()
    }

    /// The cell that holds a point of `odom`.
    pub fn cell_at(&self, point: [f64; 2]) -> Cell<'_> {
        self.cell(CellIndex::at(point, self.cell_size()))
    }

    /// The tiles in which something has been seen, row by row from the south.
    pub fn tiles(&self) -> impl Iterator<Item = (TileIndex, &Arc<Tile>)> {
        self.square
            .tiles()
            .filter_map(|(index, slot)| Some((index, self.tiles[slot].as_ref()?)))
    }
}
