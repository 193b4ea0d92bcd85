use super::Params;
use crate::lanes::*;
use crate::map::layout::state::*;
use crate::map::layout::{FREE_ODDS, TILE_CELLS, read, tally, write};
use crate::range::layout::{
    FLOOR, SHADOW_BEAM, SHADOW_FAR, SHADOW_KIND, SHADOW_NEAR, SILENT, SUNKEN,
};
use crate::vector::Vectors;

/// The columns this far to either side of a cell's middle, in metres, must both say the same.
const ASIDE_M: f32 = 0.15;
/// Ground that was seen before has gone if the beam passes this far under it.
const UNDER_M: f32 = 0.08;
/// What a shadow multiplies the odds of a hole by, and what ground in the cell does.
const HOLE_GAINS: [f32; 2] = [3.0, 0.25];
/// Under the first, the hole is forgotten.
const HOLE_LIMITS: [f32; 2] = [0.3, 20.0];
const MOST_SILENCES: f32 = 5.0;
/// A planar scanner's floor is assumed and not measured.
const FLOOR_VARIANCE: f32 = 0.09;

pub(super) fn hollows(
    level: Level,
    params: &Params,
    shadows: &[f32],
    tallies: &[u32],
    states: &mut [f32],
) {
    let shadows = Planes::new(shadows, [params.sweep.size[0], 1]);
    let farthest = shadows
        .row(0, SHADOW_FAR)
        .iter()
        .copied()
        .fold(0.0, f32::max);
    let tiles = states
        .par_chunks_mut(PLANES * TILE_CELLS)
        .zip(tallies.par_chunks(tally::PLANES * TILE_CELLS));
    tiles.enumerate().for_each(|(slot, (cells, tallied))| {
        if let Some(at) = params.placement.tile_in_reach(slot) {
            dispatch!(level, simd => tile(simd, params, (shadows, farthest), at, tallied, cells));
        }
    });
}

#[simd]
fn tile<S: Simd>(
    simd: S,
    params: &Params,
    (shadows, farthest): (Planes<f32>, f32),
    tile: [u32; 2],
    tallied: &[u32],
    cells: &mut [f32],
) {
    let (placement, sweep, zero) = (&params.placement, &params.sweep, splat(simd, 0.0));
    for first in vectors(TILE_CELLS) {
        let has_ground = read(simd, tallied, tally::GROUND_COUNT, first).simd_gt(0);
        let is_empty = !has_ground & read(simd, tallied, tally::HITS, first).simd_eq(0);
        let (hole, silences) = (
            read(simd, cells, HOLE, first),
            read(simd, cells, SILENCES, first),
        );
        if (!is_empty & known(hole.min(silences))).any_true() {
            let odds = has_ground.select(hole * HOLE_GAINS[1], hole);
            write(
                cells,
                HOLE,
                first,
                only(
                    known(hole) & (is_empty | odds.simd_gt(HOLE_LIMITS[0])),
                    odds,
                    UNKNOWN,
                ),
            );
            write(cells, SILENCES, first, only(is_empty, silences, UNKNOWN));
        }
        let [x, y] = placement.corners(simd, tile, first);
        let middle = Vectors::new(
            x + placement.cell_size / 2.0,
            y + placement.cell_size / 2.0,
            zero,
        );
        let distance = middle.dot(middle).sqrt();
        if !(is_empty & distance.simd_le(farthest)).any_true() {
            continue;
        }
        let column = sweep.column(middle.turned_back(&sweep.odom_from_sensor));
        let aside = (ASIDE_M * sweep.columns_per_radian / distance.max(1.0)).ceil();
        let in_view = is_empty & column.simd_ge(0.0) & column.simd_lt(shadows.width as f32);
        let left = kind_at(shadows, in_view, column - aside, distance);
        let kind = only(
            left.simd_eq(kind_at(
                shadows,
                left.simd_gt(0.0),
                column + aside,
                distance,
            )),
            left,
            0.0,
        );
        if kind.simd_gt(0.0).any_true() {
            mark(
                params,
                [
                    kind,
                    distance,
                    shadows.gather(column - aside, zero, SHADOW_BEAM),
                ],
                cells,
                first,
            );
        }
    }
}

/// The kind of each chosen column's stretch if it covers this distance, else zero.
#[inline(always)]
fn kind_at<S: Simd>(
    shadows: Planes<f32>,
    chosen: Mask<S>,
    column: Floats<S>,
    distance: Floats<S>,
) -> Floats<S> {
    let zero = splat(column.simd, 0.0);
    let covers = chosen & distance.simd_le(shadows.gather(column, zero, SHADOW_FAR));
    if !covers.any_true() {
        return zero;
    }
    only(
        covers & distance.simd_ge(shadows.gather(column, zero, SHADOW_NEAR)),
        shadows.gather(column, zero, SHADOW_KIND),
        0.0,
    )
}

#[inline(always)]
fn mark<S: Simd>(
    params: &Params,
    [kind, distance, beam]: [Floats<S>; 3],
    cells: &mut [f32],
    first: usize,
) {
    let (simd, z) = (kind.simd, params.placement.sensor[2]);
    let (height, is_bare) = (
        read(simd, cells, HEIGHT, first),
        !known(read(simd, cells, TOP, first)),
    );
    // Only a LiDAR tells scatter. A camera's ground may be a ditch that it has smoothed over.
    let is_unproven = !known(read(simd, cells, GROUND_SCATTER, first));
    let sunken =
        kind.simd_eq(SUNKEN) & (is_unproven | height.simd_gt(beam * distance + z + UNDER_M));
    let silent = kind.simd_eq(SILENT) & !known(height) & is_bare;
    let floor = kind.simd_eq(FLOOR) & is_bare;
    let (hole, silences) = (
        read(simd, cells, HOLE, first),
        read(simd, cells, SILENCES, first),
    );
    let odds = only(known(hole), hole, 0.0).max(params.least_odds) * HOLE_GAINS[0];
    for (plane, chosen, values) in [
        (HOLE, sunken, odds.min(HOLE_LIMITS[1])),
        (
            SILENCES,
            silent,
            (only(known(silences), silences, 0.0) + 1.0).min(MOST_SILENCES),
        ),
        (HEIGHT, sunken | floor, only(floor, beam + z, UNKNOWN)),
        (
            VARIANCE,
            sunken | floor,
            only(floor, splat(simd, FLOOR_VARIANCE), UNKNOWN),
        ),
        (ODDS, floor, splat(simd, FREE_ODDS)),
        (SEEN, sunken | silent | floor, splat(simd, params.now[0])),
    ] {
        write(
            cells,
            plane,
            first,
            chosen.select(values, read(simd, cells, plane, first)),
        );
    }
}
