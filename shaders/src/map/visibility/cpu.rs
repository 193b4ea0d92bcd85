use super::Params;
use crate::lanes::*;
use crate::map::layout::relief;
use crate::vector::Vectors;

/// A line of sight is followed in steps of this many cells, from the second on.
const STRIDE_CELLS: f32 = 0.75;
/// Ground hides it only if it is this far over the line.
const LEVEL_M: f32 = 0.05;

pub(super) fn visibility(level: Level, params: &Params, relief: &[f32], visible: &mut [f32]) {
    let relief = Planes::new(relief, [params.placement.side(); 2]);
    each_row!(
        level, visible, relief.width, weight: 50, |simd, y, out| row(simd, params, relief, y, out)
    );
}

#[simd]
fn row<S: Simd>(simd: S, params: &Params, relief: Planes<f32>, y: usize, out: &mut [f32]) {
    for x in vectors(relief.width) {
        let ground = relief.load(simd, x, y, relief::GROUND);
        let start = Vectors::new(
            ramp(simd, x) + 0.5,
            splat(simd, y as f32 + 0.5),
            only(known(ground), ground + params.height[0], 0.0),
        );
        let way = Vectors::splat(simd, params.placement.sensor) - start;
        let cells = (square(way.x) + square(way.y)).sqrt();
        let (mut seen, mut going) = (
            only(known(ground), splat(simd, 1.0), UNKNOWN),
            known(ground),
        );
        for along in (2..).map(|step| step as f32 * STRIDE_CELLS) {
            let point = start + way * (along / cells.max(1e-6));
            let (column, row) = (point.x.floor(), point.y.floor());
            going &= cells.simd_gt(along)
                & column.min(row).simd_ge(0.0)
                & column.max(row).simd_lt(relief.width as f32);
            if !going.any_true() {
                break;
            }
            let under = relief.gather(column, row, relief::GROUND) - point.z;
            let is_thing = point.z.simd_ge(relief.gather(column, row, relief::BOTTOM))
                & point.z.simd_le(relief.gather(column, row, relief::TOP));
            let hidden = going & (is_thing | (known(under) & under.simd_gt(LEVEL_M)));
            seen = only(!hidden, seen, 0.0);
            going &= !hidden;
        }
        store(out, x, seen);
    }
}
