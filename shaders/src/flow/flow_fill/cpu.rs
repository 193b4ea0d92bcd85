use crate::flow::nodes::{ACROSS, DOWN, Grids, PLANES, beside};
use crate::flow::plane_fit::PlaneFit;
use crate::lanes::*;

/// Eight nodes are sampled at each of these distances.
const RINGS: [isize; 4] = [1, 2, 4, 7];
/// A match with no more weight than this is replaced.
const LEAST_WEIGHT: f32 = 0.03;
/// The weight of the node's earlier flow: about that of one poor match on the outermost ring.
const ANCHOR: f32 = 1e-5;

pub(super) fn flow_fill(
    level: Level,
    grids: &Grids,
    nodes: &[f32],
    before: &[f32],
    filled: &mut [f32],
) {
    let (nodes, before) = (
        Planes::pair(nodes, grids.size),
        Planes::pair(before, grids.size),
    );
    let Planes { width, height, .. } = nodes[0];
    each_row!(level, grids.part(filled), PLANES * width, weight: 8, |simd, y, out| {
        row(simd, nodes[y / height], before[y / height], y % height, out)
    });
}

#[simd]
fn row<S: Simd>(simd: S, nodes: Planes<f32>, before: Planes<f32>, y: usize, out: &mut [f32]) {
    for x in vectors(nodes.width) {
        let own = beside(simd, nodes, [x, y], [0, 0]);
        let kept = own.weight.simd_gt(LEAST_WEIGHT);
        if kept.all_true() {
            store_planes(out, x, [own.flow[ACROSS], own.flow[DOWN], own.weight]);
            continue;
        }
        let old = beside(simd, before, [x, y], [0, 0]);
        let mut fit = PlaneFit::anchored(splat(simd, ANCHOR));
        for &ring in &RINGS {
            for &[across, down] in &[
                [-1, -1],
                [0, -1],
                [1, -1],
                [-1, 0],
                [1, 0],
                [-1, 1],
                [0, 1],
                [1, 1],
            ] {
                let offset = [across * ring, down * ring];
                let (other, at) = (
                    beside(simd, nodes, [x, y], offset),
                    offset.map(|step| step as f32),
                );
                let weight = square(other.weight * (1.0 / (at[0] * at[0] + at[1] * at[1])));
                let weight = only(other.on_grid, weight, 0.0);
                fit.add(
                    weight,
                    at,
                    [
                        other.flow[ACROSS] - old.flow[ACROSS],
                        other.flow[DOWN] - old.flow[DOWN],
                    ],
                );
            }
        }
        let fitted = fit.flow();
        let across = kept.select(own.flow[ACROSS], old.flow[ACROSS] + fitted[ACROSS]);
        let down = kept.select(own.flow[DOWN], old.flow[DOWN] + fitted[DOWN]);
        store_planes(out, x, [across, down, only(kept, own.weight, 0.0)]);
    }
}
