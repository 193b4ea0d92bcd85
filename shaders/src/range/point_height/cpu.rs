use super::Params;
use crate::lanes::*;
use crate::range::layout::*;

/// Returns up to this far over a cell's lowest are ground: grass, stones, a kerb.
const GROUND_BAND_M: f32 = 0.18;
/// The same for returns at the foot of something upright.
const FOOT_BAND_M: f32 = 0.06;
/// A return is labelled terrain up to this far over the lowest ground in and beside its cell: if it
/// is in the open, if it is only raised, and if it is topped or on an upright face. But for the last, the rise of so many
/// cells is added.
const TERRAIN_BANDS_M: [f32; 3] = [0.36, 0.18, 0.13];
const SLOPE_CELLS: f32 = 1.5;
/// Further under the ground than this, a return is a hole's wall if upright, else a reflection.
const SUNKEN_M: f32 = 0.2;
/// Under this it is a reflection either way. A deeper hole shows by the top of its wall.
const DEEPEST_M: f32 = 2.0;
/// Far from any ground that was seen, a level return may be a hillside: it is judged only if it
/// lies higher than this share of the steepest drivable gradient could have taken the ground.
const HIDDEN_SLOPE_SHARE: f32 = 0.4;

pub(super) fn point_height(
    level: Level,
    params: &Params,
    cloud: &[f32],
    surface: &[f32],
    ground: &[f32],
    heights: &mut [f32],
) {
    let cloud = cloud_rows(cloud, params.rows);
    let (surface, ground) = (
        Planes::new(surface, params.size),
        Planes::new(ground, GROUND_EXTENT),
    );
    let heights = &mut heights[..cloud.height * HEIGHT_PLANES * CLOUD_WIDTH];
    each_row!(
        level,
        heights,
        HEIGHT_PLANES * CLOUD_WIDTH,
        |simd, y, out| { row(simd, params, cloud, surface, ground, y, out) }
    );
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    cloud: Planes<f32>,
    surface: Planes<f32>,
    ground: Planes<f32>,
    row: usize,
    out: &mut [f32],
) {
    for first in vectors(CLOUD_WIDTH) {
        let x = cloud.load(simd, first, row, X);
        let y = cloud.load(simd, first, row, Y);
        let z = cloud.load(simd, first, row, Z);
        let pixel = cloud.load(simd, first, row, PIXEL);
        let beam = ((pixel + 0.5) / surface.width as f32).floor();
        let stance = whole(surface.gather(pixel - beam * surface.width as f32, beam, STANCE));
        let upright = (stance & UPRIGHT).simd_ne(0);

        let (east, north) = (ground_cell(x), ground_cell(y));
        let seen = ground.gather(east, north, GROUND);
        let sides = [
            ground.gather(east - 1.0, north, GROUND),
            ground.gather(east + 1.0, north, GROUND),
        ];
        let ends = [
            ground.gather(east, north - 1.0, GROUND),
            ground.gather(east, north + 1.0, GROUND),
        ];
        let off_grid = (x.abs().max(y.abs()) - (GROUND_CELLS / 2) as f32 * GROUND_CELL_M).max(0.0);
        let leeway = only(!upright, off_grid * params.gradient * 0.25, 0.0);
        let above = z - seen;
        let rises = [rise(params, sides, seen), rise(params, ends, seen)];
        let height = above - rises[0] - rises[1] - leeway;
        let band = only(upright, splat(simd, FOOT_BAND_M), GROUND_BAND_M);
        let cone = ground.gather(east, north, ENVELOPE) - seen;
        let doubtful = !upright & height.simd_lt(cone * HIDDEN_SLOPE_SHARE + GROUND_BAND_M);
        let height = above.simd_lt(-SUNKEN_M - leeway).select(
            only(upright & above.simd_gt(-DEEPEST_M), above, UNKNOWN),
            only(height.simd_ge(band), only(!doubtful, height, UNKNOWN), 0.0),
        );

        let [a, b, c, _] = params.wheel_plane;
        let over_wheels = z - (x * a + y * b + c);
        let guess = only(
            over_wheels.simd_gt(GROUND_BAND_M) & upright,
            over_wheels,
            UNKNOWN,
        );
        let guess = if params.wheel_plane[3] > 0.0 {
            over_wheels.max(params.wheel_plane[3])
        } else {
            guess
        };
        let range = cloud.load(simd, first, row, RANGE);
        let height = only(
            range.simd_gt(0.0),
            known(seen).select(height, guess),
            UNKNOWN,
        );
        let solid = (range * params.row_step)
            .min(height - GROUND_BAND_M)
            .max(0.0);
        let is_free = (stance & (TOPPED | RAISED)).simd_eq(0);
        let open = off_grid * params.gradient * 0.25 + TERRAIN_BANDS_M[0];
        let band = only(is_free, open, TERRAIN_BANDS_M[1]) + (rises[0] + rises[1]) * SLOPE_CELLS;
        let over_lowest = z - seen.min(sides[0].min(sides[1]).min(ends[0].min(ends[1])));
        let is_low = over_lowest.simd_lt(only(
            (stance & (TOPPED | UPRIGHT)).simd_eq(0),
            band,
            TERRAIN_BANDS_M[2],
        ));
        let is_terrain = (known(seen) & is_low) | (!known(seen) & is_free & !known(height));
        let label = only(is_terrain, splat(simd, TERRAIN), STANDING);
        let is_solid = (stance & PROPPED).simd_ne(0) | Mask::splat(simd, surface.height == 1);
        store_planes(
            out,
            first,
            [
                height,
                only((stance & PROPPED).simd_ne(0), solid, 0.0),
                real((stance & SCATTERED).min(1)),
                only(range.simd_gt(0.0), label, 0.0),
                only(
                    is_solid,
                    real(stance >> BREADTH_BIT) * (range * params.column_step[0]),
                    0.0,
                ),
            ],
        );
    }
}

/// What the ground rises across a cell along one axis. The gentler side counts, so that a step
/// beside the cell is not taken for a slope within it.
#[inline(always)]
fn rise<S: Simd>(params: &Params, [before, after]: [Floats<S>; 2], own: Floats<S>) -> Floats<S> {
    let (back, ahead) = (own - before, after - own);
    (back.min(ahead).max(-back.max(ahead))).clamp(0.0, params.gradient * GROUND_CELL_M)
}
