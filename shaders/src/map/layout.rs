//! The buffers of a map level. `layout.wgsl` says the same to the shaders.
//!
//! A buffer is a square of slots, each holding one tile; a tile is one plane after another; a plane
//! is rows from the south, each from the west.

use bytemuck::{Pod, Zeroable};

use crate::lanes::*;

/// Cells along a tile's side.
pub const TILE: usize = 32;
/// Cells in a tile.
pub const TILE_CELLS: usize = TILE * TILE;

/// What one reading's points say of a cell. Heights are steps of 1/256 m, with the sensor at
/// 32,768. Every plane is an integer sum or maximum, so the points' order does not matter, and zero
/// is empty; a least height is therefore kept as `LAST_STEP - step`.
pub(super) mod tally {
    pub(crate) const GROUND_COUNT: usize = 0;
    /// Wraps; only its excess over the lowest is used.
    pub(crate) const GROUND_SUM: usize = 1;
    pub(crate) const GROUND_LOWEST: usize = 2;
    /// Returns that are in the vehicle's way.
    pub(crate) const HITS: usize = 3;
    /// The highest of them in the upper 16 bits, and its spot in the lower.
    pub(crate) const TOP: usize = 4;
    pub(crate) const BOTTOM: usize = 5;
    /// The lowest return that the vehicle passes under, with its spot.
    pub(crate) const OVERHEAD: usize = 6;
    /// The lowest ground that perception put under any of these.
    pub(crate) const BASE: usize = 7;
    /// The highest coloured point: its height in the upper 8 bits, then 0xRRGGBB.
    pub(crate) const COLOUR: usize = 8;
    /// Scattered returns: of the hits in the upper 16 bits, and of the ground in the lower.
    pub(crate) const SCATTERED: usize = 9;
    /// Beams that were not as expected; in the upper 16 bits, those that went through the ground.
    pub(crate) const DOUBTS: usize = 10;
    /// The greatest width among the hits, in millimetres.
    pub(crate) const WIDTH: usize = 11;
    pub(crate) const PLANES: usize = 12;
}

/// What is believed of a cell. Heights are z in `odom`; any plane may be `UNKNOWN`.
pub(super) mod state {
    /// The ground's.
    pub(crate) const HEIGHT: usize = 0;
    pub(crate) const VARIANCE: usize = 1;
    /// That something blocks the vehicle: p / (1 - p).
    pub(crate) const ODDS: usize = 2;
    /// The span of the returns on that thing.
    pub(crate) const BOTTOM: usize = 3;
    pub(crate) const TOP: usize = 4;
    /// Where in the cell its highest return was: 256ths east times 256, plus 256ths north.
    pub(crate) const SPOT: usize = 5;
    /// The lowest thing that the vehicle passes under.
    pub(crate) const CEILING: usize = 6;
    pub(crate) const CEILING_ODDS: usize = 7;
    pub(crate) const CEILING_SPOT: usize = 8;
    /// The ground inferred from round about, for a cell whose own is hidden.
    pub(crate) const BASE: usize = 9;
    /// When the cell was last measured, in seconds since the map began.
    pub(crate) const SEEN: usize = 10;
    /// The number 0xRRGGBB.
    pub(crate) const COLOUR: usize = 11;
    /// The odds that the ground has a hole here.
    pub(crate) const HOLE: usize = 12;
    /// In how many readings, up to a few, the beams that fell here did not return.
    pub(crate) const SILENCES: usize = 13;
    /// The share of scattered returns: among those of the ground, and those of the thing on it.
    pub(crate) const GROUND_SCATTER: usize = 14;
    pub(crate) const THING_SCATTER: usize = 15;
    /// From 0 to 1: how well the cell has foretold the readings lately.
    pub(crate) const CONFIDENCE: usize = 16;
    // The next four are of the thing, and mean nothing without one.
    /// When it was first hit, in seconds since the map began.
    pub(crate) const FIRST_HIT: usize = 17;
    /// In how many readings it has been.
    pub(crate) const SIGHTINGS: usize = 18;
    /// The least that it is known to measure across the beams, in metres.
    pub(crate) const THING_WIDTH: usize = 19;
    /// From how far it was last hit, in metres.
    pub(crate) const HIT_DISTANCE: usize = 20;
    /// When the vehicle last drove over the cell.
    pub(crate) const DRIVEN: usize = 21;
    pub(crate) const PLANES: usize = 22;
}

