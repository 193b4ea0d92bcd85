use crate::lanes::*;
use crate::map::layout::state::*;
use crate::map::layout::{Placement, TILE, TILE_CELLS, read, relief};

pub(super) fn unwrap(level: Level, placement: &Placement, states: &[f32], relief: &mut [f32]) {
    let length = TILE * placement.side() as usize * relief::PLANES;
    let [first, end] = [placement.first_tile[1], placement.end_tile[1]].map(|tile| tile as usize);
    each_row!(
        level,
        relief[first * length..end * length],
        length,
        |simd, up, out| row_of_tiles(simd, placement, states, (first + up) as u32, out)
    );
}

#[simd]
fn row_of_tiles<S: Simd>(simd: S, placement: &Placement, states: &[f32], up: u32, out: &mut [f32]) {
    let length = out.len() / TILE;
    for across in placement.first_tile[0]..placement.end_tile[0] {
        let cells = &states[placement.slot([across, up]) * PLANES * TILE_CELLS..];
        for first in vectors(TILE_CELLS) {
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
            let row = &mut out[first / TILE * length..][..length];
            store_planes(row, across as usize * TILE + first % TILE, planes);
        }
    }
}
