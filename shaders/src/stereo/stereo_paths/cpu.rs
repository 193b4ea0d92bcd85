use fearless_simd::u8x64;

use super::Params;
use crate::lanes::*;
use crate::stereo::{DISPARITIES, runs, runs_mut};

/// The penalty for any larger change of disparity: at a strong edge, and where there is none.
const JUMP: [f32; 2] = [26.0, 50.0];
/// What each level of brightness across an edge takes off that penalty.
const EDGE_RELIEF: f32 = 0.5;
/// Columns that one task follows, side by side.
const STRIP: usize = 64;

type Run = [u8; DISPARITIES];

pub(super) fn stereo_paths(
    level: Level,
    params: &Params,
    left: &[f32],
    costs: &[u32],
    sums: &mut [u32],
) {
    let (left, costs, sums) = (Planes::new(left, params.size), runs(costs), runs_mut(sums));
    let small_step = params.small_step as u8;
    if params.along_columns == 0 {
        let rows = sums
            .par_chunks_mut(left.width)
            .zip(costs.par_chunks(left.width))
            .enumerate();
        return rows.for_each(|(y, (sums, costs))| {
            dispatch!(level, simd => row(simd, small_step, left.row(y, 0), costs, sums));
        });
    }
    let mut strips: Vec<Vec<&mut [Run]>> = Vec::new();
    strips.resize_with(left.width.div_ceil(STRIP), || {
        Vec::with_capacity(left.height)
    });
    for row in sums.chunks_mut(left.width) {
        strips
            .iter_mut()
            .zip(row.chunks_mut(STRIP))
            .for_each(|(strip, part)| strip.push(part));
    }
    strips.par_iter_mut().enumerate().for_each(|(index, sums)| {
        dispatch!(level, simd => strip(simd, small_step, left, index * STRIP, costs, sums));
    });
}

/// Each step waits for the last, so the two directions run together and fill each other's waits.
#[simd]
fn row<S: Simd>(simd: S, small_step: u8, left: &[f32], costs: &[Run], sums: &mut [Run]) {
    let last = left.len() - 1;
    let mut paths = [u8x64::splat(simd, 0); 2];
    for step in 0..last + 1 {
        let before = step.saturating_sub(1);
        let ends = [
            (step, before, 2 * step > last),
            (last - step, last - before, 2 * step >= last),
        ];
        unrolled!(end in [0, 1] {
            let (x, before, visited) = ends[end];
            let jump = jump(left[x], left[before]);
            let mut sum = advance(&mut paths[end], &costs[x], small_step, jump);
            if visited {
                sum += u8x64::load_array_ref(simd, &sums[x]);
            }
            sum.store_array(&mut sums[x]);
        });
    }
}

#[simd]
fn strip<S: Simd>(
    simd: S,
    small_step: u8,
    left: Planes<f32>,
    first: usize,
    costs: &[Run],
    sums: &mut [&mut [Run]],
) {
    for down in [1, -1] {
        let mut paths = [u8x64::splat(simd, 0); STRIP];
        for step in 0..left.height {
            let y = if down == 1 {
                step
            } else {
                left.height - 1 - step
            };
            let brightness = left.row(y, 0)[first..]
                .iter()
                .zip(&left.row_beside(y, -down, 0)[first..]);
            let pixels = costs[y * left.width + first..].iter().zip(brightness);
            for ((sum, path), (cost, (own, before))) in
                sums[y].iter_mut().zip(&mut paths).zip(pixels)
            {
                let cost = advance(path, cost, small_step, jump(*own, *before));
                (cost + u8x64::load_array_ref(simd, sum)).store_array(sum);
            }
        }
    }
}

#[inline(always)]
fn jump(own: f32, before: f32) -> u8 {
    let penalty = JUMP[1] - EDGE_RELIEF * (own - before).abs();
    (if penalty > JUMP[0] { penalty } else { JUMP[0] }) as u8
}

/// The path's costs one pixel on. `path` keeps them less their least, so that they fit bytes.
#[inline(always)]
fn advance<S: Simd>(path: &mut u8x64<S>, cost: &Run, small_step: u8, jump: u8) -> u8x64<S> {
    let sides = path
        .shift_elements_right::<1>(u8::MAX)
        .min(path.shift_elements_left::<1>(u8::MAX));
    let cost = u8x64::load_array_ref(path.simd, cost)
        + path.min(jump).min(sides.saturating_add(small_step));
    *path = cost - cost.reduce_min();
    cost
}
