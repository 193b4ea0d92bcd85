use crate::flow::nodes::{ACROSS, DOWN, Grids, PLANES, beside};
use crate::flow::plane_fit::PlaneFit;
use crate::lanes::*;

/// A neighbour whose flow differs by this many pixels has a quarter of its weight.
const ALIKE: f32 = 1.3;
/// Added to every weight, so that filled nodes count where there are no others.
const FILLED_WEIGHT: f32 = 0.01;

pub(super) fn flow_smooth(level: Level, grids: &Grids, nodes: &[f32], smoothed: &mut [f32]) {
    let nodes = Planes::pair(nodes, grids.size);
    let Planes { width, height, .. } = nodes[0];
    each_row!(level, grids.part(smoothed), PLANES * width, weight: 8, |simd, y, out| {
        row(simd, nodes[y / height], y % height, out)
    });
}

#[simd]
fn row<S: Simd>(simd: S, nodes: Planes<f32>, y: usize, out: &mut [f32]) {
    for x in vectors(nodes.width) {
        let own = beside(simd, nodes, [x, y], [0, 0]);
        let mut fit = PlaneFit::anchored(splat(simd, 0.0));
        for down in -2..3 {
            unrolled!(across in [-2, -1, 0, 1, 2] {
                let other = beside(simd, nodes, [x, y], [across, down]);
                let apart = [
                    other.flow[ACROSS] - own.flow[ACROSS],
                    other.flow[DOWN] - own.flow[DOWN],
                ];
                let unlike = (square(apart[0]) + square(apart[1])) * (1.0 / (ALIKE * ALIKE));
                let weight = (other.weight + FILLED_WEIGHT) / square(unlike + 1.0);
                let weight = only(other.on_grid, weight, 0.0);
                fit.add(weight, [across as f32, down as f32], apart);
            });
        }
        let fitted = fit.flow();
        store_planes(
            out,
            x,
            [
                own.flow[ACROSS] + fitted[ACROSS],
                own.flow[DOWN] + fitted[DOWN],
                own.weight,
            ],
        );
    }
}