/// A level's window as one plain image, with rows from the south, for work across tiles.
pub(super) mod relief {
    pub(crate) const GROUND: usize = 0;
    /// The span of the thing that blocks the cell, if one does.
    pub(crate) const BOTTOM: usize = 1;
    pub(crate) const TOP: usize = 2;
    pub(crate) const GROUND_SCATTER: usize = 3;
    pub(crate) const CONFIDENCE: usize = 4;
    /// 1 for a thing or a hole, else 0.
    pub(crate) const BLOCKED: usize = 5;
    pub(crate) const PLANES: usize = 6;
}

/// What is expected of each beam, and how the scan differs.
pub(super) mod beam {
    /// The range.
    pub(crate) const EXPECTED: usize = 0;
    /// The sum of the flags below.
    pub(crate) const VERDICT: usize = 1;
    /// The cell that the verdict is on: its row in the window times the side, plus its column.
    pub(crate) const CELL: usize = 2;
    pub(crate) const PLANES: usize = 3;
    /// It went on through what should have stopped it.
    pub(crate) const FURTHER: u32 = 1;
    /// It was stopped over ground that should be clear.
    pub(crate) const NEARER: u32 = 2;
    /// The map was confident of that cell.
    pub(crate) const SURE: u32 = 4;
    /// What should have stopped it is a thing, and not the ground.
    pub(crate) const THING: u32 = 8;
}

/// The planes of a finished tile, in order. Each value may be [`crate::UNKNOWN`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TilePlane {
    /// The ground's z in `odom`.
    Elevation,
    /// Its variance, in square metres.
    Variance,
    /// The probability that something blocks the vehicle.
    Obstacle,
    /// That thing's height over the ground; negative for a hole.
    ObstacleHeight,
    /// From the ground to the lowest thing above it, up to 10 m.
    Clearance,
    /// In radians.
    Slope,
    /// The RMS distance of the cells round about from their best plane.
    Roughness,
    /// When the cell was last measured, in seconds since the map began.
    Seen,
    /// The number 0xRRGGBB.
    Colour,
    /// The ground's z as inferred from round about, for a cell whose own is hidden.
    Base,
    /// Three [`TileByte`]s, as a number of 24 bits.
    Going,
    /// Likewise.
    Matter,
    /// Likewise.
    Shape,
    /// The count of silent readings times 65,536, plus where in the cell its thing was hit.
    Spot,
}

/// A value of a finished tile that is kept in a byte: from 0 to 250, or 255 for unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TileByte {
    /// In 250ths.
    Traversability,
    /// In 250ths.
    Confidence,
    /// To the nearest blocked cell, in 25ths of a cell.
    Distance,
    /// Its probability, in 250ths.
    Hole,
    /// In 250ths.
    Porosity,
    /// A number of [`egosphere_core::Cover`].
    Cover,
    /// In centimetres.
    Step,
    /// Which way the ground rises, in 250ths of a turn anticlockwise from west.
    Aspect,
    /// The share of the ground's returns that are scattered, in 250ths.
    GroundScatter,
}

impl TileByte {
    /// The greatest value.
    pub const FULL: f32 = 250.0;

    /// The plane that holds it, and its lowest bit there.
    pub fn place(self) -> (TilePlane, u32) {
        (
            [TilePlane::Going, TilePlane::Matter, TilePlane::Shape][self as usize / 3],
            16 - 8 * (self as u32 % 3),
        )
    }

    /// From its plane's value.
    #[inline]
    pub fn read(self, packed: f32) -> Option<f32> {
        let byte = f32::from((packed as u32 >> self.place().1) as u8);
        (crate::is_known(packed) && byte <= Self::FULL).then_some(byte)
    }
}

/// Planes in a finished tile.
pub const TILE_PLANES: usize = 14;
/// Obstacles are looked for this many cells away.
pub const FARTHEST_CELLS: usize = 10;
/// A share of scattered returns that makes a thing as porous as can be.
pub(super) const MOST_SCATTER: f32 = 0.25;
/// Nothing higher than this over the ground is mapped.
pub(super) const OVERHEAD_LIMIT_M: f32 = 10.0;

pub(super) const STEPS_PER_METRE: f32 = 256.0;
pub(super) const LAST_STEP: u32 = 65535;
/// The odds of an obstacle in a cell that has just been found clear.
pub(super) const FREE_ODDS: f32 = 0.125;
/// Of a thing that has yet to be borne out: just short of an obstacle.
pub(super) const PENDING_ODDS: f32 = 0.9;
/// Of a height that was declared or driven on, and not measured.
pub(super) const DECLARED_VARIANCE: f32 = 0.3 * 0.3;

