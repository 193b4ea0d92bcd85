use super::Params;
use crate::lanes::*;
use crate::map::layout::state::*;
use crate::map::layout::{
    FREE_ODDS, LAST_STEP, PENDING_ODDS, STEPS_PER_METRE, TILE_CELLS, prefetch_north, read, tally,
    write,
};

/// What the pose adds to a height's standard deviation: metres, plus radians of tilt.
const POSE_NOISE: [f32; 2] = [0.01, 0.001];
/// How far the ground may seem to move between two readings.
const DRIFT_M: f32 = 0.004;
/// A surprise of more than three standard deviations only raises the variance, until it no longer
/// is one.
const GATE: f32 = 9.0;
/// Bounded, so that a few readings can overturn any belief.
const ODDS_LIMITS: [f32; 2] = [0.03, 50.0];
/// What seeing only ground in a cell multiplies its odds by.
const GROUND_ONLY: f32 = 0.5;
/// Heights this near each other are level.
const LEVEL_M: f32 = 0.12;
/// A hit that is level with the ground clearance may be an error of the pose, such as the step at
/// a sweep's seam. It lifts the odds only to the first of these and multiplies them by the second,
/// so that it takes two to make an obstacle.
const MARGINAL: [f32; 2] = [0.3, 3.0];
/// Beyond these odds, which take three such hits, ground in the cell no longer counts against them.
const CONFIRMED_ODDS: f32 = 5.0;
const COLOUR_GAIN: f32 = 0.3;
/// A thing with a greater share of scattered returns is foliage.
const LEAFY_SCATTER: f32 = 0.125;
/// A share of scattered returns starts as if this many had been plain, and then stands for this
/// many.
const SCATTER_RETURNS: [f32; 2] = [3.0, 30.0];
/// A reading that agrees closes this share of the gap to full confidence. One that does not leaves
/// this share of it.
const CONFIDENCE_GAINS: [f32; 2] = [0.25, 0.6];
/// What beams through the ground add to its deviation, in metres, so that its new height is
/// believed.
const SUNK_M: f32 = 0.1;
/// A camera sees no thin things, so what it does see is taken to be this wide, in metres.
const CAMERA_WIDTH_M: f32 = 1.0;

/// The planes from here on are read only where something is hit.
const USUAL_PLANES: usize = FIRST_HIT;

type Cells<S> = [Floats<S>; USUAL_PLANES];
type Tallied<S> = [Words<S>; tally::PLANES];

pub(super) fn fuse(level: Level, params: &Params, tallies: &mut [u32], states: &mut [f32]) {
    let tiles = states
        .par_chunks_mut(PLANES * TILE_CELLS)
        .zip(tallies.par_chunks_mut(tally::PLANES * TILE_CELLS));
    tiles.enumerate().for_each(|(slot, (states, tallies))| {
        if let Some(at) = params.placement.tile_in_reach(slot) {
            dispatch!(level, simd => tile(simd, params, at, tallies, states));
        }
    });
}

