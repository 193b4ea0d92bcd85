use super::Params;
use crate::lanes::*;
use crate::range::layout::*;
use crate::range::sweep::elevation_of;
use crate::vector::Vectors;

/// The rows that are looked at, over and under a pixel.
const HALO: usize = 3;
/// A task decodes this many rows and their halo, and then judges them.
const ROWS_A_TASK: usize = 16;

#[derive(Clone, Copy)]
struct Scans<'a> {
    params: &'a Params,
    nearest: Planes<'a, u32>,
    farthest: Planes<'a, u32>,
    earlier: Planes<'a, u32>,
    cloud: &'a [f32],
}

/// The nearest and the farthest ranges of the rows round one, from the top.
type Rows<'a> = [[&'a [f32]; 2]; 2 * HALO + 1];

pub(super) fn strays(
    level: Level,
    params: &Params,
    both: &[u32],
    earlier: &[u32],
    cloud: &[f32],
    keys: &mut [u32],
    limits: &mut [f32],
) {
    let [nearest, farthest] = Planes::pair(both, params.earlier.size);
    let scans = Scans {
        params,
        nearest,
        farthest,
        earlier: Planes::pair(earlier, params.earlier.size)[0],
        cloud,
    };
    let pixels = ROWS_A_TASK * nearest.width;
    let bands = keys
        .par_chunks_mut(pixels)
        .zip(limits.par_chunks_mut(LIMIT_PLANES * pixels));
    bands
        .enumerate()
        .for_each_init(Vec::new, |ranges, (index, (keys, limits))| {
            dispatch!(level, simd => band(simd, scans, index * ROWS_A_TASK, ranges, keys, limits));
        });
}

#[simd]
fn band<S: Simd>(
    simd: S,
    scans: Scans,
    first: usize,
    ranges: &mut Vec<f32>,
    keys: &mut [u32],
    limits: &mut [f32],
) {
    let (params, width) = (scans.params, scans.nearest.width);
    ranges.resize((keys.len() / width + 2 * HALO) * 2 * width, 0.0);
    for (index, row) in ranges.chunks_mut(2 * width).enumerate() {
        let y = (first + index).wrapping_sub(HALO);
        if y >= scans.nearest.height {
            row.fill(0.0);
            continue;
        }
        for x in vectors(width) {
            let near = nearest_range(params, scans.nearest.load(simd, x, y, 0));
            let far = farthest_range(params, scans.farthest.load(simd, x, y, 0));
            store_planes(row, x, [near, far]);
        }
    }
    let outputs = keys
        .chunks_mut(width)
        .zip(limits.chunks_mut(LIMIT_PLANES * width));
    for (index, (keys, limits)) in outputs.enumerate() {
        let rows: Rows = std::array::from_fn(|row| {
            [0, 1].map(|plane| &ranges[(2 * (index + row) + plane) * width..][..width])
        });
        for x in vectors(width) {
            let mut key = scans.nearest.load(simd, x, first + index, 0);
            let near = load(simd, rows[HALO][0], x);
            let mut limit = [splat(simd, 0.0); LIMIT_PLANES];
            let stray = are_strays(scans, &rows, x, near, key);
            if stray.any_true() {
                let (far, passed) = (load(simd, rows[HALO][1], x), params.rules.passed);
                let farthest = scans.farthest.load(simd, x, first + index, 0);
                let is_behind = stray & far.simd_gt(near + passed);
                let is_kept =
                    is_behind & !are_strays(scans, &rows, x, only(is_behind, far, 0.0), farthest);
                key = stray.select(is_kept.select(farthest, splat(simd, 0_u32)), key);
                limit[STRAY_LIMIT] = only(
                    stray,
                    is_kept.select(near + 0.5 * passed, far + passed),
                    0.0,
                );
                limit[DIM_LIMIT] =
                    only(stray, is_kept.select(far - 0.5 * passed, far + passed), 0.0);
            }
            store(keys, x, key);
            store_planes(limits, x, limit);
        }
    }
}

#[inline(always)]
fn nearest_range<S: Simd>(params: &Params, key: Words<S>) -> Floats<S> {
    let step = real((RANGE_STEPS + 1) - (key >> INDEX_BITS)) + 0.5;
    only(key.simd_ne(0), square(step * params.roots_per_step), 0.0)
}

#[inline(always)]
fn farthest_range<S: Simd>(params: &Params, key: Words<S>) -> Floats<S> {
    let step = real(key >> INDEX_BITS) - 0.5;
    only(key.simd_ne(0), square(step * params.roots_per_step), 0.0)
}

