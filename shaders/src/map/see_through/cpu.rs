use super::Params;
use crate::is_known;
use crate::lanes::*;
use crate::map::layout::{
    FREE_ODDS, LAST_STEP, PENDING_ODDS, TILE_CELLS, read, state, tally, write,
};
use crate::range::layout::{COLUMN_DELAY, ELEVATION, RANGE, SKYLINE};
use crate::range::sweep::elevation_of;
use crate::vector::Vectors;

/// A beam this near a thing's top may have grazed it; one this near its bottom counts as on it.
const GRAZE_M: f32 = 0.03;
/// A beam has passed a spot if it went this much further, plus three times its noise.
const BEYOND_M: f32 = 0.2;
/// A thing that is hit again is looked at only if the hits end this far short of it.
const SHRUNK_M: f32 = 0.2;
/// Only an overhang's underside is kept; it is taken to be this thick.
const CEILING_DEPTH_M: f32 = 0.1;
/// Nearer than this to the sensor's axis, a spot has no clear column.
const NEAREST_M: f32 = 0.3;
/// A planar scanner has no rows to lie apart, so no beams count as sparse within this many metres.
const LEAST_SPARSE_M: f32 = 20.0;
/// The sensor is as near to a thing as when it last hit it, within this factor.
const AS_NEAR: f32 = 1.05;
/// An overhang with these odds, which take three hits, has lasted.
const LASTING_CEILING_ODDS: f32 = 25.0;

#[derive(Clone, Copy)]
struct View<'a> {
    params: &'a Params,
    image: Planes<'a, f32>,
    columns: Planes<'a, f32>,
}

/// The beams that meet a vertical span at one spot.
struct Fan {
    column: usize,
    rows: [f32; 2],
    /// The elevations of the span's bottom and top.
    elevations: [f32; 2],
    /// The range that a beam must exceed to have passed.
    beyond: f32,
    /// Rows above this one look at open sky.
    skyline: f32,
}

pub(super) fn see_through(
    level: Level,
    params: &Params,
    image: &[f32],
    columns: &[f32],
    tallies: &[u32],
    states: &mut [f32],
) {
    let view = View {
        params,
        image: Planes::new(image, params.sweep.size),
        columns: Planes::new(columns, [params.sweep.size[0], 1]),
    };
    let tiles = states
        .par_chunks_mut(state::PLANES * TILE_CELLS)
        .zip(tallies.par_chunks(tally::PLANES * TILE_CELLS));
    tiles.enumerate().for_each(|(slot, (cells, tallied))| {
        if let Some(at) = params.placement.tile_in_reach(slot) {
            dispatch!(level, simd => tile(simd, view, at, tallied, cells));
        }
    });
}

#[simd]
fn tile<S: Simd>(simd: S, view: View, tile: [u32; 2], tallied: &[u32], cells: &mut [f32]) {
    let (placement, miss) = (&view.params.placement, view.params.miss);
    for first in vectors(TILE_CELLS) {
        let corners = placement.corners(simd, tile, first);
        let top = read(simd, cells, state::TOP, first);
        if known(top).any_true() {
            clear_things(view, corners, top, tallied, cells, first);
        }

        let ceiling = read(simd, cells, state::CEILING, first);
        if known(ceiling).any_true() {
            let overhead = LAST_STEP - (read(simd, tallied, tally::OVERHEAD, first) >> 16);
            let doubted = known(ceiling)
                & placement
                    .height_of_step(real(overhead))
                    .simd_gt(ceiling + SHRUNK_M);
            let spot = read(simd, cells, state::CEILING_SPOT, first);
            let odds = read(simd, cells, state::CEILING_ODDS, first);
            let (gone, _) = look(
                view,
                [doubted, odds.simd_lt(LASTING_CEILING_ODDS)],
                corners,
                spot,
                [ceiling, ceiling + CEILING_DEPTH_M],
            );
            let odds = gone.select(odds * miss, odds);
            let kept = !gone | odds.simd_ge(1.0);
            write(cells, state::CEILING_ODDS, first, only(kept, odds, UNKNOWN));
            write(cells, state::CEILING, first, only(kept, ceiling, UNKNOWN));
        }
    }
}

