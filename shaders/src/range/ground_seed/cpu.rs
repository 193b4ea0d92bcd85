use crate::lanes::*;
use crate::range::layout::{WALKED, height_of_depth};

const RADIUS: isize = 2;
/// A cell bears another out if it is lower, or no more than this much higher.
const SUPPORT_MM: u32 = 200;
/// The cell itself included.
const LEAST_SUPPORT: u32 = 4;
/// A cell speaks against another if it is this much higher.
const BURIED_MM: u32 = 1500;

pub(super) fn ground_seed(level: Level, size: &[u32; 2], depths: &[u32], seeds: &mut [f32]) {
    let depths = Planes::new(depths, *size);
    each_row!(level, seeds, 2 * depths.width, |simd, y, out| row(
        simd, depths, y, out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, depths: Planes<u32>, y: usize, out: &mut [f32]) {
    for x in vectors(depths.width) {
        let own = depths.load(simd, x, y, 0);
        let [mut support, mut cover] = [splat(simd, 0_u32); 2];
        if own.simd_ge(WALKED).any_true() {
            for down in -RADIUS..RADIUS + 1 {
                let row = depths.row_beside(y, down, 0);
                for across in -RADIUS..RADIUS + 1 {
                    let other = load_beside(simd, row, x, across);
                    let bears_out = (other + SUPPORT_MM).simd_gt(own);
                    let covers = other.simd_ge(WALKED) & (other + BURIED_MM).simd_lt(own);
                    support = bears_out.select(support + 1, support);
                    cover = covers.select(cover + 1, cover);
                }
            }
        }
        let kept = own.simd_ge(WALKED) & support.simd_ge(cover.max(LEAST_SUPPORT));
        store_planes(out, x, [only(kept, height_of_depth(own), UNKNOWN); 2]);
    }
}
