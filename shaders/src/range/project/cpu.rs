use super::Params;
use crate::lanes::*;
use crate::range::layout::{CLOUD_WIDTH, INDEX_BITS, PIXEL, RANGE, RANGE_STEPS, cloud_rows};

pub(super) fn project(level: Level, params: &Params, cloud: &[f32], keys: &mut [u32]) {
    let cloud = cloud_rows(cloud, params.rows);
    each_band!(level, keys, |simd, first, keys| band(
        simd, params, cloud, first, keys
    ));
}

#[simd]
fn band<S: Simd>(simd: S, params: &Params, cloud: Planes<f32>, first: usize, keys: &mut [u32]) {
    let farthest = params.farthest as usize;
    let has_nearest = farthest == 0 || first < farthest;
    let has_farthest = farthest != 0 && first + keys.len() > farthest;
    for y in 0..cloud.height {
        for x in vectors(CLOUD_WIDTH) {
            let range = cloud.load(simd, x, y, RANGE);
            let step = whole(range.sqrt() * params.steps_per_root).min(RANGE_STEPS);
            let point = whole(ramp(simd, y * CLOUD_WIDTH + x));
            let pixel = whole(cloud.load(simd, x, y, PIXEL));
            if has_nearest {
                let key = (((RANGE_STEPS + 1) - step) << INDEX_BITS) | point;
                scatter_max(keys, first, range.simd_gt(0.0), pixel, key);
            }
            if has_farthest {
                let key = ((step + 1) << INDEX_BITS) | point;
                scatter_max(
                    keys,
                    first,
                    range.simd_gt(0.0),
                    pixel + params.farthest,
                    key,
                );
            }
        }
    }
}
