//! Heights on a grid.

use egosphere_core::Size;
use nalgebra::{Matrix3, Point2, Vector2};

use super::crs::Crs;
use super::grid::{self, MapGrid};
use super::summary::PriorSummary;

/// A larger grid is thinned out to this many heights: 170 km square at 30 m.
pub(super) const MOST_CELLS: usize = 32 << 20;
/// No land is further than this from sea level, in metres. Such values mark gaps.
const HIGHEST_M: f64 = 12_000.0;

pub(super) struct Raster {
    pub(super) crs: Crs,
    /// To the file's pixels, whose corners are at whole numbers.
    pixel_from_crs: Matrix3<f64>,
    size: Size,
    /// Every so many pixels across and down is kept.
    stride: usize,
    /// NaN where there is none.
    heights: Vec<f32>,
    limits: Option<[f64; 2]>,
}

impl Raster {
    /// With no heights yet.
    pub(super) fn new(crs: Crs, size: Size, crs_from_pixel: Matrix3<f64>) -> Result<Self, String> {
        let pixel_from_crs = crs_from_pixel
            .try_inverse()
            .filter(|inverse| inverse.sum().is_finite())
            .ok_or("its pixels have no size")?;
        crs.check(
            crs_from_pixel
                .transform_point(&(Point2::new(size.width as f64, size.height as f64) / 2.0))
                .into(),
        )?;
        let stride = (1..)
            .find(|&stride| size.in_blocks_of(stride).area() <= MOST_CELLS)
            .unwrap_or(1);
        Ok(Self {
            crs,
            pixel_from_crs,
            size,
            stride,
            heights: vec![f32::NAN; size.in_blocks_of(stride).area()],
            limits: None,
        })
    }

    /// For pixels along the axes, with rows from the north. `corner` is the north-west one.
    pub(super) fn north_up([x, y]: [f64; 2], [across, down]: [f64; 2]) -> Matrix3<f64> {
        Matrix3::new(across, 0.0, x, 0.0, -down, y, 0.0, 0.0, 1.0)
    }

    pub(super) fn cells(&self) -> usize {
        self.heights.len()
    }

    pub(super) fn set(&mut self, [x, y]: [usize; 2], height: f64) {
        if height.abs() < HIGHEST_M && x < self.size.width && y < self.size.height {
            let [least, most] = self.limits.unwrap_or([height; 2]);
            self.limits = Some([least.min(height), most.max(height)]);
            if self.stride == 1 || [x, y].map(|pixel| pixel % self.stride) == [0; 2] {
                self.heights
                    [y / self.stride * self.size.width.div_ceil(self.stride) + x / self.stride] =
                    height as f32;
            }
        }
    }

    /// A place among the heights that are kept, if it is on the grid.
    fn locate(&self, place: [f64; 2]) -> Option<Point2<f64>> {
        let pixel = self.pixel_from_crs.transform_point(&place.into());
        let is_inside = (0.0..self.size.width as f64).contains(&pixel.x)
            && (0.0..self.size.height as f64).contains(&pixel.y);
        is_inside.then(|| pixel.map(|value| (value - 0.5) / self.stride as f64))
    }

    fn kept(&self, x: f64, y: f64) -> Option<f64> {
        let size = self.size.in_blocks_of(self.stride);
        let height = self.heights
            [(y as usize).min(size.height - 1) * size.width + (x as usize).min(size.width - 1)];
        (!height.is_nan()).then_some(height.into())
    }

    pub(super) fn nearest(&self, place: [f64; 2]) -> Option<f64> {
        self.locate(place)
            .and_then(|at| self.kept(at.x + 0.5, at.y + 0.5))
    }

    /// Between the four heights round a place; beside a gap, the nearest.
    pub(super) fn height(&self, place: [f64; 2]) -> Option<f64> {
        let at = self.locate(place)?.map(|value| value.max(0.0));
        let along = |y: f64| {
            Some(
                self.kept(at.x, y)? * (1.0 - at.x.fract())
                    + self.kept(at.x + 1.0, y)? * at.x.fract(),
            )
        };
        let between =
            || Some(along(at.y)? * (1.0 - at.y.fract()) + along(at.y + 1.0)? * at.y.fract());
        between().or_else(|| self.nearest(place))
    }

    /// With cells that are square on the ground at its middle, and as small as its own shorter
    /// side.
    pub(super) fn into_grid(self) -> MapGrid {
        let crs_from_pixel = self.pixel_from_crs.try_inverse().unwrap_or_default();
        let pixels = Vector2::new(self.size.width as f64, self.size.height as f64);
        let metres = |step: Vector2<f64>| {
            let ends = [pixels / 2.0, pixels / 2.0 + step]
                .map(|pixel| crs_from_pixel.transform_point(&pixel.into()));
            self.crs.distance(ends[0].into(), ends[1].into())
        };
        let sides = Vector2::new(metres(Vector2::x()), metres(Vector2::y()));
        let extent = sides.component_mul(&pixels);
        let cell_size = sides
            .min()
            .max((extent.product() / grid::MOST_CELLS as f64).sqrt())
            .max(extent.max() / grid::MOST_CELLS as f64);
        let [width, height] =
            [0, 1].map(|axis| ((extent[axis] / cell_size + 1e-3) as usize).max(1));
        let file_from_cells =
            crs_from_pixel * Matrix3::new_nonuniform_scaling(&sides.map(|side| cell_size / side));
        let middle = |cell: usize| {
            file_from_cells.transform_point(&Point2::new(
                (cell % width) as f64 + 0.5,
                (cell / width) as f64 + 0.5,
            ))
        };
        let heights: Vec<f32> = (0..width * height)
            .map(|cell| {
                self.height(middle(cell).into())
                    .map_or(f32::NAN, |height| height as f32)
            })
            .collect();
        let blocked = heights
            .iter()
            .map(|height| height.is_finite().then_some(false))
            .collect();
        MapGrid {
            size: Size::new(width, height),
            cell_size,
            unit: "m",
            blocked,
            heights,
            file_from_cells,
            crs: self.crs,
        }
    }

    pub(super) fn summary(&self) -> PriorSummary {
        PriorSummary::Elevation {
            size: self.size,
            crs: self.crs.name.clone(),
            limits: self.limits,
        }
    }
}
