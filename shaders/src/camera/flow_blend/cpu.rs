use crate::camera::layout::{ENTITY_VARIANCE, OFFSET, OFFSET_WEIGHT};
use crate::lanes::*;

/// Between the nine pixels that give a patch's flow, and a surface's.
const STRIDES: [isize; 2] = [3, 10];

pub(super) fn flow_blend(level: Level, size: &[u32; 2], offsets: &[f32], flow: &mut [f32]) {
    let offsets = Planes::new(offsets, *size);
    each_row!(level, flow, 3 * offsets.width, |simd, y, out| row(
        simd, offsets, y, out
    ));
}

#[simd]
fn row<S: Simd>(simd: S, offsets: Planes<f32>, y: usize, flow: &mut [f32]) {
    for x in vectors(offsets.width) {
        let variance = offsets.load(simd, x, y, ENTITY_VARIANCE);
        let is_on = variance.simd_gt(0.0);
        if !is_on.any_true() {
            continue;
        }
        let (own, weight) = (
            [
                offsets.load(simd, x, y, OFFSET),
                offsets.load(simd, x, y, OFFSET + 1),
            ],
            offsets.load(simd, x, y, OFFSET_WEIGHT),
        );
        // The object's own offset is zero.
        let (mut sums, mut total) = (
            [own[0] * weight, own[1] * weight],
            weight + 1.0 / only(is_on, variance, 1.0),
        );
        for tap in 0..18 {
            let (across, down) = (
                (tap % 3 - 1) * STRIDES[tap as usize / 9],
                (tap / 3 % 3 - 1) * STRIDES[tap as usize / 9],
            );
            let is_same = load_beside(
                simd,
                offsets.row_beside(y, down, ENTITY_VARIANCE),
                x,
                across,
            )
            .simd_eq(variance);
            let weight = only(
                is_same,
                load_beside(simd, offsets.row_beside(y, down, OFFSET_WEIGHT), x, across) / 9.0,
                0.0,
            );
            for (axis, sum) in sums.iter_mut().enumerate() {
                *sum += load_beside(simd, offsets.row_beside(y, down, OFFSET + axis), x, across)
                    * weight;
            }
            total += weight;
        }
        for (axis, plane) in flow.chunks_mut(offsets.width).take(2).enumerate() {
            let blended = load(simd, plane, x) + only(is_on, sums[axis] / total - own[axis], 0.0);
            store(plane, x, blended);
        }
    }
}
