use crate::lanes::*;

/// Disparities this near each other lie on one surface.
const SAME_SURFACE: f32 = 2.47;
/// Of the 25 pixels round about.
const LEAST_SHARING: f32 = 10.0;
/// At most, for the pair to count as one of a scene.
const PIXELS_A_FIRM_MATCH: u32 = 100;

pub(super) fn stereo_filter(
    level: Level,
    size: &[u32; 2],
    coarse: &[f32],
    firm: &[u32],
    filtered: &mut [f32],
) {
    if firm[0] * PIXELS_A_FIRM_MATCH < size[0] * size[1] {
        return filtered.fill(UNKNOWN);
    }
    let coarse = Planes::new(coarse, *size);
    each_row!(level, filtered, coarse.width, |simd, y, out| row(
        simd, coarse, y, out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, coarse: Planes<f32>, y: usize, out: &mut [f32]) {
    let rows = [-2, -1, 0, 1, 2].map(|down| coarse.row_beside(y, down, 0));
    for x in vectors(coarse.width) {
        let own = load(simd, rows[2], x);
        let [mut sharing, mut sum] = [splat(simd, 0.0); 2];
        for row in &rows {
            unrolled!(across in [-2, -1, 0, 1, 2] {
                let apart = load_beside(simd, row, x, across) - own;
                let same = apart.abs().simd_lt(SAME_SURFACE);
                sharing = same.select(sharing + 1.0, sharing);
                sum = same.select(sum + apart, sum);
            });
        }
        store(
            out,
            x,
            only(sharing.simd_ge(LEAST_SHARING), own + sum / sharing, UNKNOWN),
        );
    }
}
