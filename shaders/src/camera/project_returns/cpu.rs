use super::{NEARNESS_STEPS, Params};
use crate::camera::geometry::{LEAST_AHEAD, is_in_view};
use crate::camera::layout::RETURN_CELL;
use crate::lanes::*;
use crate::range::layout::{CLOUD_WIDTH, RANGE, X, Y, Z, cloud_rows};
use crate::vector::Vectors;

pub(super) fn project_returns(level: Level, params: &Params, cloud: &[f32], cells: &mut [u32]) {
    let cloud = cloud_rows(cloud, params.rows);
    each_band!(level, cells, |simd, first, cells| band(
        simd, params, cloud, first, cells
    ));
}

#[simd]
fn band<S: Simd>(simd: S, params: &Params, cloud: Planes<f32>, first: usize, cells: &mut [u32]) {
    for y in 0..cloud.height {
        for x in vectors(CLOUD_WIDTH) {
            let position = Vectors::new(
                cloud.load(simd, x, y, X),
                cloud.load(simd, x, y, Y),
                cloud.load(simd, x, y, Z),
            );
            let seen = params.camera_from_cloud.moved(position, splat(simd, 1.0));
            let pixel = params.optics.pixel_of(seen);
            let chosen = cloud.load(simd, x, y, RANGE).simd_gt(0.0)
                & seen.z.simd_gt(LEAST_AHEAD)
                & is_in_view(params.optics.size, pixel);
            let cell = (whole(pixel[1] + 0.5) >> RETURN_CELL.ilog2()) * params.columns
                + (whole(pixel[0] + 0.5) >> RETURN_CELL.ilog2());
            scatter_max(
                cells,
                first,
                chosen,
                cell,
                whole(NEARNESS_STEPS / seen.z + 0.5),
            );
        }
    }
}