/// Where a level's window is: in its buffers, and around the sensor.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Placement {
    /// The slot, across and up, of the window's south-west tile. The others follow, wrapping round.
    pub first_slot: [u32; 2],
    /// The first tile in the sensor's reach, counted from the window's south-west one.
    pub first_tile: [u32; 2],
    /// The tile past the last in reach.
    pub end_tile: [u32; 2],
    /// Tiles along the window's side.
    pub tiles: u32,
    /// In metres.
    pub cell_size: f32,
    /// The sensor's x and y in cells from the window's south-west corner, its z in `odom`, and 0.
    pub sensor: [f32; 4],
}

impl Placement {
    /// The slot of a tile that is counted from the window's south-west one.
    pub fn slot(&self, tile: [u32; 2]) -> usize {
        let [across, up] = [0, 1].map(|axis| (tile[axis] + self.first_slot[axis]) % self.tiles);
        (up * self.tiles + across) as usize
    }

    /// The tiles in the sensor's reach, row by row.
    pub fn tiles_in_reach(&self) -> impl Iterator<Item = [u32; 2]> + use<> {
        let (first, end) = (self.first_tile, self.end_tile);
        (first[1]..end[1]).flat_map(move |up| (first[0]..end[0]).map(move |across| [across, up]))
    }

    /// Cells along the window's side.
    pub(super) fn side(&self) -> u32 {
        self.tiles * TILE as u32
    }

    /// The same, with all tiles in reach.
    pub(super) fn whole(&self) -> Self {
        Self {
            first_tile: [0; 2],
            end_tile: [self.tiles; 2],
            ..*self
        }
    }

    /// The same, with no tile in reach that is further than this from the sensor.
    pub(super) fn within(&self, metres: f32) -> Self {
        let tile =
            |axis: usize, metres: f32| (self.sensor[axis] + metres / self.cell_size) / TILE as f32;
        let first_tile = [0, 1].map(|axis| {
            (tile(axis, -metres) as u32).clamp(self.first_tile[axis], self.end_tile[axis])
        });
        let end_tile = [0, 1].map(|axis| {
            (tile(axis, metres).ceil() as u32).clamp(first_tile[axis], self.end_tile[axis])
        });
        Self {
            first_tile,
            end_tile,
            ..*self
        }
    }

    /// The tile in a slot, if it is in the sensor's reach.
    pub(super) fn tile_in_reach(&self, slot: usize) -> Option<[u32; 2]> {
        let slot = [slot as u32 % self.tiles, slot as u32 / self.tiles];
        let tile =
            [0, 1].map(|axis| (slot[axis] + self.tiles - self.first_slot[axis]) % self.tiles);
        let reached =
            |axis: usize| (self.first_tile[axis]..self.end_tile[axis]).contains(&tile[axis]);
        (reached(0) && reached(1)).then_some(tile)
    }

    /// The 16 x 16 workgroups that cover the tiles in reach.
    pub(super) fn groups(&self) -> [u32; 2] {
        [0, 1].map(|axis| (self.end_tile[axis] - self.first_tile[axis]) * (TILE as u32 / 16))
    }

    /// From the sensor to the south-west corners of the sixteen cells from `first` on, in metres.
    #[inline(always)]
    pub(super) fn corners<S: Simd>(&self, simd: S, tile: [u32; 2], first: usize) -> [Floats<S>; 2] {
        let east = ramp(simd, tile[0] as usize * TILE + first % TILE);
        let north = splat(simd, (tile[1] as usize * TILE + first / TILE) as f32);
        [
            (east - self.sensor[0]) * self.cell_size,
            (north - self.sensor[1]) * self.cell_size,
        ]
    }

    /// The height in `odom` of a tallied step.
    #[inline(always)]
    pub(super) fn height_of_step<S: Simd>(&self, step: Floats<S>) -> Floats<S> {
        (step - 32768.0) / STEPS_PER_METRE + self.sensor[2]
    }
}

/// Sixteen cells of one plane of a tile.
#[inline(always)]
pub(super) fn read<S: Simd, T: Lane>(
    simd: S,
    tile: &[T],
    plane: usize,
    first: usize,
) -> T::Vector<S> {
    T::Vector::from_slice(simd, &tile[plane * TILE_CELLS + first..][..LANES])
}

/// Asks for the sixteen cells two rows north of these, in each of a tile's `planes`.
#[inline(always)]
pub(super) fn prefetch_north<T>(tile: &[T], planes: usize, first: usize) {
    (0..planes).for_each(|plane| prefetch(tile, plane * TILE_CELLS + first + 2 * TILE));
}

#[inline(always)]
pub(super) fn write<S: Simd, V: SimdBase<S>>(
    tile: &mut [V::Element],
    plane: usize,
    first: usize,
    values: V,
) {
    values.store_slice(&mut tile[plane * TILE_CELLS + first..][..LANES]);
}
