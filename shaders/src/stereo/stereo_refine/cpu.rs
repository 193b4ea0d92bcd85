use super::Params;
use crate::lanes::*;

/// The variance of a difference of brightness where the images agree as well as they can.
const LEAST_NOISE: f32 = 2.0;
/// Neighbouring pixels share their errors, so about this many count as one.
const SHARED_NOISE: f32 = 4.0;
/// What calibration and interpolation leave, in pixels squared.
const LEAST_VARIANCE: f32 = 0.02;

/// Over some pixels: their number, and the sums of the gradient g, the difference e, gg, ge and ee.
type Sums<S> = [Floats<S>; 6];

pub(super) fn stereo_refine(
    level: Level,
    params: &Params,
    residuals: &[f32],
    disparity: &mut [f32],
) {
    let residuals = Planes::new(residuals, params.size);
    each_row!(level, disparity, 2 * residuals.width, |simd, y, out| {
        row(simd, params.coarse_noise, residuals, y, out)
    });
}

#[simd]
fn row<S: Simd>(simd: S, coarse_noise: f32, residuals: Planes<f32>, y: usize, out: &mut [f32]) {
    let rows =
        [-2, -1, 0, 1, 2].map(|down| [0, 1, 2].map(|plane| residuals.row_beside(y, down, plane)));
    let mut columns = column_sums(simd, &rows, 0);
    for x in vectors(residuals.width) {
        let (mut sums, next) = (columns, column_sums(simd, &rows, x + LANES));
        unrolled!(term in [0, 1, 2, 3, 4, 5] {
            let (own, next) = (columns[term], next[term]);
            let near = own.slide::<1>(next) + own.slide::<2>(next);
            sums[term] += near + (own.slide::<3>(next) + own.slide::<4>(next));
        });
        columns = next;
        let [count, g, e, gg, ge, ee] = sums;
        let share = 1.0 / count.max(1.0);
        let noise = (((ee - e * e * share) * share).max(0.0) + LEAST_NOISE) * SHARED_NOISE;
        let give =
            1.0 / ((gg - g * g * share).max(0.0) + noise * (1.0 / (coarse_noise * coarse_noise)));
        let step = ((ge - g * e * share) * give).clamp(-2.0 * coarse_noise, 2.0 * coarse_noise);
        let own = load(simd, rows[2][0], x);
        // Where the image is perfectly flat, as a saturated sky is, any disparity would do.
        let measured = known(own) & gg.simd_gt(0.0);
        let planes = [
            only(measured, (own + step).max(0.0), UNKNOWN),
            only(measured, noise * give + LEAST_VARIANCE, UNKNOWN),
        ];
        store_planes(out, x, planes);
    }
}

/// The sums down the five rows, for the columns from two left of `x` on.
#[inline(always)]
fn column_sums<S: Simd>(simd: S, rows: &[[&[f32]; 3]; 5], x: usize) -> Sums<S> {
    let mut sums = [splat(simd, 0.0); 6];
    for row in rows {
        let count = only(
            known(load_beside(simd, row[0], x, -2)),
            splat(simd, 1.0),
            0.0,
        );
        let (g, e) = (
            load_beside(simd, row[1], x, -2),
            load_beside(simd, row[2], x, -2),
        );
        unrolled!((index, term) in [(0, count), (1, g), (2, e), (3, g * g), (4, g * e), (5, e * e)] {
            sums[index] += term;
        });
    }
    sums
}
