use super::Params;
use crate::lanes::*;
use crate::range::layout::*;
use crate::vector::Vectors;

/// Columns to the neighbours that give a tangent. Adjacent ones are too close for the noise.
const ACROSS: isize = 2;
/// A neighbour three times as far as the opposite one lies beyond an edge.
const EDGE_RATIO_SQUARED: f32 = 9.0;
/// A neighbour is on the same surface within this many metres plus this share of the range.
const SAME_SURFACE: [f32; 2] = [0.2, 0.05];
/// A return is upright if another lies this far above or below it: more than a kerb, less than a
/// branch.
const UPRIGHT_RISE_M: [f32; 2] = [0.2, 0.9];
/// And no further to the side than this share of the rise.
const UPRIGHT_LEAN: f32 = 0.4;
/// Cones over and under a return: the least rise, the radius at no rise, and what each metre of
/// rise adds to that. Both end at the last.
const TOPPED_BY: [f32; 3] = [0.4, 0.07, 0.2];
const RAISED_BY: [f32; 3] = [0.18, 1.0, 2.7];
const NEAR_RISE_M: f32 = 1.5;
/// A lower beam that goes this much further has passed under a return.
const PASSES_M: f32 = 0.3;
/// Along a row, a surface's range may change by this share of itself a column.
const BREADTH_SLANT: f32 = 0.01;

#[derive(Clone, Copy)]
struct Returns<S: Simd> {
    position: Vectors<S>,
    range: Floats<S>,
}

pub(super) fn range_attributes(level: Level, params: &Params, image: &[f32], surface: &mut [f32]) {
    let image = Planes::new(image, params.size);
    each_row!(
        level,
        surface,
        image.width * SURFACE_PLANES,
        |simd, y, out| { row(simd, params.scatter, image, y, out) }
    );
}

#[simd]
fn row<S: Simd>(simd: S, scatter: [f32; 2], image: Planes<f32>, y: usize, out: &mut [f32]) {
    let rows = [0, -1, 1, -2, 2, -4, 4, -7, 7]
        .map(|down| [X, Y, Z, RANGE].map(|plane| image.row_beside(y, down, plane)));
    for x in vectors(image.width) {
        let own = fetch(simd, &rows[0], x, 0);
        let seen = own.range.simd_gt(0.0);
        if !seen.any_true() {
            let (unknown, zero) = (splat(simd, UNKNOWN), splat(simd, 0.0));
            store_planes(
                out,
                x,
                [unknown, unknown, unknown, unknown, unknown, unknown, zero],
            );
            continue;
        }
        for plane in rows[3..].as_flattened() {
            prefetch(plane, x + 4 * LANES);
        }
        let (left, right) = (
            fetch(simd, &rows[0], x, -ACROSS),
            fetch(simd, &rows[0], x, ACROSS),
        );
        let (across, has_across) = tangent(left, own, right);
        let (down, has_down) = tangent(
            fetch(simd, &rows[1], x, 0),
            own,
            fetch(simd, &rows[2], x, 0),
        );
        let perpendicular = across.position.cross(down.position);
        let area = perpendicular.dot(perpendicular).sqrt();
        let has_normal = seen & area.simd_gt(1e-7);
        let facing = only(
            perpendicular.dot(own.position).simd_gt(0.0),
            splat(simd, -1.0),
            1.0,
        );
        let normal = perpendicular * (facing / area.max(1e-7));
        let propped =
            props(fetch(simd, &rows[1], x, 0), own) | props(fetch(simd, &rows[2], x, 0), own);
        let planes = [
            only(seen & has_across, across.range / ACROSS as f32, UNKNOWN),
            only(seen & has_down, down.range, UNKNOWN),
            only(has_normal, normal.x, UNKNOWN),
            only(has_normal, normal.y, UNKNOWN),
            only(has_normal, normal.z, UNKNOWN),
            only(has_normal, roughness(&rows[..3], x, own, normal), UNKNOWN),
            only(
                seen,
                real(
                    stance(&rows[1..], x, own)
                        | (breadth(rows[0][RANGE], x, own.range) << BREADTH_BIT),
                ),
                0.0,
            ) + only(seen & propped, splat(simd, PROPPED as f32), 0.0)
                + only(
                    seen & is_scattered(scatter, rows[0][RANGE], x, own.range),
                    splat(simd, SCATTERED as f32),
                    0.0,
                ),
        ];
        store_planes(out, x, planes);
    }
}

#[inline(always)]
fn fetch<S: Simd>(simd: S, row: &[&[f32]; 4], x: usize, across: isize) -> Returns<S> {
    Returns {
        position: Vectors::new(
            load_beside(simd, row[X], x, across),
            load_beside(simd, row[Y], x, across),
            load_beside(simd, row[Z], x, across),
        ),
        range: load_beside(simd, row[RANGE], x, across),
    }
}

