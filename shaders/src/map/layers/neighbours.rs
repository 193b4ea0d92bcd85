//! What a cell's neighbours say of it.

use std::f32::consts::TAU;

use super::Params;
use crate::angle::angle;
use crate::lanes::*;
use crate::map::layout::{FARTHEST_CELLS, relief};
use crate::vector::Vectors;

/// The least determinant of the known cells' scatter, in cells^4. Below it they lie along a line,
/// as one ring of a LiDAR does, and say nothing of the slope across it.
const LEAST_SPREAD: f32 = 0.05;

/// What the ground rises across the cell, along either axis, beyond its slope further out. Where
/// that is not known it is how sharply it bends, or with one neighbour only, what no drivable slope
/// explains.
#[inline(always)]
pub(super) fn step<S: Simd>(
    params: &Params,
    heights: Planes<f32>,
    [x, y]: [usize; 2],
    own: Floats<S>,
) -> Floats<S> {
    let (simd, steepest) = (own.simd, params.max_gradient * params.placement.cell_size);
    let (mut step, base) = (splat(simd, -1.0), only(known(own), own, 0.0));
    unrolled!((across, up) in [(1, 0), (0, 1)] {
        let ahead = load_beside(simd, heights.row_beside(y, up, relief::GROUND), x, across) - base;
        let behind =
            load_beside(simd, heights.row_beside(y, -up, relief::GROUND), x, -across) - base;
        let bend = (ahead + behind).abs().min(ahead.abs().max(behind.abs()));
        let one = ahead.min(behind);
        let further =
            load_beside(simd, heights.row_beside(y, 2 * up, relief::GROUND), x, 2 * across) - base;
        let before =
            load_beside(simd, heights.row_beside(y, -2 * up, relief::GROUND), x, -2 * across) - base;
        let rise = ahead - behind;
        let bend = known(further.max(before))
            .select(rise.abs().min((rise * 2.0 - (further - before)).abs()), bend);
        let found = known(ahead.max(behind))
            .select(bend, only(known(one), (one.abs() - steepest).max(0.0), -1.0));
        step = step.max(found);
    });
    only(known(own) & step.simd_ge(0.0), step, UNKNOWN)
}

/// The mean share of scattered ground returns in the cells round about.
#[inline(always)]
pub(super) fn scatter<S: Simd>(simd: S, relief: Planes<f32>, [x, y]: [usize; 2]) -> Floats<S> {
    let [mut sum, mut count] = [splat(simd, 0.0); 2];
    for up in -1..2 {
        let row = relief.row_beside(y, up, relief::GROUND_SCATTER);
        unrolled!(across in [-1, 0, 1] {
            let share = load_beside(simd, row, x, across);
            sum += only(known(share), share, 0.0);
            count = known(share).select(count + 1.0, count);
        });
    }
    only(count.simd_gt(0.0), sum / count.max(1.0), UNKNOWN)
}

/// To the nearest blocked cell, in cells: the second pass of the distance transform.
#[inline(always)]
pub(super) fn distance<S: Simd>(simd: S, gaps: Planes<f32>, [x, y]: [usize; 2]) -> Floats<S> {
    let mut least = splat(simd, (FARTHEST_CELLS * FARTHEST_CELLS) as f32);
    let rows = y.saturating_sub(FARTHEST_CELLS - 1)..(y + FARTHEST_CELLS).min(gaps.height);
    let mut up = splat(simd, rows.start as f32 - y as f32);
    for row in gaps.values[rows.start * gaps.width..rows.end * gaps.width].chunks_exact(gaps.width)
    {
        least = least.min(load(simd, row, x) + square(up));
        up += 1.0;
    }
    least.sqrt()
}

/// Slope, roughness and aspect, from the least-squares plane through the known cells round about.
#[inline(always)]
pub(super) fn plane_fit<S: Simd>(
    params: &Params,
    heights: Planes<f32>,
    [x, y]: [usize; 2],
    own: Floats<S>,
) -> [Floats<S>; 3] {
    let (simd, radius) = (own.simd, params.radius as isize);
    let (mut count, base) = (splat(simd, 0.0), only(known(own), own, 0.0));
    let [mut sums, mut squares, mut products] = [Vectors::splat(simd, [0.0; 4]); 3];
    for up in -radius..radius + 1 {
        // Along a row y is constant, so its terms follow from the row's other sums.
        let (row, up) = (heights.row_beside(y, up, relief::GROUND), up as f32);
        let [mut cells, mut sum_x, mut sum_z] = [splat(simd, 0.0); 3];
        unrolled!(across in [-2, -1, 0, 1, 2] {
            if isize::abs(across) <= radius {
                let (height, offset) = (load_beside(simd, row, x, across), across as f32);
                let (weight, z) = (
                    only(known(height), splat(simd, 1.0), 0.0),
                    only(known(height), height - base, 0.0),
                );
                (cells, sum_z, squares.z) = (cells + weight, sum_z + z, squares.z + square(z));
                if across != 0 {
                    sum_x += weight * offset;
                    squares.x += weight * (offset * offset);
                    products.y += z * offset;
                }
            }
        });
        count += cells;
        sums = sums + Vectors::new(sum_x, cells * up, sum_z);
        squares.y += cells * (up * up);
        products.x += sum_x * up;
        products.z += sum_z * up;
    }
    let share = 1.0 / count.max(1.0);
    let mean = sums * share;
    let (variance, covariance) = (
        squares * share - squared(mean),
        products * share - crossed(mean),
    );
    let spread = variance.x * variance.y - square(covariance.x);
    let fits = known(own) & count.simd_ge(4.0) & spread.simd_ge(LEAST_SPREAD);
    let east = (variance.y * covariance.y - covariance.x * covariance.z) / spread.max(LEAST_SPREAD);
    let north =
        (variance.x * covariance.z - covariance.x * covariance.y) / spread.max(LEAST_SPREAD);
    let residual = (variance.z - (east * covariance.y + north * covariance.z)).max(0.0);
    let slope = angle(
        (square(east) + square(north)).sqrt(),
        splat(simd, params.placement.cell_size),
    );
    [
        only(fits, slope, UNKNOWN),
        only(fits, residual.sqrt(), UNKNOWN),
        only(fits, angle(north, east) / TAU + 0.5, UNKNOWN),
    ]
}

#[inline(always)]
fn squared<S: Simd>(point: Vectors<S>) -> Vectors<S> {
    Vectors::new(square(point.x), square(point.y), square(point.z))
}

/// xy, xz and yz.
#[inline(always)]
fn crossed<S: Simd>(point: Vectors<S>) -> Vectors<S> {
    Vectors::new(point.x * point.y, point.x * point.z, point.y * point.z)
}
