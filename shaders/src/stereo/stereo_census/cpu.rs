use crate::lanes::*;

/// A neighbour must be brighter by this much, so that flat areas give steady bits.
const NOISE: f32 = 0.3;

pub(super) fn stereo_census(
    level: Level,
    size: &[u32; 2],
    left: &[f32],
    right: &[f32],
    words: &mut [u32],
) {
    let images = [Planes::new(left, *size), Planes::new(right, *size)];
    each_row!(level, words, images[0].width, |simd, index, out| row(
        simd,
        images[index % 2],
        index / 2,
        out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, image: Planes<f32>, y: usize, out: &mut [u32]) {
    let rows = [-2, -1, 0, 1, 2].map(|down| image.row_beside(y, down, 0));
    for x in vectors(image.width) {
        let threshold = load(simd, rows[2], x) + NOISE;
        let mut bits = splat(simd, 0_u32);
        for (index, row) in rows.iter().enumerate() {
            unrolled!(across in [-2, -1, 0, 1, 2] {
                if (index, across) != (2, 0) {
                    bits += bits;
                    bits = load_beside(simd, row, x, across)
                        .simd_gt(threshold)
                        .select(bits | 1, bits);
                }
            });
        }
        store(out, x, bits);
    }
}
