use crate::lanes::*;
use crate::map::layout::state::*;
use crate::map::layout::{Placement, TILE, TILE_CELLS, read, relief};

pub(super) fn unwrap(level: Level, placement: &Placement, states: &[f32], relief: &mut [f32]) {
    let length = placement.side() as usize * relief::PLANES;
    let [first, end] =
        [placement.first_tile[1], placement.end_tile[1]].map(|tile| tile as usize * TILE);
    each_row!(
        level,
        relief[first * length..end * length],
        length,
        |simd, y, out| row(simd, placement, states, first + y, out)
    );
}

#[simd]
fn row<S: Simd>(simd: S, placement: &Placement, states: &[f32], y: usize, out: &mut [f32]) {
    for across in placement.first_tile[0]..placement.end_tile[0] {
        let cells = &states[placement.slot([across, (y / TILE) as u32]) * PLANES * TILE_CELLS..];
        for x in vectors(TILE) {
            let first = y % TILE * TILE + x;
            let (top, hole) = (
                read(simd, cells, TOP, first),
                read(simd, cells, HOLE, first),
            );
            let holds = known(top) & read(simd, cells, ODDS, first).simd_gt(1.0);
            let planes: [_; relief::PLANES] = [
                read(simd, cells, HEIGHT, first),
                only(holds, read(simd, cells, BOTTOM, first), UNKNOWN),
                only(holds, top, UNKNOWN),
                read(simd, cells, GROUND_SCATTER, first),
                read(simd, cells, CONFIDENCE, first),
                only(
                    holds | (known(hole) & hole.simd_gt(1.0)),
                    splat(simd, 1.0),
                    0.0,
                ),
            ];
            store_planes(out, across as usize * TILE + x, planes);
        }
    }
}
