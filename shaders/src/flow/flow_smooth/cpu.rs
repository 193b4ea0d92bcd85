use crate::flow::nodes::{ACROSS, DOWN, PLANES, WEIGHT, beside, on_grid};
use crate::flow::plane_fit::PlaneFit;
use crate::lanes::*;

const RADIUS: isize = 2;
/// A neighbour whose flow differs by this many pixels has a quarter of its weight.
const ALIKE: f32 = 1.3;
/// Added to every weight, so that filled nodes count where there are no others.
const FILLED_WEIGHT: f32 = 0.01;

pub(super) fn flow_smooth(level: Level, size: &[u32; 2], nodes: &[f32], smoothed: &mut [f32]) {
    let nodes = Planes::pair(nodes, *size);
    let Planes { width, height, .. } = nodes[0];
    each_row!(level, smoothed, PLANES * width, weight: 8, |simd, y, out| {
        row(simd, nodes[y / height], y % height, out)
    });
}

#[simd]
fn row<S: Simd>(simd: S, nodes: Planes<f32>, y: usize, out: &mut [f32]) {
    for x in vectors(nodes.width) {
        let own = beside(simd, nodes, [x, y], [0, 0]);
        let mut fit = PlaneFit::anchored(splat(simd, 0.0));
        for down in -RADIUS..RADIUS + 1 {
            for across in -RADIUS..RADIUS + 1 {
                let other = beside(simd, nodes, [x, y], [across, down]);
                let apart = [other[ACROSS] - own[ACROSS], other[DOWN] - own[DOWN]];
                let unlike = (square(apart[0]) + square(apart[1])) * (1.0 / (ALIKE * ALIKE));
                let weight = (other[WEIGHT] + FILLED_WEIGHT) / square(unlike + 1.0);
                let weight = only(on_grid(simd, nodes, [x, y], [across, down]), weight, 0.0);
                fit.add(weight, [across as f32, down as f32], apart);
            }
        }
        let fitted = fit.flow();
        store_planes(
            out,
            x,
            [
                own[ACROSS] + fitted[ACROSS],
                own[DOWN] + fitted[DOWN],
                own[WEIGHT],
            ],
        );
    }
}
