use super::Params;
use crate::lanes::*;

/// Like zero, the greatest count means that nothing was measured.
const SATURATED: f32 = 65535.0 / 256.0;

pub(super) fn depth_disparity(level: Level, params: &Params, depth: &[f32], disparity: &mut [f32]) {
    let depth = Planes::new(depth, params.size);
    each_row!(level, disparity, 2 * depth.width, |simd, y, out| row(
        simd,
        params,
        depth.row(y, 0),
        out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, params: &Params, depth: &[f32], out: &mut [f32]) {
    for x in vectors(depth.len()) {
        let level = load(simd, depth, x);
        let measured = level.simd_gt(0.0) & level.simd_lt(SATURATED);
        let planes = [
            only(measured, params.at_one_level / level, UNKNOWN),
            only(measured, splat(simd, params.variance), UNKNOWN),
        ];
        store_planes(out, x, planes);
    }
}
