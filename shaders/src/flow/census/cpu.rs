use super::{BORDER, Params};
use crate::lanes::*;

/// A neighbour must be brighter by this much, so that flat areas give steady bits.
const NOISE: f32 = 0.3;
/// Each band first works through the three rows above it, so bands should not be thin.
const ROWS_A_BAND: usize = 64;

pub(super) fn census(
    level: Level,
    params: &Params,
    first: &[f32],
    second: &[f32],
    words: &mut [u32],
) {
    let width = params.words.size[0] as usize;
    let halves = words.par_chunks_mut(words.len() / 2).zip([first, second]);
    halves
        .take(params.words.count as usize)
        .for_each(|(words, image)| {
            let image = Planes::new(image, params.image);
            let bands = words.par_chunks_mut(ROWS_A_BAND * width).enumerate();
            bands.for_each(|(index, out)| {
                let top = index * ROWS_A_BAND;
                dispatch!(level, simd => band(simd, image, top, width, out));
            });
        });
}

/// A word is the one above it, moved up a byte, with one more pixel's byte.
#[simd]
fn band<S: Simd>(simd: S, image: Planes<f32>, top: usize, width: usize, out: &mut [u32]) {
    for step in 0..out.len() / width + 3 {
        let rows =
            [0, 1, 2, 3, 4].map(|row| image.row_beside(top + step + row, -2 - BORDER as isize, 0));
        let (above, own) = (
            step.saturating_sub(4) * width,
            step.saturating_sub(3) * width,
        );
        for x in vectors(width) {
            let threshold = load_beside(simd, rows[2], x, -(BORDER as isize)) + NOISE;
            let mut bits = load(simd, &out[above..][..width], x) << 8;
            // Each tap's bit, its step across, and its row of the five.
            unrolled!((bit, across, row) in [
                (128, -2, 2), (64, 2, 2), (32, 0, 0), (16, 0, 4),
                (8, -1, 1), (4, 1, 1), (2, -1, 3), (1, 1, 3),
            ] {
                let other = load_beside(simd, rows[row], x, across - BORDER as isize);
                bits = other.simd_gt(threshold).select(bits | bit, bits);
            });
            store(&mut out[own..][..width], x, bits);
        }
    }
}
