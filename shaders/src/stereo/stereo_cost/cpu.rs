use fearless_simd::u8x64;

use crate::lanes::*;
use crate::stereo::{DISPARITIES, runs_mut};

/// Half the bits, as chance gives. A worse mismatch is no more telling, and the cap keeps the sum
/// of four paths within a byte.
const MOST_BITS: u8 = 12;
/// The cost of a match beyond the right image's edge: between a good match and chance.
const OUTSIDE_BITS: u8 = 8;

pub(super) fn stereo_cost(level: Level, size: &[u32; 2], words: &[u32], costs: &mut [u32]) {
    let words = Planes::new(words, *size);
    let rows = runs_mut(costs).par_chunks_mut(words.width).enumerate();
    rows.with_min_len(VALUES_A_TASK.div_ceil(words.width))
        .for_each(
            |(y, out)| dispatch!(level, simd => row(simd, words.row(y, 0), words.row(y, 1), out)),
        );
}

#[simd]
fn row<S: Simd>(simd: S, left: &[u32], right: &[u32], out: &mut [[u8; DISPARITIES]]) {
    let disparities = u8x64::from_fn(simd, |lane| lane as u8);
    // For each byte of the census, the right image's pixels from this column leftwards.
    let mut passed = [u8x64::splat(simd, 0); 3];
    for (x, ((left, right), out)) in left.iter().zip(right).zip(out).enumerate() {
        let mut bits = u8x64::splat(simd, 0);
        for (byte, passed) in passed.iter_mut().enumerate() {
            *passed = passed.shift_elements_right::<1>(right.to_le_bytes()[byte]);
            bits += (*passed ^ left.to_le_bytes()[byte]).count_ones();
        }
        bits = bits.min(MOST_BITS);
        if x < DISPARITIES {
            bits = disparities
                .simd_gt(x as u8)
                .select(u8x64::splat(simd, OUTSIDE_BITS), bits);
        }
        bits.store_array(out);
    }
}