#[inline(always)]
fn clear_things<S: Simd>(
    view: View,
    corners: [Floats<S>; 2],
    top: Floats<S>,
    tallied: &[u32],
    cells: &mut [f32],
    first: usize,
) {
    let (simd, params, evidence) = (top.simd, view.params, &view.params.evidence);
    let hit = read(simd, tallied, tally::HITS, first).simd_gt(0);
    let hit_top = real(read(simd, tallied, tally::TOP, first) >> 16);
    let doubted = known(top)
        & (!hit
            | params
                .placement
                .height_of_step(hit_top)
                .simd_lt(top - SHRUNK_M));
    if !doubted.any_true() {
        return;
    }
    let half = params.placement.cell_size / 2.0;
    let distance = (square(corners[0] + half) + square(corners[1] + half)).sqrt();
    let sightings = read(simd, cells, state::SIGHTINGS, first);
    let width =
        only(doubted, read(simd, cells, state::THING_WIDTH, first), 0.0).max(evidence.thinnest);
    let is_proof = sightings.simd_lt(evidence.real_sightings)
        | distance.simd_lt(width * params.sweep.columns_per_radian);
    let is_as_near = distance.simd_lt(read(simd, cells, state::HIT_DISTANCE, first) * AS_NEAR);
    let heeds_sky = is_as_near & sightings.simd_lt(evidence.lasting_sightings);
    let chosen = doubted & (is_proof | (is_as_near & !hit));

    let spot = read(simd, cells, state::SPOT, first);
    let bottom = read(simd, cells, state::BOTTOM, first);
    let (gone, carved) = look(view, [chosen, heeds_sky], corners, spot, [bottom, top]);
    let sparse_from = (evidence.sparse_rows * params.sweep.rows_per_radian).max(LEAST_SPARSE_M);
    let has_lapsed = doubted
        & !hit
        & sightings.simd_lt(evidence.real_sightings)
        & read(simd, cells, state::HIT_DISTANCE, first).simd_gt(sparse_from)
        & (params.now[0] - read(simd, cells, state::FIRST_HIT, first))
            .simd_gt(evidence.repeat_within);
    let odds = read(simd, cells, state::ODDS, first);
    let odds = has_lapsed.select(odds.min(PENDING_ODDS), odds);
    let lowered = odds
        * only(
            is_proof,
            splat(simd, params.miss),
            evidence.weak_miss.max(params.miss),
        );
    let faded = lowered.simd_lt(1.0);
    let forgotten = gone & (hit | faded);
    let odds = gone.select(only(hit | !faded, lowered, FREE_ODDS), odds);
    let top = (is_proof & !gone).select(carved, top);
    write(cells, state::ODDS, first, odds);
    write(
        cells,
        state::BOTTOM,
        first,
        only(!forgotten, bottom, UNKNOWN),
    );
    write(cells, state::TOP, first, only(!forgotten, top, UNKNOWN));
}

