use super::Params;
use crate::flow::nodes::{ACROSS, DOWN, NODE_STEP};
use crate::lanes::*;
use crate::sampling::{Enlarger, bilinear};

pub(super) fn flow_warp(
    level: Level,
    params: &Params,
    first: &[f32],
    second: &[f32],
    nodes: &[f32],
    like_first: &mut [f32],
    like_second: &mut [f32],
) {
    let [forward, back] = Planes::pair(nodes, params.nodes);
    let directions = [(second, forward, like_first), (first, back, like_second)];
    directions
        .into_par_iter()
        .take(params.image.count as usize)
        .for_each(|(other, nodes, warped)| {
            let other = Planes::new(other, params.image.size);
            each_row!(level, warped, other.width, weight: 2, |simd, y, out| row(
                simd, other, nodes, y, out
            ));
        });
}

#[simd]
fn row<S: Simd>(simd: S, other: Planes<f32>, nodes: Planes<f32>, y: usize, out: &mut [f32]) {
    let enlarger = Enlarger::new(simd, NODE_STEP);
    for x in vectors(out.len()) {
        let column = ramp(simd, x) + enlarger.at(nodes, x, y, ACROSS);
        let row = enlarger.at(nodes, x, y, DOWN) + y as f32;
        store(out, x, bilinear(other, column, row, 0));
    }
}
