use super::Params;
use crate::angle::angle;
use crate::lanes::*;
use crate::range::layout::{CLOUD_PLANES, CLOUD_WIDTH};
use crate::range::sweep::elevation_of;
use crate::sampling::transposed;
use crate::vector::Vectors;

/// Coordinates are cut to this, so that their squares stay finite.
const FARTHEST_M: f32 = 1e6;
/// No sweep lasts this long; a longer delay is a broken one, and is taken for none.
const LONGEST_DELAY_S: f32 = 1.0;

pub(super) fn deskew(
    level: Level,
    params: &Params,
    points: &[f32],
    delays: &[f32],
    own_parts: &[u32],
    cloud: &mut [f32],
    dropped: &mut [u32],
) {
    let rows = cloud.par_chunks_mut(CLOUD_WIDTH * CLOUD_PLANES);
    let counts = (rows.take(params.rows as usize).enumerate())
        .map(|(y, out)| dispatch!(level, simd => row(simd, params, [points, delays], own_parts, y, out)))
        .reduce(|| [0; 3], |a, b| [a[0] + b[0], a[1] + b[1], a[2] + b[2]]);
    for (total, count) in dropped.iter_mut().zip(counts) {
        *total += count;
    }
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    [points, delays]: [&[f32]; 2],
    own_parts: &[u32],
    y: usize,
    out: &mut [f32],
) -> [u32; 3] {
    let sweep = &params.sweep;
    let (spin, velocity) = (
        Vectors::splat(simd, sweep.spin),
        Vectors::splat(simd, sweep.velocity),
    );
    let [columns, rows] = sweep.size.map(|side| side as f32);
    let mut dropped = [0; 3];
    for x in vectors(CLOUD_WIDTH) {
        let first = y * CLOUD_WIDTH + x;
        let (raw, shade) = load_points(simd, points, first);
        let given = ramp(simd, first).simd_lt(params.points as f32);
        let finite = raw.x.is_finite() & raw.y.is_finite() & raw.z.is_finite();
        let raw = raw.only(finite);
        let measured = Vectors::new(
            raw.x.clamp(-FARTHEST_M, FARTHEST_M),
            raw.y.clamp(-FARTHEST_M, FARTHEST_M),
            raw.z.clamp(-FARTHEST_M, FARTHEST_M),
        );
        let range = measured.dot(measured).sqrt();
        let in_range = range.simd_gt(params.least_range) & range.simd_le(sweep.reach);
        let in_body = measured.turned(&params.body_from_sensor);
        let mut on_vehicle = is_within(in_body, &params.carrier);
        if params.own_size[0] != 0 {
            on_vehicle |= are_own_parts(params, own_parts, in_body);
        }
        let causes = [!finite, finite & !in_range, in_range & on_vehicle];
        for (total, cause) in dropped.iter_mut().zip(&causes) {
            *total += count(given & *cause);
        }

        let delay = match params.has_delays {
            0 => angle(measured.y, measured.x) * params.delay_per_radian,
            _ => load(simd, delays, first),
        };
        let delay = only(delay.abs().simd_le(LONGEST_DELAY_S), delay, 0.0);
        // The rotation over the delay, to second order.
        let turned = measured.turned(&sweep.odom_from_sensor);
        let swing = spin.cross(turned) * delay;
        let position = turned + swing + spin.cross(swing) * (delay * 0.5) + velocity * delay;
        let elevation = elevation_of(measured);
        let pixel = sweep.row(elevation).clamp(0.0, rows - 1.0) * columns
            + sweep.column(measured).clamp(0.0, columns - 1.0);

        let shade = only(shade.is_finite(), shade, 0.0);
        let mut planes = [
            position.x, position.y, position.z, range, elevation, delay, shade, pixel,
        ];
        for plane in &mut planes {
            *plane = only(given & in_range & !on_vehicle, *plane, 0.0);
        }
        store_planes(out, x, planes);
    }
    dropped
}

/// Positions and shades, from points that hold four values each.
#[inline(always)]
fn load_points<S: Simd>(simd: S, points: &[f32], first: usize) -> (Vectors<S>, Floats<S>) {
    let at = 4 * first;
    let [x, y, z, shade] = transposed([
        load(simd, points, at),
        load(simd, points, at + LANES),
        load(simd, points, at + 2 * LANES),
        load(simd, points, at + 3 * LANES),
    ]);
    (Vectors::new(x, y, z), shade)
}

#[inline(always)]
fn are_own_parts<S: Simd>(params: &Params, bits: &[u32], in_body: Vectors<S>) -> Mask<S> {
    let simd = in_body.x.simd;
    let voxel =
        (in_body - Vectors::splat(simd, params.own_corner)) * splat(simd, params.own_corner[3]);
    let [width, depth, height] = params.own_size;
    let on_grid = voxel.x.min(voxel.y).min(voxel.z).simd_ge(0.0)
        & voxel.x.simd_lt(width as f32)
        & voxel.y.simd_lt(depth as f32)
        & voxel.z.simd_lt(height as f32);
    if !on_grid.any_true() {
        return on_grid;
    }
    let voxel = voxel.only(on_grid);
    let index = (whole(voxel.z) * depth + whole(voxel.y)) * width + whole(voxel.x);
    on_grid & ((gather(simd, bits, index >> 5) >> (index & 31)) & 1).simd_ne(0)
}

#[inline(always)]
fn is_within<S: Simd>(point: Vectors<S>, [min, max]: &[[f32; 4]; 2]) -> Mask<S> {
    (point.x.simd_gt(min[0]) & point.x.simd_lt(max[0]))
        & (point.y.simd_gt(min[1]) & point.y.simd_lt(max[1]))
        & (point.z.simd_gt(min[2]) & point.z.simd_lt(max[2]))
}
