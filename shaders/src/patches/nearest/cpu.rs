use crate::lanes::*;
use crate::patches::layout::KEPT_PLANES;
use crate::range::layout::{COLUMN_DELAY, RANGE};

pub(super) fn nearest(
    level: Level,
    size: &[u32; 2],
    image: &[f32],
    columns: &[f32],
    kept: &mut [f32],
) {
    let image = Planes::new(image, *size);
    let delays = &columns[COLUMN_DELAY * image.width..][..image.width];
    each_row!(level, kept, KEPT_PLANES * image.width, |simd, y, out| row(
        simd, image, delays, y, out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, image: Planes<f32>, delays: &[f32], y: usize, out: &mut [f32]) {
    let rows = [-1, 0, 1].map(|down| image.row_beside(y, down, RANGE));
    for x in vectors(image.width) {
        let mut least = splat(simd, UNKNOWN);
        for row in rows {
            unrolled!(across in [-1, 0, 1] {
                let range = load_beside(simd, row, x, across);
                least = least.min(only(range.simd_gt(0.0), range, UNKNOWN));
            });
        }
        store_planes(
            out,
            x,
            [
                only(known(least), least, 0.0),
                load(simd, rows[1], x),
                load(simd, delays, x),
            ],
        );
    }
}
