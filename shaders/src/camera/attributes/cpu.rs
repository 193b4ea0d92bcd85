use super::Params;
use crate::camera::layout::ATTRIBUTE_PLANES;
use crate::lanes::*;

pub(super) fn attributes(
    level: Level,
    params: &Params,
    luma: &[f32],
    previous: &[f32],
    planes: &mut [f32],
) {
    let (luma, previous) = (
        Planes::new(luma, params.size),
        Planes::new(previous, params.size),
    );
    each_row!(
        level,
        planes,
        ATTRIBUTE_PLANES * luma.width,
        |simd, y, out| { row(simd, params.rate, luma, previous.row(y, 0), y, out) }
    );
}

#[simd]
fn row<S: Simd>(
    simd: S,
    rate: f32,
    luma: Planes<f32>,
    previous: &[f32],
    y: usize,
    out: &mut [f32],
) {
    let rows = [-1, 0, 1].map(|down| luma.row_beside(y, down, 0));
    for x in vectors(luma.width) {
        let own = load(simd, rows[1], x);
        let (mut taps, mut sum, mut squares) = ([[own; 3]; 3], splat(simd, 0.0), splat(simd, 0.0));
        unrolled!(row in [0, 1, 2] {
            unrolled!(column in [0, 1, 2] {
                taps[row][column] = load_beside(simd, rows[row], x, column as isize - 1) - own;
                sum += taps[row][column];
                squares += square(taps[row][column]);
            });
        });
        let (falling, rising) = (taps[2][2] - taps[0][0], taps[0][2] - taps[2][0]);
        let planes = [
            (falling + rising + (taps[1][2] - taps[1][0]) * 2.0) / 8.0,
            (falling - rising + (taps[2][1] - taps[0][1]) * 2.0) / 8.0,
            only(
                Mask::splat(simd, rate > 0.0),
                (own - load(simd, previous, x)) * rate,
                UNKNOWN,
            ),
            (squares * (1.0 / 9.0) - square(sum * (1.0 / 9.0)))
                .max(0.0)
                .sqrt(),
        ];
        store_planes(out, x, planes);
    }
}
