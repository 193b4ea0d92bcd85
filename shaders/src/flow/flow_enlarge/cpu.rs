use crate::flow::nodes::{ACROSS, DOWN, PLANES};
use crate::lanes::*;
use crate::sampling::Enlarger;

pub(super) fn flow_enlarge(level: Level, sizes: &[[u32; 2]; 2], nodes: &[f32], finer: &mut [f32]) {
    let (nodes, [width, height]) = (
        Planes::pair(nodes, sizes[0]),
        sizes[1].map(|side| side as usize),
    );
    each_row!(level, finer, PLANES * width, |simd, y, out| row(
        simd,
        nodes[y / height],
        y % height,
        out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, nodes: Planes<f32>, y: usize, out: &mut [f32]) {
    let enlarger = Enlarger::new(simd, 2);
    for x in vectors(out.len() / PLANES) {
        let (across, down) = (
            enlarger.at(nodes, x, y, ACROSS),
            enlarger.at(nodes, x, y, DOWN),
        );
        store_planes(out, x, [across * 2.0, down * 2.0, splat(simd, 0.0)]);
    }
}
