use super::Params;
use crate::camera::geometry::is_in_view;
use crate::camera::layout::{ESTIMATE_PLANES, ESTIMATE_VARIANCE, ESTIMATED};
use crate::flow::nodes::{ACROSS, DOWN, WEIGHT};
use crate::lanes::*;
use crate::sampling::bicubic;

/// How much a surface's brightness may change in a frame, as a share of the sensor's variance.
const DRIFT: f32 = 0.04;
/// Of the flow, in pixels squared: at full confidence and at none. Times the square of the gradient
/// it is the variance of a misplaced prediction, so edges lean on the observation and stay sharp.
const FLOW_VARIANCE: [f32; 2] = [0.02, 0.15];
/// Three standard deviations, squared.
const GATE: f32 = 9.0;

pub(super) fn estimate(
    level: Level,
    params: &Params,
    luma: &[f32],
    flow: &[f32],
    previous: &[f32],
    planes: &mut [f32],
) {
    let inputs = [luma, flow, previous].map(|values| Planes::new(values, params.size));
    each_row!(
        level,
        planes,
        ESTIMATE_PLANES * inputs[0].width,
        |simd, y, out| row(simd, params, inputs, y, out)
    );
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    [luma, flow, previous]: [Planes<f32>; 3],
    y: usize,
    out: &mut [f32],
) {
    for x in vectors(luma.width) {
        let observed = luma.load(simd, x, y, 0);
        let column = ramp(simd, x) + flow.load(simd, x, y, ACROSS);
        let row = flow.load(simd, x, y, DOWN) + y as f32;
        let tracked =
            is_in_view(params.size, [column, row]) & Mask::splat(simd, params.has_previous != 0);
        let (predicted, steepness) = bicubic(previous, column, row, ESTIMATED);
        let misplaced = steepness
            * (flow.load(simd, x, y, WEIGHT) * (FLOW_VARIANCE[0] - FLOW_VARIANCE[1])
                + FLOW_VARIANCE[1]);
        let carried = previous.gather(
            (column + 0.5).floor(),
            (row + 0.5).floor(),
            ESTIMATE_VARIANCE,
        );
        let variance = carried + DRIFT * params.noise + misplaced;
        let surprise = observed - predicted;
        let trusted = tracked & square(surprise).simd_lt((variance + params.noise) * GATE);
        let gain = only(trusted, variance / (variance + params.noise), 1.0);
        let estimated = trusted.select(predicted + gain * surprise, observed);
        store_planes(
            out,
            x,
            [
                only(tracked, predicted, UNKNOWN),
                estimated,
                gain * params.noise,
            ],
        );
    }
}
