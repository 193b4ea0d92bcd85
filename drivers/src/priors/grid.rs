//! A map file as square cells, to search for routes on.

use egosphere_core::Size;
use nalgebra::{Matrix3, Point2};

use super::crs::Crs;

/// A larger elevation model is resampled to this many cells, and a larger map refused.
pub(super) const MOST_CELLS: usize = 16 << 20;

/// Cells go row by row from the top of the file's own picture.
pub struct MapGrid {
    /// In cells.
    pub size: Size,
    /// In its unit.
    pub cell_size: f64,
    /// `m`, or `cells` for a map that has no scale.
    pub unit: &'static str,
    /// `None` where nothing is known.
    pub blocked: Vec<Option<bool>>,
    /// Empty if the map has none; NaN where one is unknown.
    pub heights: Vec<f32>,
    /// From cells, whose corners are at whole numbers, to the file's coordinates.
    pub(super) file_from_cells: Matrix3<f64>,
    pub(super) crs: Crs,
}

impl MapGrid {
    /// The cell at a place in the file's own coordinates.
    pub fn cell_at(&self, place: [f64; 2]) -> Option<usize> {
        let at = self
            .file_from_cells
            .try_inverse()?
            .transform_point(&place.into());
        let is_on = (0.0..self.size.width as f64).contains(&at.x)
            && (0.0..self.size.height as f64).contains(&at.y);
        is_on.then(|| at.y as usize * self.size.width + at.x as usize)
    }

    /// Its middle, in those.
    pub fn place_of(&self, cell: usize) -> [f64; 2] {
        let middle = Point2::new(
            (cell % self.size.width) as f64 + 0.5,
            (cell / self.size.width) as f64 + 0.5,
        );
        self.file_from_cells.transform_point(&middle).into()
    }

    /// A latitude and longitude in those, if the file is geodetic.
    pub fn of_geographic(&self, place: [f64; 2]) -> Option<[f64; 2]> {
        self.crs.of_geographic(place)
    }

    /// How the ground rises to the right and upwards.
    pub fn gradient(&self, cell: usize) -> Option<[f32; 2]> {
        let (width, own) = (
            self.size.width,
            *self.heights.get(cell).filter(|height| height.is_finite())?,
        );
        let rise = |before: Option<usize>, after: Option<usize>| {
            let [before, after] = [before, after].map(|other| {
                self.heights
                    .get(other?)
                    .copied()
                    .filter(|height| height.is_finite())
            });
            let cells = if before.and(after).is_some() {
                2.0
            } else {
                1.0
            };
            (after.unwrap_or(own) - before.unwrap_or(own)) / (cells * self.cell_size as f32)
        };
        let across = rise(
            (!cell.is_multiple_of(width)).then(|| cell - 1),
            Some(cell + 1).filter(|next| !next.is_multiple_of(width)),
        );
        Some([across, rise(Some(cell + width), cell.checked_sub(width))])
    }
}
