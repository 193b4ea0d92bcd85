//! All of the maps' index arithmetic.
//!
//! Cells and tiles are numbered from the origin of `odom`, east and north, without end. A level
//! keeps the square of tiles round the vehicle. A tile's slot is its index modulo that square's
//! side, so scrolling moves nothing: the tiles that enter take the slots of those that leave.

#[cfg(test)]
mod tests;

use egosphere_shaders::map::Placement;
pub use egosphere_shaders::map::TILE;
use nalgebra::Point3;

const SIDE: i64 = TILE as i64;
/// The square moves when the vehicle is this many tiles from its middle. It is over a half, so that
/// a vehicle on the line does not move it to and fro.
const SLACK_TILES: f64 = 0.625;

/// A cell's number east and north. Cell (0, 0) has its south-west corner at the origin of `odom`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellIndex(pub [i64; 2]);

/// A tile's number east and north. Tile (0, 0) starts with cell (0, 0).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TileIndex(pub [i64; 2]);

impl CellIndex {
    /// The cell that holds a point of `odom`.
    pub fn at(point: [f64; 2], cell_size: f64) -> Self {
        Self(point.map(|metres| (metres / cell_size).floor() as i64))
    }

    /// Its middle, in `odom`.
    pub fn centre(self, cell_size: f64) -> [f64; 2] {
        self.0.map(|index| (index as f64 + 0.5) * cell_size)
    }

    /// Its tile, and its place there: rows from the south, each from the west.
    pub fn split(self) -> (TileIndex, usize) {
        let [east, north] = self.0.map(|index| index.rem_euclid(SIDE) as usize);
        (
            TileIndex(self.0.map(|index| index.div_euclid(SIDE))),
            north * TILE + east,
        )
    }
}

impl TileIndex {
    /// The cell at a place in this tile.
    pub fn cell(self, place: usize) -> CellIndex {
        let [east, north] = self.0.map(|index| index * SIDE);
        CellIndex([east + (place % TILE) as i64, north + (place / TILE) as i64])
    }

    /// Its south-west corner, in `odom`.
    pub fn corner(self, cell_size: f64) -> [f64; 2] {
        self.0.map(|index| (index * SIDE) as f64 * cell_size)
    }
}

/// The square of tiles that a level keeps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Square {
    pub(crate) first: TileIndex,
    pub(crate) side: usize,
    pub(crate) cell_size: f64,
}

impl Square {
    /// The square with a point of `odom` as near its middle as can be.
    pub(crate) fn around(point: [f64; 2], side: usize, cell_size: f64) -> Self {
        let first = point
            .map(|metres| (metres / cell_size / TILE as f64 - side as f64 / 2.0).round() as i64);
        Self {
            first: TileIndex(first),
            side,
            cell_size,
        }
    }

    /// This square, moved along each axis on which the point has strayed from its middle.
    pub(crate) fn following(self, point: [f64; 2]) -> Self {
        let centred = Self::around(point, self.side, self.cell_size).first;
        let first = [0, 1].map(|axis| {
            let middle = self.first.0[axis] as f64 + self.side as f64 / 2.0;
            let strayed = (point[axis] / self.cell_size / TILE as f64 - middle).abs() > SLACK_TILES;
            if strayed {
                centred.0[axis]
            } else {
                self.first.0[axis]
            }
        });
        Self {
            first: TileIndex(first),
            ..self
        }
    }

    /// The tile's slot, if it is in the square.
    pub(crate) fn slot(&self, tile: TileIndex) -> Option<usize> {
        let side = self.side as i64;
        let within =
            |axis: usize| (self.first.0[axis]..self.first.0[axis] + side).contains(&tile.0[axis]);
        (within(0) && within(1))
            .then(|| (tile.0[1].rem_euclid(side) * side + tile.0[0].rem_euclid(side)) as usize)
    }

    /// Every tile with its slot, row by row from the south.
    pub(crate) fn tiles(&self) -> impl Iterator<Item = (TileIndex, usize)> + use<> {
        let (square, [west, south], side) = (*self, self.first.0, self.side as i64);
        let tiles = (0..side * side)
            .map(move |place| TileIndex([west + place % side, south + place / side]));
        tiles.filter_map(move |tile| Some((tile, square.slot(tile)?)))
    }

    /// For the kernels: this square and a sensor in `odom` that measures up to `reach` metres.
    pub(crate) fn placement(&self, sensor: Point3<f64>, reach: f64) -> Placement {
        /// A cell's slope depends on cells this far off, and a moving sensor's points stray a
        /// little.
        const MARGIN_CELLS: f64 = 3.0;
        let corner = self.first.corner(self.cell_size);
        let cells = [0, 1].map(|axis| (sensor[axis] - corner[axis]) / self.cell_size);
        let reach = reach / self.cell_size + MARGIN_CELLS;
        let tile = |cell: f64| (cell / TILE as f64).clamp(0.0, self.side as f64);
        Placement {
            first_slot: self
                .first
                .0
                .map(|index| index.rem_euclid(self.side as i64) as u32),
            first_tile: cells.map(|cell| tile(cell - reach).floor() as u32),
            end_tile: cells.map(|cell| tile(cell + reach).ceil() as u32),
            tiles: self.side as u32,
            cell_size: self.cell_size as f32,
            sensor: [cells[0] as f32, cells[1] as f32, sensor.z as f32, 0.0],
        }
    }
}