#[inline(always)]
fn are_strays<S: Simd>(
    scans: Scans,
    rows: &Rows,
    x: usize,
    range: Floats<S>,
    key: Words<S>,
) -> Mask<S> {
    let (simd, rules) = (range.simd, &scans.params.rules);
    let judged = range.simd_gt(0.0) & range.simd_lt(rules.lone_reach);
    if !judged.any_true() {
        return judged;
    }
    let suspect = judged & float(scans.params, rows, x, range);
    if !suspect.any_true() {
        return suspect;
    }
    let [mut on_surface, mut near_by] = [splat(simd, 0.0); 2];
    let near_by_gap = range * rules.near_by_share + rules.near_by;
    for down in -2..3_isize {
        let [nearest, farthest] = rows[HALO.wrapping_add_signed(down)];
        unrolled!(across in [-2_isize, -1, 0, 1, 2] {
            if across != 0 || down != 0 {
                let near = load_beside(simd, nearest, x, across);
                let gap = (near - range).abs().min((load_beside(simd, farthest, x, across) - range).abs());
                let gap = only(near.simd_gt(0.0), gap, UNKNOWN);
                let slant = (across.abs() as f32 * rules.a_column).max(down.abs() as f32 * rules.a_row);
                let is_on = gap.simd_lt(range * slant + rules.same_surface);
                on_surface = is_on.select(on_surface + 1.0, on_surface);
                near_by = gap.simd_lt(near_by_gap).select(near_by + 1.0, near_by);
            }
        });
    }
    let is_lone = suspect & near_by.max(on_surface).simd_eq(0.0);
    let mut stray = suspect
        & !is_lone
        & range.simd_lt(rules.dim_reach)
        & near_by.simd_lt(rules.dense)
        & on_surface.simd_lt((near_by * rules.dim_share).max(rules.dim_support));
    if stray.any_true() {
        stray &= of_point(scans.cloud, key, SHADE).simd_lt(rules.dim);
    }
    let may_repeat = is_lone | (stray & on_surface.simd_ge(near_by * rules.repeated_share));
    stray |= is_lone;
    if may_repeat.any_true() {
        stray &= !(may_repeat & were_hit_before(scans, key));
    }
    stray
}

/// Whether the next beams down went further; or where there are none, those to either side.
#[inline(always)]
fn float<S: Simd>(params: &Params, rows: &Rows, x: usize, range: Floats<S>) -> Mask<S> {
    let (simd, beyond) = (range.simd, range + params.rules.passed);
    let mut below = splat(simd, 0.0);
    for step in 1..HALO as isize + 1 {
        let row = rows[HALO.wrapping_add_signed(step * params.down[0] as isize)][1];
        let sides = load_beside(simd, row, x, -1).max(load_beside(simd, row, x, 1));
        below = below
            .simd_gt(0.0)
            .select(below, load(simd, row, x).max(sides));
        if below.simd_gt(0.0).all_true() {
            return below.simd_gt(beyond);
        }
    }
    let (left, right) = (
        load_beside(simd, rows[HALO][1], x, -1),
        load_beside(simd, rows[HALO][1], x, 1),
    );
    let are_passed =
        (left.simd_eq(0.0) | left.simd_gt(beyond)) & (right.simd_eq(0.0) | right.simd_gt(beyond));
    below.simd_gt(beyond) | (below.simd_eq(0.0) & are_passed)
}

#[inline(always)]
fn were_hit_before<S: Simd>(scans: Scans, key: Words<S>) -> Mask<S> {
    let (simd, params, sweep) = (key.simd, scans.params, &scans.params.earlier);
    let position = Vectors::new(
        of_point(scans.cloud, key, X) + params.shift[0],
        of_point(scans.cloud, key, Y) + params.shift[1],
        of_point(scans.cloud, key, Z) + params.shift[2],
    );
    let in_sensor = sweep.in_sensor(position, of_point(scans.cloud, key, DELAY));
    let (column, row) = (sweep.column(in_sensor), sweep.row(elevation_of(in_sensor)));
    let distance = in_sensor.dot(in_sensor).sqrt();
    let mut found = Mask::splat(simd, false);
    for index in 0..9 {
        let (across, down) = ((index % 3 - 1) as f32, (index / 3 - 1) as f32);
        let range = nearest_range(params, scans.earlier.gather(column + across, row + down, 0));
        found |= range.simd_gt(0.0) & (range - distance).abs().simd_lt(params.rules.repeated);
    }
    found
}

/// A plane of the cloud, for the points of these keys.
#[inline(always)]
fn of_point<S: Simd>(cloud: &[f32], key: Words<S>, plane: usize) -> Floats<S> {
    let point = key & ((1 << INDEX_BITS) - 1);
    let column = point & (CLOUD_WIDTH as u32 - 1);
    let at = (point - column) * CLOUD_PLANES as u32 + column + (plane * CLOUD_WIDTH) as u32;
    gather(key.simd, cloud, at)
}
