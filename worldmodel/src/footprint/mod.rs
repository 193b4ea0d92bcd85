//! Rectangles on the ground, and the cells that they touch.

#[cfg(test)]
mod tests;

use nalgebra::{Point2, Vector2};

use crate::CellIndex;

/// A rectangle at any heading, in `odom`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rectangle {
    pub(crate) centre: Point2<f64>,
    /// The unit direction of its length.
    pub(crate) along: Vector2<f64>,
    /// Half its length and half its width.
    pub(crate) half: Vector2<f64>,
}

impl Rectangle {
    /// With this much more on every side.
    pub(crate) fn grown(self, margin: f64) -> Self {
        Self {
            half: self.half.add_scalar(margin),
            ..self
        }
    }

    /// A point's distance ahead of the centre, and to its left.
    pub(crate) fn local(&self, point: [f64; 2]) -> Vector2<f64> {
        let offset = Point2::from(point) - self.centre;
        Vector2::new(self.along.dot(&offset), self.along.perp(&offset))
    }

    /// How far a cell reaches from its middle, along either of the rectangle's axes.
    pub(crate) fn cell_reach(&self, cell_size: f64) -> f64 {
        self.along.abs().sum() * cell_size / 2.0
    }

    /// Half the size of the upright box round it.
    fn spread(&self) -> Vector2<f64> {
        self.along.abs() * self.half.x + self.along.yx().abs() * self.half.y
    }

    /// Whether it overlaps a cell: no axis of either keeps them apart.
    pub(crate) fn touches(&self, cell: CellIndex, cell_size: f64) -> bool {
        let centre = cell.centre(cell_size);
        self.local(centre).abs() < self.half.add_scalar(self.cell_reach(cell_size))
            && (Point2::from(centre) - self.centre).abs()
                < self.spread().add_scalar(cell_size / 2.0)
    }

    /// Every cell that it overlaps, row by row.
    pub(crate) fn cells(self, cell_size: f64) -> impl Iterator<Item = CellIndex> {
        let spread = self.spread();
        let CellIndex([west, south]) = CellIndex::at((self.centre - spread).into(), cell_size);
        let CellIndex([east, north]) = CellIndex::at((self.centre + spread).into(), cell_size);
        let limits = self.half.add_scalar(self.cell_reach(cell_size));
        let rows = (south..=north).flat_map(move |row| {
            // Along a row both local coordinates are linear, so each limit leaves one stretch of
            // it.
            let start = self.local(CellIndex([west, row]).centre(cell_size));
            let step = Vector2::new(self.along.x, -self.along.y) * cell_size;
            let (mut first, mut last) = (0.0, (east - west) as f64);
            for axis in (0..2).filter(|&axis| step[axis] != 0.0) {
                let ends =
                    [-limits[axis], limits[axis]].map(|limit| (limit - start[axis]) / step[axis]);
                (first, last) = (
                    ends[0].min(ends[1]).max(first),
                    ends[0].max(ends[1]).min(last),
                );
            }
            (first.floor() as i64..=last.ceil() as i64)
                .map(move |column| CellIndex([west + column, row]))
        });
        rows.filter(move |&cell| self.touches(cell, cell_size))
    }
}
