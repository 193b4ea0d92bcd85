use super::Params;
use crate::lanes::*;
use crate::range::layout::*;

pub(super) fn drop_strays(
    level: Level,
    params: &Params,
    limits: &[f32],
    cloud: &mut [f32],
    dropped: &mut [u32],
) {
    let limits = Planes::new(limits, params.size);
    let rows = cloud.par_chunks_mut(CLOUD_WIDTH * CLOUD_PLANES);
    let counts = (rows.take(params.rows as usize).with_min_len(8))
        .map(|points| dispatch!(level, simd => row(simd, params, limits, points)));
    dropped[STRAYS_DROPPED] += counts.sum::<u32>();
}

#[simd]
fn row<S: Simd>(simd: S, params: &Params, limits: Planes<f32>, points: &mut [f32]) -> u32 {
    let mut dropped = 0;
    for x in vectors(CLOUD_WIDTH) {
        let range = load(simd, points, RANGE * CLOUD_WIDTH + x);
        let pixel = load(simd, points, PIXEL * CLOUD_WIDTH + x);
        let row = ((pixel + 0.5) / limits.width as f32).floor();
        let column = pixel - row * limits.width as f32;
        let if_dim = range.simd_gt(0.0) & range.simd_lt(limits.gather(column, row, DIM_LIMIT));
        if !if_dim.any_true() {
            continue;
        }
        let is_dim = load(simd, points, SHADE * CLOUD_WIDTH + x).simd_lt(params.dim)
            & range.simd_lt(params.dim_reach[0]);
        let stray = if_dim & (is_dim | range.simd_lt(limits.gather(column, row, STRAY_LIMIT)));
        store(points, RANGE * CLOUD_WIDTH + x, only(!stray, range, 0.0));
        dropped += count(stray);
    }
    dropped
}
