//! Layers over a rectangle of cells, in the frame of a question.

use crate::regrid::bounds;
use crate::{Layer, MapLevel, QueryError, TILE, TileIndex, Viewpoint};

/// A rectangle along a frame's axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Region {
    /// The least x and y.
    pub min: [f64; 2],
    /// The greatest.
    pub max: [f64; 2],
}

impl Region {
    /// Cells times layers in one answer, so that it fits gRPC's usual 4 MiB.
    const MOST_VALUES: u64 = 1_000_000;

    /// A level's own square, or one of that size along the frame's axes.
    pub fn whole(level: &MapLevel, viewpoint: &Viewpoint) -> Self {
        let half = level.cells() as f64 * level.cell_size() / 2.0;
        let [x, y, _] = if viewpoint.frame == egosphere_core::Frame::Body {
            [0.0; 3]
        } else {
            viewpoint.to_frame(level.middle(), 0.0)
        };
        Self {
            min: [x - half, y - half],
            max: [x + half, y + half],
        }
    }
}

/// Layers over a rectangle of cells.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// The corner with the least x and y.
    pub origin: [f64; 2],
    /// In metres.
    pub cell_size: f64,
    /// Cells along x and along y.
    pub size: [usize; 2],
    /// Each layer's name and values, x changing fastest; NaN where unknown.
    pub layers: Vec<(&'static str, Vec<f32>)>,
}

impl Grid {
    /// The cells that cover a region, with no layers yet. In a frame that has the axes of `odom`
    /// they are the level's own; in any other they lie along its axes.
    pub(crate) fn covering(
        viewpoint: &Viewpoint,
        region: &Region,
        cell_size: f64,
        layers: usize,
    ) -> Result<Self, QueryError> {
        /// In cells: an edge that is on a cell's edge but for rounding does not take in another.
        const ROUNDING: f64 = 1e-6;
        QueryError::check_point("the region's least corner", region.min)?;
        QueryError::check_point("the region's greatest corner", region.max)?;
        if region.min[0] >= region.max[0] || region.min[1] >= region.max[1] {
            return Err(QueryError::Invalid(
                "the region's least x and y must be less than its greatest".to_owned(),
            ));
        }
        let anchor = if viewpoint.has_axes_of_odom() {
            viewpoint.to_frame([0.0; 2], 0.0)
        } else {
            [0.0; 3]
        };
        let in_cells = |corner: [f64; 2], axis: usize| (corner[axis] - anchor[axis]) / cell_size;
        let first = [0, 1].map(|axis| (in_cells(region.min, axis) + ROUNDING).floor());
        let size = [0, 1]
            .map(|axis| ((in_cells(region.max, axis) - ROUNDING).ceil() - first[axis]).max(1.0));
        let values = size[0] * size[1] * layers.max(1) as f64;
        QueryError::check_limit(
            "the region's number of cells times layers",
            values as u64,
            Region::MOST_VALUES,
        )?;
        Ok(Self {
            origin: [0, 1].map(|axis| anchor[axis] + first[axis] * cell_size),
            cell_size,
            size: size.map(|cells| cells as usize),
            layers: Vec::new(),
        })
    }

    /// `read` gets each cell's middle in `odom`, and gives its layers' values by their numbers.
    pub(crate) fn sample(
        mut self,
        viewpoint: &Viewpoint,
        names: impl Iterator<Item = &'static str>,
        mut read: impl FnMut([f64; 2], &mut dyn FnMut(usize, Option<f64>)),
    ) -> Self {
        let [columns, rows] = self.size;
        self.layers = names
            .map(|name| (name, vec![f32::NAN; columns * rows]))
            .collect();
        for index in 0..columns * rows {
            let steps = [index % columns, index / columns];
            let place = viewpoint.to_odom(
                [0, 1].map(|axis| self.origin[axis] + (steps[axis] as f64 + 0.5) * self.cell_size),
            );
            read(place, &mut |layer, value| {
                self.layers[layer].1[index] = value.map_or(f32::NAN, |value| value as f32)
            });
        }
        self
    }

    /// The cells that cover one of a level's tiles.
    pub fn of_tile(
        viewpoint: &Viewpoint,
        level: &MapLevel,
        index: TileIndex,
        layers: &[Layer],
    ) -> Self {
        let cell_size = level.cell_size();
        let (origin, size) = if viewpoint.has_axes_of_odom() {
            let [x, y, _] = viewpoint.to_frame(index.corner(cell_size), 0.0);
            ([x, y], [TILE; 2])
        } else {
            let [first, last] =
                bounds(index, cell_size, &viewpoint.frame_from_odom).map(|cell| cell.0);
            (
                first.map(|cells| cells as f64 * cell_size),
                [0, 1].map(|axis| (last[axis] - first[axis] + 1) as usize),
            )
        };
        let grid = Self {
            origin,
            cell_size,
            size,
            layers: Vec::new(),
        };
        grid.sample(
            viewpoint,
            layers.iter().map(|layer| layer.name()),
            |place, put| {
                let cell = level.cell_at(place);
                layers.iter().enumerate().for_each(|(number, layer)| {
                    put(number, viewpoint.read(cell, *layer, place, cell_size))
                });
            },
        )
    }
}
