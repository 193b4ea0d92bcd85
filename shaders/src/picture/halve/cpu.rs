use crate::lanes::*;

pub(super) fn halve(level: Level, sizes: &[[u32; 2]; 2], fine: &[f32], coarse: &mut [f32]) {
    let fine = Planes::new(fine, sizes[0]);
    each_row!(level, coarse, sizes[1][0] as usize, |simd, y, out| row(
        simd, fine, y, out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, fine: Planes<f32>, y: usize, out: &mut [f32]) {
    let rows = [-1, 0, 1, 2].map(|down| fine.row_beside(2 * y, down, 0));
    for x in vectors(out.len()) {
        let (before, even) =
            column(simd, &rows, 2 * x, -1).deinterleave(column(simd, &rows, 2 * x, 15));
        let (odd, after) =
            column(simd, &rows, 2 * x, 1).deinterleave(column(simd, &rows, 2 * x, 17));
        // Rounding to 1/256 keeps the next level's sums exact, whatever order a GPU adds them in.
        store(
            out,
            x,
            ((before + after + (even + odd) * 3.0) * 4.0 + 0.5).floor() / 256.0,
        );
    }
}

#[inline(always)]
fn column<S: Simd>(simd: S, rows: &[&[f32]; 4], x: usize, shift: isize) -> Floats<S> {
    let outer = load_beside(simd, rows[0], x, shift) + load_beside(simd, rows[3], x, shift);
    outer + (load_beside(simd, rows[1], x, shift) + load_beside(simd, rows[2], x, shift)) * 3.0
}