#[simd]
fn tile<S: Simd>(
    simd: S,
    params: &Params,
    tile: [u32; 2],
    tallies: &mut [u32],
    states: &mut [f32],
) {
    for first in vectors(TILE_CELLS) {
        let touched = read(simd, tallies, tally::GROUND_COUNT, first)
            | read(simd, tallies, tally::BASE, first)
            | read(simd, tallies, tally::DOUBTS, first)
            | read(simd, tallies, tally::COLOUR, first);
        if !touched.simd_ne(0).any_true() {
            continue;
        }
        prefetch_north(tallies, tally::PLANES, first);
        prefetch_north(states, USUAL_PLANES, first);
        let (mut tallied, mut cells) = ([touched; tally::PLANES], [splat(simd, 0.0); USUAL_PLANES]);
        for (plane, values) in tallied.iter_mut().enumerate() {
            *values = read(simd, tallies, plane, first);
            write(tallies, plane, first, splat(simd, 0_u32));
        }
        for (plane, values) in cells.iter_mut().enumerate() {
            *values = read(simd, states, plane, first);
        }

        let [x, y] = params.placement.corners(simd, tile, first);
        let half = params.placement.cell_size / 2.0;
        let is_leafy = discount_canopy(params, &mut tallied, &mut cells);
        let has_ground = tallied[tally::GROUND_COUNT].simd_gt(0);
        let hit = tallied[tally::HITS].simd_ge(params.least_hits);
        let overhead = tallied[tally::OVERHEAD].simd_ne(0);
        let appears = hit & cells[ODDS].simd_lt(1.0);
        let distance = (square(x + half) + square(y + half)).sqrt();
        let strays = fuse_ground(params, has_ground, distance, &tallied, &mut cells);
        if hit.any_true() {
            forget_specks(params, hit, &tallied, (states, first), &mut cells);
            let is_new = !known(cells[TOP]);
            let must_stay = note_sighting(params, [hit, is_new], distance, &tallied, states, first);
            fuse_hits(params, [hit, has_ground, must_stay], &tallied, &mut cells);
        }
        fuse_bare_ground(params, has_ground & !hit, &mut cells);
        fuse_overhead(params, overhead, &tallied, &mut cells);
        let base = least(params, tallied[tally::BASE]).min(only(is_leafy, cells[BASE], UNKNOWN));
        set(&mut cells[BASE], hit | overhead, base);
        set(
            &mut cells[SEEN],
            has_ground | hit | overhead,
            splat(simd, params.now),
        );
        fuse_confidence(
            [has_ground | hit, appears | strays],
            has_ground,
            tallied[tally::DOUBTS],
            &mut cells,
        );
        if params.tells_matter[0] != 0 {
            let scattered = tallied[tally::SCATTERED];
            fuse_scatter(
                scattered & 0xffff,
                tallied[tally::GROUND_COUNT],
                &mut cells[GROUND_SCATTER],
            );
            cells[THING_SCATTER] = only(!appears, cells[THING_SCATTER], UNKNOWN);
            fuse_scatter(
                scattered >> 16,
                tallied[tally::HITS],
                &mut cells[THING_SCATTER],
            );
        }
        fuse_colour(tallied[tally::COLOUR], &mut cells[COLOUR]);

        for (plane, values) in cells.iter().enumerate() {
            write(states, plane, first, *values);
        }
    }
}

#[inline(always)]
fn set<S: Simd>(plane: &mut Floats<S>, chosen: Mask<S>, values: Floats<S>) {
    *plane = chosen.select(values, *plane);
}

#[inline(always)]
fn forget<S: Simd>(cells: &mut Cells<S>, chosen: Mask<S>, planes: [usize; 2]) {
    unrolled!(plane in [planes[0], planes[1]] {
        cells[plane] = only(!chosen, cells[plane], UNKNOWN);
    });
}

#[inline(always)]
fn least<S: Simd>(params: &Params, value: Words<S>) -> Floats<S> {
    params.placement.height_of_step(real(LAST_STEP - value))
}

/// From within tall grass no ground is in sight, and a scan takes the grass's top for it. So where
/// a cell is known to hold foliage, what a scan measures from above its foot is left out, unless
/// that rises over the foliage. Gives the cells that hold some.
#[inline(always)]
fn discount_canopy<S: Simd>(
    params: &Params,
    tallied: &mut Tallied<S>,
    cells: &mut Cells<S>,
) -> Mask<S> {
    let is_leafy = known(cells[TOP].max(cells[THING_SCATTER]))
        & cells[ODDS].simd_gt(1.0)
        & cells[THING_SCATTER].simd_gt(LEAFY_SCATTER);
    let (foot, crown) = (
        cells[HEIGHT].min(cells[BASE]) + LEVEL_M,
        cells[TOP] + LEVEL_M,
    );
    let (ground, none) = (
        least(params, tallied[tally::GROUND_LOWEST]),
        splat(foot.simd, 0_u32),
    );
    let is_canopy = is_leafy
        & tallied[tally::GROUND_COUNT].simd_gt(0)
        & ground.simd_gt(foot)
        & ground.simd_lt(crown);
    tallied[tally::GROUND_COUNT] = is_canopy.select(none, tallied[tally::GROUND_COUNT]);
    set(&mut cells[SEEN], is_canopy, splat(foot.simd, params.now));
    let top = params
        .placement
        .height_of_step(real(tallied[tally::TOP] >> 16));
    let is_on_canopy =
        is_leafy & least(params, tallied[tally::BASE]).simd_gt(foot) & top.simd_lt(crown);
    tallied[tally::HITS] = is_on_canopy.select(none, tallied[tally::HITS]);
    is_leafy
}

