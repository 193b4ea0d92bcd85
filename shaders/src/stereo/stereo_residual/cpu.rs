use super::Params;
use crate::lanes::*;
use crate::sampling::{Enlarger, linear};

/// A blend further than this from the nearest coarse disparity crosses an edge or a hole.
const SMOOTH: f32 = 0.3;

pub(super) fn stereo_residual(
    level: Level,
    params: &Params,
    left: &[f32],
    right: &[f32],
    coarse: &[f32],
    residuals: &mut [f32],
) {
    let images = [
        Planes::new(left, params.size),
        Planes::new(right, params.size),
    ];
    let coarse = Planes::new(coarse, params.coarse);
    each_row!(level, residuals, 3 * images[0].width, |simd, y, out| {
        row(simd, params.factor as usize, images, coarse, y, out)
    });
}

#[simd]
fn row<S: Simd>(
    simd: S,
    factor: usize,
    [left, right]: [Planes<f32>; 2],
    coarse: Planes<f32>,
    y: usize,
    out: &mut [f32],
) {
    let (enlarger, own) = (Enlarger::new(simd, factor), left.row(y, 0));
    for x in vectors(left.width) {
        let mut nearest = load(
            simd,
            coarse.row(y >> factor.ilog2(), 0),
            x >> factor.ilog2(),
        );
        for _ in 0..factor.ilog2() {
            nearest = nearest.zip_low(nearest);
        }
        let (blended, found) = (enlarger.at(coarse, x, y, 0), known(nearest));
        let disparity = (blended - nearest)
            .abs()
            .simd_lt(SMOOTH)
            .select(blended, nearest)
            * factor as f32;
        let matched = linear(
            right,
            ramp(simd, x) - only(found, disparity, 0.0),
            splat(simd, y as f32),
            0,
        );
        let gradient = (load_beside(simd, own, x, 1) - load_beside(simd, own, x, -1)) * 0.5;
        let planes = [
            only(found, disparity, UNKNOWN),
            only(found, gradient, 0.0),
            only(found, matched - load(simd, own, x), 0.0),
        ];
        store_planes(out, x, planes);
    }
}
