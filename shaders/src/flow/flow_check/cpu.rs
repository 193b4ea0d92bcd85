use crate::flow::nodes::{ACROSS, DOWN, Grids, NODE_STEP, PLANES, beside};
use crate::lanes::*;
use crate::sampling::bilinear;

/// A match has no weight if going there and back misses by this many pixels.
const ROUND_TRIP: f32 = 1.5;
/// Two nodes away, patches no longer overlap, so they are separate witnesses.
const WITNESSES: isize = 2;
/// A neighbour whose flow differs by this many pixels gives no support.
const AGREEMENT: f32 = 5.0;
/// The weight of agreeing neighbours that leaves a match its own in full.
const FULL_SUPPORT: f32 = 3.0;

pub(super) fn flow_check(
    level: Level,
    grids: &Grids,
    nodes: &[f32],
    reverse: &[f32],
    checked: &mut [f32],
) {
    let (nodes, reverse) = (
        Planes::pair(nodes, grids.size),
        Planes::pair(reverse, grids.size),
    );
    let Planes { width, height, .. } = nodes[0];
    each_row!(level, grids.part(checked), PLANES * width, weight: 4, |simd, y, out| {
        row(simd, nodes[y / height], reverse[1 - y / height], y % height, out)
    });
}

#[simd]
fn row<S: Simd>(simd: S, nodes: Planes<f32>, reverse: Planes<f32>, y: usize, out: &mut [f32]) {
    for x in vectors(nodes.width) {
        let own = beside(simd, nodes, [x, y], [0, 0]);
        let column = ramp(simd, x) + own.flow[ACROSS] / NODE_STEP as f32;
        let row = own.flow[DOWN] / NODE_STEP as f32 + y as f32;
        // At a thing's edge the blend is of two motions, and only the nearest node can agree.
        let (mut blended, mut nearest) = (splat(simd, 0.0), splat(simd, 0.0));
        for axis in ACROSS..DOWN + 1 {
            blended += square(own.flow[axis] + bilinear(reverse, column, row, axis));
            nearest += square(
                own.flow[axis] + reverse.gather((column + 0.5).floor(), (row + 0.5).floor(), axis),
            );
        }
        let returns = (1.0 - blended.min(nearest) / (ROUND_TRIP * ROUND_TRIP)).max(0.0);

        let mut support = -own.weight;
        for &down in &[-WITNESSES, 0, WITNESSES] {
            for &across in &[-WITNESSES, 0, WITNESSES] {
                let other = beside(simd, nodes, [x, y], [across, down]);
                let apart = (other.flow[ACROSS] - own.flow[ACROSS]).abs()
                    + (other.flow[DOWN] - own.flow[DOWN]).abs();
                support += only(
                    other.on_grid,
                    other.weight * (1.0 - apart * (1.0 / AGREEMENT)).max(0.0),
                    0.0,
                );
            }
        }
        let weight = own.weight * returns * (support / FULL_SUPPORT).clamp(0.0, 1.0);
        store_planes(out, x, [own.flow[ACROSS], own.flow[DOWN], weight]);
    }
}
