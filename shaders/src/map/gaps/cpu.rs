use crate::lanes::*;
use crate::map::layout::{FARTHEST_CELLS, Placement, TILE, relief};

pub(super) fn gaps(level: Level, placement: &Placement, relief: &[f32], squares: &mut [f32]) {
    let relief = Planes::new(relief, [placement.side(); 2]);
    let [first, end] =
        [placement.first_tile[1], placement.end_tile[1]].map(|tile| tile as usize * TILE);
    each_row!(
        level,
        squares[first * relief.width..end * relief.width],
        relief.width,
        |simd, y, out| { row(simd, placement, relief.row(first + y, relief::BLOCKED), out) }
    );
}

#[simd]
fn row<S: Simd>(simd: S, placement: &Placement, blocked: &[f32], out: &mut [f32]) {
    const FARTHEST: isize = FARTHEST_CELLS as isize;
    let columns = placement.first_tile[0] as usize * TILE..placement.end_tile[0] as usize * TILE;
    for x in columns.step_by(LANES) {
        let mut least = splat(simd, (FARTHEST * FARTHEST) as f32);
        if (load_beside(simd, blocked, x, 1 - FARTHEST)
            + load(simd, blocked, x)
            + load_beside(simd, blocked, x, FARTHEST - 1))
        .simd_gt(0.0)
        .any_true()
        {
            for across in 1 - FARTHEST..FARTHEST {
                least = load_beside(simd, blocked, x, across)
                    .simd_gt(0.0)
                    .select(least.min((across * across) as f32), least);
            }
        }
        store(out, x, least);
    }
}
