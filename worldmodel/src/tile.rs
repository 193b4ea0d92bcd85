//! Tiles, their cells, and the layers that a cell has.

use egosphere_shaders::is_known;
use egosphere_shaders::map::{TILE_CELLS, TilePlane};

egosphere_core::vocabulary! {
    /// A number that each cell of a map has, or lacks where it is unknown.
    #[non_exhaustive]
    pub enum Layer as "layer" {
        /// The ground's height, in metres.
        Elevation = "elevation",
        /// Its variance, in square metres.
        ElevationVariance = "elevation_variance",
        /// The probability that something blocks the vehicle.
        Obstacle = "obstacle",
        /// That thing's height over the ground, in metres: 0 if there is none, negative for a hole.
        ObstacleHeight = "obstacle_height",
        /// From the ground to the lowest thing seen above it, in metres; 10 if nothing was.
        Clearance = "clearance",
        /// Of the ground, in radians.
        Slope = "slope",
        /// The RMS distance of the cells round about from their best plane, in metres.
        Roughness = "roughness",
        /// Seconds since the cell was last measured.
        Age = "age",
        /// As the cameras saw it from above, from 0 to 255.
        Red = "red",
        /// Likewise.
        Green = "green",
        /// Likewise.
        Blue = "blue",
    }
}

/// 32 x 32 cells. A tile never changes: the world model makes a new one, and snapshots share the
/// rest.
#[derive(Debug, Clone, PartialEq)]
pub struct Tile {
    values: Box<[f32]>,
    sequence: u64,
}

impl Tile {
    /// From the values that a level's kernels finished, or that [`Self::values`] gave.
    pub fn new(values: &[f32], sequence: u64) -> Self {
        Self {
            values: values.into(),
            sequence,
        }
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
                let planes = self.values[place..].iter_mut().zip(&older.values[place..]);
                planes
                    .step_by(TILE_CELLS)
                    .for_each(|(value, old)| *value = *old);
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
    /// A layer's value, with heights in `odom`. `now` counts seconds from when the map began.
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
        }
    }

    /// Whether anything has been measured here.
    pub fn is_seen(&self) -> bool {
        self.plane(TilePlane::Seen).is_some()
    }

    /// Whether something more likely than not blocks the vehicle; `None` where that is unknown.
    pub fn is_blocked(&self) -> Option<bool> {
        self.plane(TilePlane::Obstacle)
            .map(|probability| probability > 0.5)
    }

    pub(crate) fn plane(&self, plane: TilePlane) -> Option<f32> {
        self.values
            .get(plane as usize * TILE_CELLS)
            .copied()
            .filter(|&value| is_known(value))
    }
}
