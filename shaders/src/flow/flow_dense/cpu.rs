use super::Params;
use crate::flow::nodes::{ACROSS, DOWN, NODE_STEP, PLANES, WEIGHT};
use crate::lanes::*;
use crate::sampling::Enlarger;

pub(super) fn flow_dense(level: Level, params: &Params, nodes: &[f32], flow: &mut [f32]) {
    let [nodes, _] = Planes::pair(nodes, params.nodes);
    each_row!(
        level,
        flow,
        PLANES * params.size[0] as usize,
        |simd, y, out| { row(simd, params.scale as usize, nodes, y, out) }
    );
}

#[simd]
fn row<S: Simd>(simd: S, scale: usize, nodes: Planes<f32>, y: usize, out: &mut [f32]) {
    let enlarger = Enlarger::new(simd, NODE_STEP * scale);
    for x in vectors(out.len() / PLANES) {
        let across = enlarger.at(nodes, x, y, ACROSS) * scale as f32;
        let down = enlarger.at(nodes, x, y, DOWN) * scale as f32;
        store_planes(out, x, [across, down, enlarger.at(nodes, x, y, WEIGHT)]);
    }
}
