use super::Params;
use crate::camera::layout::NEARNESS;
use crate::flow::nodes::{PLANES, SEED_STEP};
use crate::lanes::*;

/// In pixels. It keeps the seed of a wild pose a number that the search can round.
const LONGEST: f32 = 4096.0;

pub(super) fn flow_predict(
    level: Level,
    params: &Params,
    depth: &[f32],
    disparity: &[f32],
    seeds: &mut [f32],
) {
    let inputs = [depth, disparity].map(|values| Planes::new(values, params.optics.size));
    each_row!(
        level,
        seeds,
        PLANES * params.seeds[0] as usize,
        |simd, y, out| row(simd, params, inputs, y, out)
    );
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    [depth, disparity]: [Planes<f32>; 2],
    row: usize,
    out: &mut [f32],
) {
    const STEP: f32 = SEED_STEP as f32;
    let (optics, rows) = (&params.optics, params.seeds[1] as usize);
    let y = splat(
        simd,
        ((row % rows) as f32 * STEP + STEP / 2.0).min((depth.height - 1) as f32),
    );
    for first in vectors(out.len() / PLANES) {
        let x = (ramp(simd, first) * STEP + STEP / 2.0).min((depth.width - 1) as f32);
        let mut nearness = depth.gather(x, y, NEARNESS);
        if row < rows && params.nearness_per_disparity > 0.0 {
            let measured = disparity.gather(x, y, 0);
            nearness = known(measured).select(measured * params.nearness_per_disparity, nearness);
        }
        let there = params.motions[row / rows].moved(
            optics.ray_through([x, y]),
            only(known(nearness), nearness, 0.0),
        );
        let [to_x, to_y] = optics.pixel_of(there);
        let flow = [
            (to_x - x).clamp(-LONGEST, LONGEST),
            (to_y - y).clamp(-LONGEST, LONGEST),
        ];
        store_planes(out, first, [flow[0], flow[1], splat(simd, 0.0)]);
    }
}
