use super::Params;
use crate::lanes::*;
use crate::sampling::{bilinear, mix};

pub(super) fn remap(
    level: Level,
    params: &Params,
    sources: &[f32],
    raw_luma: &[f32],
    raw_colour: &[u32],
    luma: &mut [f32],
    colour: &mut [u32],
) {
    let sources = Planes::new(sources, params.size);
    let raw = (
        Planes::new(raw_luma, params.raw_size),
        Planes::new(raw_colour, params.raw_size),
    );
    let rows = luma
        .par_chunks_mut(sources.width)
        .zip(colour.par_chunks_mut(sources.width));
    let rows = rows
        .enumerate()
        .with_min_len(VALUES_A_TASK.div_ceil(sources.width));
    rows.for_each(|(y, out)| dispatch!(level, simd => row(simd, params, sources, raw, y, out)));
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    sources: Planes<f32>,
    raw: (Planes<f32>, Planes<u32>),
    row: usize,
    out: (&mut [f32], &mut [u32]),
) {
    for first in vectors(sources.width) {
        let (mut x, mut y) = (
            sources.load(simd, first, row, 0),
            sources.load(simd, first, row, 1),
        );
        if params.nearest != 0 {
            (x, y) = ((x + 0.5).floor(), (y + 0.5).floor());
        }
        store(out.0, first, bilinear(raw.0, x, y, 0));
        if params.has_colour != 0 {
            store(out.1, first, bilinear_colour(raw.1, x, y));
        }
    }
}

#[inline(always)]
fn bilinear_colour<S: Simd>(image: Planes<u32>, x: Floats<S>, y: Floats<S>) -> Words<S> {
    let (left, top) = (x.floor(), y.floor());
    let upper = [image.gather(left, top, 0), image.gather(left + 1.0, top, 0)];
    let lower = [
        image.gather(left, top + 1.0, 0),
        image.gather(left + 1.0, top + 1.0, 0),
    ];
    let mut colour = splat(x.simd, 0_u32);
    unrolled!(shift in [16, 8, 0] {
        let upper = mix(
            real((upper[0] >> shift) & 255),
            real((upper[1] >> shift) & 255),
            x - left,
        );
        let lower = mix(
            real((lower[0] >> shift) & 255),
            real((lower[1] >> shift) & 255),
            x - left,
        );
        colour |= whole(mix(upper, lower, y - top) + 0.5) << shift;
    });
    colour
}