/// A scalar Kalman filter on the mean height of the cell's ground points. Gives the cells whose
/// height was far off.
#[inline(always)]
fn fuse_ground<S: Simd>(
    params: &Params,
    chosen: Mask<S>,
    distance: Floats<S>,
    tallied: &Tallied<S>,
    cells: &mut Cells<S>,
) -> Mask<S> {
    let (count, lowest) = (
        tallied[tally::GROUND_COUNT],
        LAST_STEP - tallied[tally::GROUND_LOWEST],
    );
    let points = real(count.max(1));
    let excess = real((tallied[tally::GROUND_SUM] - count * lowest) >> 1) * 2.0 / points;
    let measured = params.placement.height_of_step(real(lowest) + excess);
    let drop = measured - params.placement.sensor[2];
    let range_squared = square(distance) + square(drop) + 0.01;
    let scatter = square(range_squared * params.noise[1] + params.noise[0]) * drop * drop
        / range_squared
        + square(excess / STEPS_PER_METRE);
    // A cell's points share their errors, so more than a few add nothing.
    let noise = scatter / points.min(4.0) + square(distance * POSE_NOISE[1] + POSE_NOISE[0]);

    // What a LiDAR sees the ground under, with room for the vehicle between, was never the ground.
    let headroom = if params.tells_matter[0] != 0 {
        params.in_the_way[1]
    } else {
        UNKNOWN
    };
    let tracked = known(cells[HEIGHT]) & (cells[HEIGHT] - measured).simd_le(headroom);
    let surprise = only(tracked, measured - cells[HEIGHT], 0.0);
    let (variance, needed) = (cells[VARIANCE] + DRIFT_M * DRIFT_M, square(surprise) / GATE);
    let agrees = needed.simd_le(variance + noise);
    let gain = only(agrees, variance / (variance + noise), 0.0);
    let variance = agrees.select(variance * (1.0 - gain), variance + needed * params.doubt);
    let height = tracked.select(cells[HEIGHT] + gain * surprise, measured);
    set(&mut cells[HEIGHT], chosen, height);
    set(
        &mut cells[VARIANCE],
        chosen,
        tracked.select(variance, noise),
    );
    chosen & !agrees
}

#[inline(always)]
fn fuse_confidence<S: Simd>(
    [measured, surprised]: [Mask<S>; 2],
    has_ground: Mask<S>,
    doubts: Words<S>,
    cells: &mut Cells<S>,
) {
    let (before, doubted) = (
        only(known(cells[CONFIDENCE]), cells[CONFIDENCE], 0.0),
        doubts.simd_ne(0),
    );
    let after = (surprised | doubted).select(
        before * CONFIDENCE_GAINS[1],
        before + (1.0 - before) * CONFIDENCE_GAINS[0],
    );
    set(&mut cells[CONFIDENCE], measured | doubted, after);
    let widened = cells[VARIANCE] + SUNK_M * SUNK_M;
    set(
        &mut cells[VARIANCE],
        (doubts >> 16).simd_ne(0) & !has_ground,
        widened,
    );
}

#[inline(always)]
fn fuse_scatter<S: Simd>(scattered: Words<S>, returns: Words<S>, share: &mut Floats<S>) {
    let (before, count) = (only(known(*share), *share, 0.0), real(returns));
    let weight = only(
        known(*share),
        splat(count.simd, SCATTER_RETURNS[1]),
        SCATTER_RETURNS[0],
    );
    set(
        share,
        returns.simd_gt(0),
        (before * weight + real(scattered)) / (weight + count),
    );
}

