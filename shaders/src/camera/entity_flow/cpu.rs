use super::{Params, Solid};
use crate::camera::layout::OFFSET_PLANES;
use crate::lanes::*;
use crate::vector::Vectors;

/// Of a pixel's flow at full confidence, in square pixels.
const PIXEL_VARIANCE: f32 = 0.25;
const LEAST_CONFIDENCE: f32 = 0.05;

pub(super) fn entity_flow(
    level: Level,
    params: &Params,
    solids: &[f32],
    disparity: &[f32],
    flow: &[f32],
    offsets: &mut [f32],
) {
    let solids = &bytemuck::cast_slice(solids)[..params.count as usize];
    let inputs = [disparity, flow].map(|values| Planes::new(values, params.optics.size));
    each_row!(
        level,
        offsets,
        OFFSET_PLANES * inputs[0].width,
        |simd, y, out| row(simd, params, solids, inputs, y, out)
    );
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    solids: &[Solid],
    [disparity, flow]: [Planes<f32>; 2],
    y: usize,
    out: &mut [f32],
) {
    for x in vectors(flow.width) {
        let (measured, pixel) = (
            disparity.load(simd, x, y, 0),
            [ramp(simd, x), splat(simd, y as f32)],
        );
        let nearness = only(
            known(measured),
            measured * params.nearness_per_disparity,
            0.0,
        );
        let (ray, mut found) = (
            params.optics.ray_through(pixel),
            [splat(simd, 0.0); OFFSET_PLANES],
        );
        for solid in solids.iter().rev() {
            let within = solid.box_from_camera.moved(ray, nearness);
            let is_on = within.x.abs().simd_lt(nearness * solid.half[0])
                & within.y.abs().simd_lt(nearness * solid.half[1])
                & within.z.abs().simd_lt(nearness * solid.half[2]);
            if !is_on.any_true() {
                continue;
            }
            let before = params.previous_from_current.moved(ray, nearness)
                - Vectors::splat(simd, solid.travel) * nearness;
            let there = params.optics.pixel_of(before);
            let across = flow.load(simd, x, y, 0) - (there[0] - pixel[0]);
            let down = flow.load(simd, x, y, 1) - (there[1] - pixel[1]);
            // Cauchy's weight: a match far from the entity's motion is most likely the
            // background's.
            let stray = (square(across) + square(down)) / (solid.travel[3] + PIXEL_VARIANCE);
            let weight =
                flow.load(simd, x, y, 2).max(LEAST_CONFIDENCE) / ((stray + 1.0) * PIXEL_VARIANCE);
            for (plane, value) in
                found
                    .iter_mut()
                    .zip([across, down, weight, splat(simd, solid.travel[3])])
            {
                *plane = is_on.select(value, *plane);
            }
        }
        store_planes(out, x, found);
    }
}
