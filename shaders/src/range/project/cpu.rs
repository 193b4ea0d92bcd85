use super::{Params, STEPS};
use crate::lanes::*;
use crate::range::layout::{CLOUD_WIDTH, INDEX_BITS, PIXEL, RANGE, cloud_rows};

pub(super) fn project(level: Level, params: &Params, cloud: &[f32], keys: &mut [u32]) {
    let cloud = cloud_rows(cloud, params.rows);
    each_band!(level, keys, |simd, first, keys| band(
        simd, params, cloud, first, keys
    ));
}

#[simd]
fn band<S: Simd>(simd: S, params: &Params, cloud: Planes<f32>, first: usize, keys: &mut [u32]) {
    for y in 0..cloud.height {
        for x in vectors(CLOUD_WIDTH) {
            let range = cloud.load(simd, x, y, RANGE);
            let nearness = (STEPS + 1) - whole(range * params.steps_per_metre).min(STEPS);
            let key = (nearness << INDEX_BITS) | whole(ramp(simd, y * CLOUD_WIDTH + x));
            let pixel = whole(cloud.load(simd, x, y, PIXEL));
            scatter_max(keys, first, range.simd_gt(0.0), pixel, key);
        }
    }
}