/// What was hit once and weakly, and is not what is hit now, was a speck.
#[inline(always)]
fn forget_specks<S: Simd>(
    params: &Params,
    chosen: Mask<S>,
    tallied: &Tallied<S>,
    (states, first): (&[f32], usize),
    cells: &mut Cells<S>,
) {
    let (simd, evidence) = (cells[TOP].simd, &params.evidence);
    let weak = chosen
        & known(cells[TOP])
        & cells[ODDS].simd_lt(1.0)
        & tallied[tally::HITS].simd_lt(evidence.ample_hits);
    if !weak.any_true() {
        return;
    }
    let (then, now) = (
        whole(cells[SPOT].min(65535.0)),
        tallied[tally::TOP] & 0xffff,
    );
    let apart = (square(real(then >> 8) - real(now >> 8))
        + square(real(then & 255) - real(now & 255)))
    .sqrt();
    let is_other = (params.now - read(simd, states, FIRST_HIT, first))
        .simd_gt(evidence.repeat_within)
        | (apart * (params.placement.cell_size / 256.0)).simd_gt(evidence.repeat_reach);
    let specks = weak
        & is_other
        & read(simd, states, SIGHTINGS, first).simd_lt(evidence.real_sightings)
        & read(simd, states, THING_WIDTH, first).simd_eq(0.0);
    set(&mut cells[ODDS], specks, splat(simd, FREE_ODDS));
    forget(cells, specks, [BOTTOM, TOP]);
}

/// Gives the cells whose thing must still show that it stays.
#[inline(always)]
fn note_sighting<S: Simd>(
    params: &Params,
    [chosen, is_new]: [Mask<S>; 2],
    distance: Floats<S>,
    tallied: &Tallied<S>,
    states: &mut [f32],
    first: usize,
) -> Mask<S> {
    let (simd, evidence) = (distance.simd, &params.evidence);
    let width = match params.tells_matter[0] {
        0 => splat(simd, CAMERA_WIDTH_M),
        _ => real(tallied[tally::WIDTH]) / 1000.0,
    };
    let first_hit = only(!is_new, read(simd, states, FIRST_HIT, first), params.now);
    let is_line = width.simd_eq(0.0) & tallied[tally::HITS].simd_ge(evidence.line_hits);
    let worth = only(is_line, splat(simd, evidence.real_sightings), 1.0);
    let sightings = only(!is_new, read(simd, states, SIGHTINGS, first), 0.0) + worth;
    let widest = only(!is_new, read(simd, states, THING_WIDTH, first), 0.0).max(width);
    unrolled!((plane, values) in [
        (FIRST_HIT, first_hit),
        (SIGHTINGS, sightings.min(evidence.lasting_sightings)),
        (THING_WIDTH, widest),
        (HIT_DISTANCE, distance),
    ] {
        let values = chosen.select(values, read(simd, states, plane, first));
        write(states, plane, first, values);
    });
    let driven = read(simd, states, DRIVEN, first);
    known(driven)
        & (params.now - driven).simd_lt(evidence.driven_memory)
        & (params.now - first_hit).simd_lt(evidence.staying)
        & distance.simd_gt(evidence.urgent_reach)
}

#[inline(always)]
fn fuse_hits<S: Simd>(
    params: &Params,
    [chosen, has_ground, must_stay]: [Mask<S>; 3],
    tallied: &Tallied<S>,
    cells: &mut Cells<S>,
) {
    let top = params
        .placement
        .height_of_step(real(tallied[tally::TOP] >> 16));
    let bottom = least(params, tallied[tally::BOTTOM]);
    let base = least(params, tallied[tally::BASE]);
    let plain = (top - base)
        .max(base - bottom)
        .simd_gt(params.in_the_way[0] + LEVEL_M);
    let (floor, factor) = (
        splat(top.simd, params.least_odds_when_hit),
        splat(top.simd, params.hit),
    );
    let is_ample = tallied[tally::HITS].simd_ge(params.evidence.ample_hits)
        | tallied[tally::WIDTH].simd_gt(0)
        | Mask::splat(top.simd, params.tells_matter[0] == 0);
    let (before, in_full) = (only(known(cells[ODDS]), cells[ODDS], 0.0), plain & is_ample);
    let odds = before.max(in_full.select(floor, floor.min(MARGINAL[0])))
        * in_full.select(factor, factor.min(MARGINAL[1]));
    let most = only(must_stay, before.max(PENDING_ODDS), ODDS_LIMITS[1]);
    let highest = known(cells[TOP]).select(top.max(cells[TOP]), top);
    let lowest = bottom.min(cells[BOTTOM]);
    set(&mut cells[ODDS], chosen, odds.min(most));
    set(&mut cells[TOP], chosen, highest);
    set(&mut cells[BOTTOM], chosen, lowest);
    set(
        &mut cells[SPOT],
        chosen & top.simd_gt(highest - LEVEL_M),
        real(tallied[tally::TOP] & 0xffff),
    );
    // From afar, this thing's top was taken for the ground.
    let mistaken = bottom.simd_lt(cells[HEIGHT] + LEVEL_M) & top.simd_gt(cells[HEIGHT] - LEVEL_M);
    forget(
        cells,
        chosen & plain & !has_ground & mistaken,
        [HEIGHT, VARIANCE],
    );
}

