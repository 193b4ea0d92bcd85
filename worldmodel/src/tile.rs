//! Tiles and their cells.

use std::f32::consts::TAU;

use egosphere_shaders::map::{FARTHEST_CELLS, TILE_CELLS, TILE_PLANES, TileByte, TilePlane};
use egosphere_shaders::{UNKNOWN, is_known};

use crate::{Layer, Witness};

/// 32 x 32 cells. A tile never changes: the world model makes a new one, and snapshots share the
/// rest.
#[derive(Debug, Clone, PartialEq)]
pub struct Tile {
    pub(crate) values: Box<[f32]>,
    sequence: u64,
    /// For each cell that a member of the fleet has told of; empty if none has.
    witnesses: Vec<Option<Witness>>,
}

impl Tile {
    /// How many [`Self::values`] a tile has.
    pub const VALUES: usize = TILE_PLANES * TILE_CELLS;

    pub(crate) fn blank() -> Self {
        Self {
            values: vec![UNKNOWN; Self::VALUES].into(),
            sequence: 0,
            witnesses: Vec::new(),
        }
    }

    /// Has its cells' times count from this many seconds earlier.
    pub fn delay(&mut self, seconds: f64) {
        let seen = self
            .plane_mut(TilePlane::Seen)
            .iter_mut()
            .filter(|seen| is_known(**seen));
        seen.for_each(|seen| *seen = (f64::from(*seen) + seconds) as f32);
    }

    pub(crate) fn plane_mut(&mut self, plane: TilePlane) -> &mut [f32] {
        &mut self.values[plane as usize * TILE_CELLS..][..TILE_CELLS]
    }

    pub(crate) fn copy_cell(&mut self, place: usize, from: Cell) {
        let planes = self.values[place..]
            .iter_mut()
            .step_by(TILE_CELLS)
            .zip(from.values.iter().step_by(TILE_CELLS));
        planes.for_each(|(value, old)| *value = *old);
    }

    /// From the values that a level's kernels finished, or that [`Self::values`] gave.
    pub fn new(values: &[f32], sequence: u64) -> Self {
        Self {
            values: values.into(),
            sequence,
            witnesses: Vec::new(),
        }
    }

    pub(crate) fn dated(self, sequence: u64) -> Self {
        Self { sequence, ..self }
    }

    pub(crate) fn credit(&mut self, place: usize, witness: Witness) {
        self.witnesses.resize(TILE_CELLS, None);
        self.witnesses[place] = Some(witness);
    }

    pub(crate) fn witness(&self, place: usize) -> Option<Witness> {
        *self.witnesses.get(place)?
    }

    /// The snapshot in which this tile first appeared.
    pub fn sequence(&self) -> u64 {
        self.sequence
    }

    /// Its planes as the kernels lay them out, which may change between versions.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The cell at a place: rows from the south, each from the west.
    pub fn cell(&self, place: usize) -> Cell<'_> {
        Cell {
            values: self
                .values
                .get(place..)
                .filter(|_| place < TILE_CELLS)
                .unwrap_or_default(),
        }
    }

    /// Takes each cell that this tile has not seen from an older tile of the same place.
    pub fn fill_from(&mut self, older: &Self) {
        for place in 0..TILE_CELLS {
            if !self.cell(place).is_seen() {
                self.copy_cell(place, older.cell(place));
            }
        }
    }

    /// Whether finished values are this tile's, to the bit.
    pub(crate) fn holds(&self, values: &[f32]) -> bool {
        bytemuck::cast_slice::<f32, u8>(&self.values) == bytemuck::cast_slice(values)
    }

    /// Whether finished values hold no cell that has been seen.
    pub(crate) fn is_blank(values: &[f32]) -> bool {
        let seen = &values[TilePlane::Seen as usize * TILE_CELLS..][..TILE_CELLS];
        !seen.iter().fold(false, |any, &value| any | is_known(value))
    }
}

/// One cell of a tile. The default is a cell of which nothing is known.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell<'a> {
    /// From this cell's value in the first plane on.
    values: &'a [f32],
}

impl Cell<'_> {
    /// A layer's value, with heights and directions in the tile's frame, and distances in cells.
    /// `now` counts seconds from when the map began.
    #[inline]
    pub fn get(&self, layer: Layer, now: f64) -> Option<f32> {
        let colour = |byte: usize| {
            Some(f32::from(
                (self.plane(TilePlane::Colour)? as u32).to_be_bytes()[byte],
            ))
        };
        match layer {
            Layer::Elevation => self.plane(TilePlane::Elevation),
            Layer::ElevationVariance => self.plane(TilePlane::Variance),
            Layer::Obstacle => self.plane(TilePlane::Obstacle),
            Layer::ObstacleHeight => self.plane(TilePlane::ObstacleHeight),
            Layer::Clearance => self.plane(TilePlane::Clearance),
            Layer::Slope => self.plane(TilePlane::Slope),
            Layer::Roughness => self.plane(TilePlane::Roughness),
            Layer::Age => Some((now as f32 - self.plane(TilePlane::Seen)?).max(0.0)),
            Layer::Red => colour(1),
            Layer::Green => colour(2),
            Layer::Blue => colour(3),
            Layer::SlopeDirection => Some((self.share(TileByte::Aspect)? - 0.5) * TAU),
            Layer::Step => Some(self.byte(TileByte::Step)? / 100.0),
            Layer::Hole => self.share(TileByte::Hole),
            Layer::Porosity => self.share(TileByte::Porosity),
            Layer::Cover => self.byte(TileByte::Cover),
            Layer::ObstacleDistance => {
                Some(self.share(TileByte::Distance)? * FARTHEST_CELLS as f32)
            }
            Layer::Confidence => self.share(TileByte::Confidence),
            Layer::Traversability => self.share(TileByte::Traversability),
            Layer::KeepOut | Layer::SpeedLimit | Layer::Entity => None,
        }
    }

    /// The ground's height, or where that is hidden, what it is taken to be from round about.
    pub fn ground(&self) -> Option<f32> {
        self.plane(TilePlane::Elevation)
            .or(self.plane(TilePlane::Base))
    }

    /// Whether anything has been measured here.
    pub(crate) fn is_seen(&self) -> bool {
        self.plane(TilePlane::Seen).is_some()
    }

    /// Whether something more likely than not blocks the vehicle; `None` where that is unknown.
    pub fn is_blocked(&self) -> Option<bool> {
        self.plane(TilePlane::Obstacle)
            .map(|probability| probability > 0.5)
    }

    fn byte(&self, byte: TileByte) -> Option<f32> {
        byte.read(self.plane(byte.place().0)?)
    }

    fn share(&self, byte: TileByte) -> Option<f32> {
        Some(self.byte(byte)? / TileByte::FULL)
    }

    pub(crate) fn plane(&self, plane: TilePlane) -> Option<f32> {
        self.values
            .get(plane as usize * TILE_CELLS)
            .copied()
            .filter(|&value| is_known(value))
    }
}