/// The change a step: central where both sides lie on the pixel's surface, else towards the nearer.
#[inline(always)]
fn tangent<S: Simd>(
    before: Returns<S>,
    own: Returns<S>,
    after: Returns<S>,
) -> (Returns<S>, Mask<S>) {
    let (back, ahead) = (
        own.position - before.position,
        after.position - own.position,
    );
    let (back_length, ahead_length) = (back.dot(back), ahead.dot(ahead));
    let has_back = before.range.simd_gt(0.0) & back_length.simd_gt(0.0);
    let has_ahead = after.range.simd_gt(0.0) & ahead_length.simd_gt(0.0);
    let use_back = has_back & (!has_ahead | back_length.simd_le(ahead_length * EDGE_RATIO_SQUARED));
    let use_ahead =
        has_ahead & (!has_back | ahead_length.simd_le(back_length * EDGE_RATIO_SQUARED));
    let share = only(use_back & use_ahead, splat(own.range.simd, 0.5), 1.0);
    let ranges = only(use_back, own.range - before.range, 0.0)
        + only(use_ahead, after.range - own.range, 0.0);
    let change = Returns {
        position: (back.only(use_back) + ahead.only(use_ahead)) * share,
        range: ranges * share,
    };
    (change, use_back | use_ahead)
}

#[inline(always)]
fn roughness<S: Simd>(
    rows: &[[&[f32]; 4]],
    x: usize,
    own: Returns<S>,
    normal: Vectors<S>,
) -> Floats<S> {
    let simd = own.range.simd;
    let reach = own.range * SAME_SURFACE[1] + SAME_SURFACE[0];
    let (mut sum, mut count) = (splat(simd, 0.0), splat(simd, -1.0));
    for row in rows {
        unrolled!(across in [-1, 0, 1] {
            let other = fetch(simd, row, x, across);
            let same = other.range.simd_gt(0.0) & (other.range - own.range).abs().simd_lt(reach);
            sum += only(
                same,
                square((other.position - own.position).dot(normal)),
                0.0,
            );
            count += only(same, splat(simd, 1.0), 0.0);
        });
    }
    only(count.simd_gt(0.0), (sum / count.max(1.0)).sqrt(), UNKNOWN)
}

#[inline(always)]
fn is_within<S: Simd>(cone: [f32; 3], rise: Floats<S>, aside_squared: Floats<S>) -> Mask<S> {
    rise.simd_gt(cone[0])
        & rise.simd_lt(NEAR_RISE_M)
        & aside_squared.simd_lt(square(rise * cone[2] + cone[1]))
}

#[inline(always)]
fn stance<S: Simd>(rows: &[[&[f32]; 4]], x: usize, own: Returns<S>) -> Words<S> {
    let simd = own.range.simd;
    let mut flags = splat(simd, 0_u32);
    for row in rows {
        let other = fetch(simd, row, x, 0);
        let (apart, seen) = (other.position - own.position, other.range.simd_gt(0.0));
        let (rise, aside) = (apart.z.abs(), square(apart.x) + square(apart.y));
        let upright = rise.simd_gt(UPRIGHT_RISE_M[0])
            & rise.simd_lt(UPRIGHT_RISE_M[1])
            & aside.simd_lt(square(rise * UPRIGHT_LEAN));
        flags = (seen & upright).select(flags | UPRIGHT, flags);
        flags = (seen & is_within(TOPPED_BY, apart.z, aside)).select(flags | TOPPED, flags);
        flags = (seen & is_within(RAISED_BY, -apart.z, aside)).select(flags | RAISED, flags);
    }
    flags
}

/// The columns that the surface goes on for, to both sides together.
#[inline(always)]
fn breadth<S: Simd>(ranges: &[f32], x: usize, own: Floats<S>) -> Words<S> {
    let simd = own.simd;
    let mut total = splat(simd, 0_u32);
    unrolled!(side in [-1, 1] {
        let (mut goes_on, mut reached) = (Mask::splat(simd, true), splat(simd, 0_u32));
        unrolled!(step in [1, 2, 4, 7] {
            let gap = (load_beside(simd, ranges, x, side * step) - own).abs();
            goes_on &= gap.simd_lt(own * (BREADTH_SLANT * step as f32) + SAME_SURFACE[0]);
            reached = goes_on.select(splat(simd, step as u32), reached);
        });
        total += reached;
    });
    total
}

/// Whether the other beam points lower, and ends no further.
#[inline(always)]
fn props<S: Simd>(other: Returns<S>, own: Returns<S>) -> Mask<S> {
    other.range.simd_gt(0.0)
        & (other.position.z * own.range).simd_lt(own.position.z * other.range - 1e-3)
        & other.range.simd_lt(own.range + PASSES_M)
}

#[inline(always)]
fn is_scattered<S: Simd>(
    [least, most]: [f32; 2],
    ranges: &[f32],
    x: usize,
    own: Floats<S>,
) -> Mask<S> {
    let (left, right) = (
        load_beside(own.simd, ranges, x, -1),
        load_beside(own.simd, ranges, x, 1),
    );
    let (nearer, further) = (left.min(right), left.max(right));
    nearer.simd_gt(0.0)
        & (nearer - own).max(own - further).simd_gt(least)
        & (further - own).max(own - nearer).simd_lt(most)
}
