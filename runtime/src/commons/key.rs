//! Which shared tile, or which block of them.

use egosphere_proto::v1 as api;
use egosphere_worldmodel::{DRIVING_LEVEL, TILE, TileIndex};

/// Tiles along a block's side.
const BLOCK: i32 = 8;
/// No tile is further from the origin. At 2 cm a cell, that is past the pole.
const FARTHEST: i32 = 1 << 25;

/// A tile of the fleet's frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct TileKey {
    /// The driving level or a coarser one.
    pub level: usize,
    /// East and north.
    pub index: [i32; 2],
}

impl TileKey {
    /// `None` for a level that is not shared, or a place that is not on Earth.
    pub fn new(level: usize, TileIndex(index): TileIndex) -> Option<Self> {
        let is_near = index
            .iter()
            .all(|step| step.unsigned_abs() < FARTHEST as u64);
        (is_near && (DRIVING_LEVEL..4).contains(&level)).then(|| Self {
            level,
            index: index.map(|step| step as i32),
        })
    }

    /// Likewise, from a message.
    pub fn read(key: Option<api::TileKey>) -> Result<Self, String> {
        key.and_then(|key| Self::new(key.level as usize, TileIndex([key.x, key.y].map(i64::from))))
            .ok_or("a tile's level or place is out of range".to_owned())
    }

    /// As the maps number it.
    fn tile_index(self) -> TileIndex {
        TileIndex(self.index.map(i64::from))
    }

    /// The block that it is in.
    #[must_use]
    pub fn block(self) -> Self {
        Self {
            index: self.index.map(|step| step.div_euclid(BLOCK)),
            ..self
        }
    }

    /// The tiles of this block.
    pub fn tiles(self) -> impl Iterator<Item = Self> {
        let [x, y] = self.index.map(|step| step * BLOCK);
        (0..BLOCK * BLOCK).map(move |step| Self {
            index: [x + step % BLOCK, y + step / BLOCK],
            ..self
        })
    }

    /// From a rectangle to the nearest part of the tile, in metres.
    pub(super) fn distance(self, cell_size: f64, [low, high]: [[f64; 2]; 2]) -> f64 {
        let (corner, side) = (self.tile_index().corner(cell_size), TILE as f64 * cell_size);
        let gap = |axis: usize| (corner[axis] - high[axis]).max(low[axis] - corner[axis] - side);
        gap(0).max(0.0).hypot(gap(1).max(0.0))
    }

    /// For digests, so that the same cells elsewhere have another.
    pub(super) fn seed(self) -> u64 {
        let [x, y] = self.index.map(|step| (step + FARTHEST) as u64);
        (self.level as u64) << 56 | x << 28 | y
    }
}

impl From<TileKey> for api::TileKey {
    fn from(key: TileKey) -> Self {
        let [x, y] = key.index;
        Self {
            level: key.level as u32,
            x,
            y,
        }
    }
}
