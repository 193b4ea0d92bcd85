use std::f32::consts::SQRT_2;

use super::Params;
use crate::lanes::*;
use crate::range::layout::{ENVELOPE, GROUND, GROUND_CELLS, GROUND_EXTENT};

/// A cell keeps its own ground until it is this far above a cone: noise, or a kerb.
const TOLERANCE_M: f32 = 0.1;

pub(super) fn ground_spread(level: Level, params: &Params, before: &[f32], after: &mut [f32]) {
    let before = Planes::new(before, GROUND_EXTENT);
    each_row!(level, after, 2 * GROUND_CELLS, |simd, y, out| row(
        simd, params, before, y, out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, params: &Params, before: Planes<f32>, y: usize, out: &mut [f32]) {
    let jump = params.jump as isize;
    let rows = [-1, 0, 1].map(|down| {
        let row = |plane| before.row_beside(y, down * jump, plane);
        (row(ENVELOPE), row(GROUND))
    });
    for x in vectors(GROUND_CELLS) {
        let [mut lowest, mut its_ground] = [splat(simd, UNKNOWN); 2];
        unrolled!((down, (envelopes, grounds)) in [(-1, rows[0]), (0, rows[1]), (1, rows[2])] {
            unrolled!(across in [-1, 0, 1] {
                let jumps = if across != 0 && down != 0 {
                    SQRT_2
                } else {
                    1.0
                };
                let cone = load_beside(simd, envelopes, x, across * jump) + params.rise * jumps;
                let ground = load_beside(simd, grounds, x, across * jump);
                its_ground = cone.simd_lt(lowest).select(ground, its_ground);
                lowest = lowest.min(cone);
            });
        });
        let (envelope, ground) = (load(simd, rows[1].0, x), load(simd, rows[1].1, x));
        let beaten = lowest.simd_lt(envelope - TOLERANCE_M);
        store_planes(
            out,
            x,
            [
                beaten.select(lowest, envelope),
                beaten.select(its_ground, ground),
            ],
        );
    }
}