/// For the chosen cells: whether every beam that meets the span passed, there being one; and the
/// span's top, less the part that beams passed through from above.
#[inline(always)]
fn look<S: Simd>(
    view: View,
    [chosen, heeds_sky]: [Mask<S>; 2],
    corners: [Floats<S>; 2],
    spot: Floats<S>,
    [bottom, top]: [Floats<S>; 2],
) -> (Mask<S>, Floats<S>) {
    let (simd, params, sweep) = (top.simd, view.params, &view.params.sweep);
    if !chosen.any_true() {
        return (chosen, top);
    }
    let (spot, size) = (whole(only(chosen, spot, 0.0)), params.placement.cell_size);
    let x = corners[0] + (real(spot >> 8) + 0.5) / 256.0 * size;
    let y = corners[1] + (real(spot & 255) + 0.5) / 256.0 * size;
    let span = [bottom - GRAZE_M, (top - GRAZE_M).max(bottom + GRAZE_M)];
    let lower = Vectors::new(
        x,
        y,
        only(chosen, span[0] - params.placement.sensor[2], 0.0),
    );
    let upper = Vectors::new(
        x,
        y,
        only(chosen, span[1] - params.placement.sensor[2], 0.0),
    );

    let zero = splat(simd, 0.0);
    let delay = view.columns.gather(
        sweep.column(params.sweep.in_sensor(upper, zero)),
        zero,
        COLUMN_DELAY,
    );
    let (lower, upper) = (
        params.sweep.in_sensor(lower, delay),
        params.sweep.in_sensor(upper, delay),
    );
    let (column, low, high) = (
        sweep.column(upper),
        elevation_of(lower),
        elevation_of(upper),
    );
    let distance = upper.dot(upper).max(lower.dot(lower)).sqrt();
    let beyond = distance + BEYOND_M + (square(distance) * params.noise[1] + params.noise[0]) * 3.0;
    let in_view = column.simd_ge(0.0)
        & column.simd_lt(view.image.width as f32)
        & (square(x) + square(y)).simd_ge(NEAREST_M * NEAREST_M)
        & high.simd_gt(low);

    let (first_row, last_row) = (sweep.row(high), sweep.row(low));
    let heeds_sky = (heeds_sky & distance.simd_lt(params.sky_reach)).to_bitmask();
    let (mut lowest_passed, mut stopped) = ([UNKNOWN; LANES], 0);
    for lane in set_lanes(chosen & in_view) {
        let column = column[lane] as usize;
        let near = (heeds_sky >> lane) & 1 != 0;
        let fan = Fan {
            column,
            rows: [first_row[lane], last_row[lane]],
            elevations: [low[lane], high[lane]],
            beyond: beyond[lane],
            skyline: if near {
                view.columns.at(column, 0, SKYLINE)
            } else {
                0.0
            },
        };
        let (passed, was_stopped) = descend(view, &fan);
        lowest_passed[lane] = passed;
        stopped |= u64::from(was_stopped) << lane;
    }
    let lowest_passed = Floats::from_slice(simd, &lowest_passed);
    let passed = known(lowest_passed);
    let gone =
        passed & !Mask::from_bitmask(simd, stopped) & last_row.simd_lt(view.image.height as f32);
    let carved = span[0] + (span[1] - span[0]) * ((lowest_passed - low) / (high - low));
    (gone, passed.select(carved.max(bottom).min(top), top))
}

/// Goes down a fan, with a column to either side, until a beam is stopped. Gives the elevation of
/// the last that passed, and whether one was stopped.
fn descend(view: View, fan: &Fan) -> (f32, bool) {
    let (sweep, image) = (&view.params.sweep, view.image);
    let last = image.width - 1;
    let ends = if sweep.wraps != 0 {
        [last, 0]
    } else {
        [0, last]
    };
    let left = fan.column.checked_sub(1).unwrap_or(ends[0]);
    let right = if fan.column < last {
        fan.column + 1
    } else {
        ends[1]
    };
    let meets =
        |elevation: f32| (elevation >= fan.elevations[0]) & (elevation <= fan.elevations[1]);
    let mut lowest_passed = UNKNOWN;
    for row in fan.rows[0] as usize..((fan.rows[1] + 1.0) as usize).min(image.height) {
        let (ranges, elevations) = (image.row(row, RANGE), image.row(row, ELEVATION));
        let (mut passed, mut returned, mut stopped) = (UNKNOWN, false, false);
        unrolled!(x in [left, fan.column, right] {
            let counts = (ranges[x] > 0.0) & meets(elevations[x]);
            returned |= ranges[x] > 0.0;
            stopped |= counts & (ranges[x] <= fan.beyond);
            passed = if counts & (elevations[x] < passed) {
                elevations[x]
            } else {
                passed
            };
        });
        if stopped {
            return (lowest_passed, true);
        }
        if !returned && (row as f32) < fan.skyline {
            let nominal = sweep.top_elevation - row as f32 / sweep.rows_per_radian;
            passed = if meets(nominal) { nominal } else { passed };
        }
        if is_known(passed) {
            lowest_passed = lowest_passed.min(passed);
        }
    }
    (lowest_passed, false)
}
