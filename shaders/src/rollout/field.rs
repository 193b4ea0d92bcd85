//! The ground round a vehicle, packed so that one load tells all of a cell.

use egosphere_core::{Size, distances};

use crate::UNKNOWN;

/// A height's step, and the height of code 0, in metres.
pub(super) const HEIGHT_STEP_M: f32 = 0.005;
pub(super) const LOWEST_M: f32 = -160.0;
/// An overhead clearance's step, in metres.
pub(super) const CEILING_STEP_M: f32 = 0.04;
/// The code of the easiest ground.
pub(super) const EASIEST: f32 = 31.0;
/// The bits of a cell that hold its footing.
const FOOTING_BITS: u32 = 7;

/// What a cell does to a vehicle. The kernel reports the last three too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "as the world model's hazards")]
pub enum Footing {
    Clear,
    Obstacle,
    Hole,
    Slope,
    Step,
    Water,
    KeepOut,
    Unseen,
    Mover,
    Rollover,
    Belly,
}

impl Footing {
    pub(super) const ALL: [Self; 11] = {
        use Footing::*;
        [
            Clear, Obstacle, Hole, Slope, Step, Water, KeepOut, Unseen, Mover, Rollover, Belly,
        ]
    };
}

/// A rectangle of cells, row by row from the south. Beyond it, its edge goes on.
pub struct Field {
    pub(super) size: Size,
    pub(super) cell_size: f64,
    /// From the top: 16 bits of height, 8 of overhead clearance, 5 of ease and 3 of footing.
    pub(super) cells: Vec<u32>,
    pub(super) heights: Vec<f32>,
}

impl Field {
    /// With nothing seen.
    pub fn new(size: Size, cell_size: f64) -> Self {
        let unseen = 0xff << 8 | (EASIEST as u32) << 3 | Footing::Unseen as u32;
        Self {
            size,
            cell_size,
            cells: vec![unseen; size.area()],
            heights: vec![UNKNOWN; size.area()],
        }
    }

    /// Its rows, so many at a time, for threads to fill.
    pub fn bands(&mut self, rows: usize) -> impl Iterator<Item = Rows<'_>> {
        let width = self.size.width;
        let bands = self
            .cells
            .chunks_mut(rows * width)
            .zip(self.heights.chunks_mut(rows * width));
        bands.map(move |(cells, heights)| Rows {
            width,
            cells,
            heights,
        })
    }

    /// Takes an unseen cell for clear if six of its neighbours are. No wheel fits in so small a
    /// gap.
    pub fn bridge_specks(&mut self) {
        let width = self.size.width;
        let is_clear: Vec<u8> = self
            .cells
            .iter()
            .map(|cell| (cell & FOOTING_BITS == 0).into())
            .collect();
        for index in width + 1..self.cells.len().saturating_sub(width + 1) {
            let three =
                |middle: usize| is_clear[middle - 1] + is_clear[middle] + is_clear[middle + 1];
            if self.cells[index] & FOOTING_BITS == Footing::Unseen as u32
                && three(index - width) + three(index) + three(index + width) >= 6
            {
                self.cells[index] &= !FOOTING_BITS;
            }
        }
    }

    /// From each cell to the nearest that stops the vehicle, in cells.
    pub(super) fn gaps(&self) -> Vec<f32> {
        let stops = |cell: &u32| (1..Footing::Unseen as u32).contains(&(cell & FOOTING_BITS));
        let mut gaps: Vec<f32> = self
            .cells
            .iter()
            .map(|cell| if stops(cell) { 0.0 } else { 1e6 })
            .collect();
        distances(&mut gaps, self.size.width);
        gaps
    }
}

/// Some rows of a field. Their cells are numbered from the first of them.
pub struct Rows<'a> {
    width: usize,
    cells: &'a mut [u32],
    heights: &'a mut [f32],
}

impl Rows<'_> {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.cells.len() / self.width
    }

    /// `height` counts from the ground at the start, and `ease` is from 0 to 1.
    #[inline]
    pub fn set(
        &mut self,
        index: usize,
        footing: Footing,
        height: Option<f32>,
        ceiling: Option<f32>,
        ease: f32,
    ) {
        let level = height.map_or(0, |height| {
            ((height - LOWEST_M) / HEIGHT_STEP_M + 0.5) as u16
        });
        let ceiling = ceiling.map_or(u8::MAX, |metres| (metres / CEILING_STEP_M) as u8);
        let ease = (ease.clamp(0.0, 1.0) * EASIEST + 0.5) as u32;
        self.cells[index] = u32::from(level) << 16
            | u32::from(ceiling) << 8
            | ease << 3
            | footing as u32 & FOOTING_BITS;
        self.heights[index] = height.unwrap_or(UNKNOWN);
    }
}