/// Ground in a cell does not show that what was hit there is gone; only beams through it do. But
/// it may show that the thing was never in the way: it lies flat, hangs above the vehicle, or
/// was marginal and has not been hit again.
#[inline(always)]
fn fuse_bare_ground<S: Simd>(params: &Params, chosen: Mask<S>, cells: &mut Cells<S>) {
    let [height, odds, bottom, top, spot] = [
        cells[HEIGHT],
        cells[ODDS],
        cells[BOTTOM],
        cells[TOP],
        cells[SPOT],
    ];
    // Only a hole's wall lies under the ground that perception saw round it.
    let standing = bottom.simd_gt(cells[BASE].min(height) - LEVEL_M);
    let flat = standing & top.simd_lt(height + params.in_the_way[0] - LEVEL_M);
    let hanging = known(top) & bottom.simd_gt(height + params.in_the_way[1] + LEVEL_M);
    let new_ceiling = chosen & hanging & bottom.simd_lt(cells[CEILING]);
    set(&mut cells[CEILING], new_ceiling, bottom);
    set(&mut cells[CEILING_ODDS], new_ceiling, odds);
    set(&mut cells[CEILING_SPOT], new_ceiling, spot);
    // This very ground was taken for an overhang, by a reading that put the ground too low.
    let is_ground = cells[CEILING].simd_lt(height + params.in_the_way[0]);
    forget(cells, chosen & is_ground, [CEILING, CEILING_ODDS]);
    let marginal = standing & top.simd_lt(height + params.in_the_way[0] + LEVEL_M);
    let odds = (chosen & marginal & odds.simd_lt(CONFIRMED_ODDS)).select(odds * GROUND_ONLY, odds);
    cells[ODDS] = odds;
    let clear = chosen & (flat | hanging | !known(top) | odds.simd_lt(MARGINAL[0]));
    set(
        &mut cells[ODDS],
        clear,
        (odds * GROUND_ONLY).clamp(ODDS_LIMITS[0], FREE_ODDS),
    );
    forget(cells, clear, [BOTTOM, TOP]);
}

#[inline(always)]
fn fuse_overhead<S: Simd>(
    params: &Params,
    chosen: Mask<S>,
    tallied: &Tallied<S>,
    cells: &mut Cells<S>,
) {
    let (lowest, ceiling) = (
        least(params, tallied[tally::OVERHEAD] >> 16),
        cells[CEILING],
    );
    let chosen = chosen & lowest.simd_lt(ceiling + LEVEL_M);
    let odds = only(known(cells[CEILING_ODDS]), cells[CEILING_ODDS], 1.0);
    set(&mut cells[CEILING], chosen, lowest.min(ceiling));
    set(
        &mut cells[CEILING_ODDS],
        chosen,
        (odds * params.hit).min(ODDS_LIMITS[1]),
    );
    set(
        &mut cells[CEILING_SPOT],
        chosen,
        real(tallied[tally::OVERHEAD] & 0xffff),
    );
}

#[inline(always)]
fn fuse_colour<S: Simd>(measured: Words<S>, colour: &mut Floats<S>) {
    let before = known(*colour).select(whole(colour.min(16_777_215.0)), measured);
    let mut blend = splat(colour.simd, 0.0);
    unrolled!(shift in [16, 8, 0] {
        let (before, measured) = (
            real((before >> shift) & 255),
            real((measured >> shift) & 255),
        );
        blend = blend * 256.0 + (before + (measured - before) * COLOUR_GAIN + 0.5).floor();
    });
    set(colour, measured.simd_ne(0), blend);
}
