use crate::flow::nodes::{ACROSS, DOWN, NODE_STEP};
use crate::lanes::*;
use crate::sampling::{Enlarger, bilinear};

pub(super) fn flow_warp(
    level: Level,
    sizes: &[[u32; 2]; 2],
    first: &[f32],
    second: &[f32],
    nodes: &[f32],
    like_first: &mut [f32],
    like_second: &mut [f32],
) {
    let [forward, back] = Planes::pair(nodes, sizes[1]);
    let directions = [(second, forward, like_first), (first, back, like_second)];
    directions
        .into_par_iter()
        .for_each(|(other, nodes, warped)| {
            let other = Planes::new(other, sizes[0]);
            each_row!(level, warped, other.width, |simd, y, out| row(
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
