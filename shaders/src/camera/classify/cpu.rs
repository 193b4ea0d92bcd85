use super::Params;
use crate::camera::layout::*;
use crate::lanes::*;

/// Pixels to the neighbours by which a surface's bend is judged.
const REACH: isize = 3;
/// In levels a pixel.
const EDGE_GRADIENT: f32 = 12.0;
/// The change over two pixels of red less green and blue less green, together.
const EDGE_CHROMA: f32 = 40.0;
/// On a plane, nearness is linear in the image. Its second difference, as a share of it and beyond
/// its noise, is more than the first of these at an edge and less than the second on a smooth
/// surface.
const EDGE_BEND: f32 = 0.08;
const SMOOTH_BEND: f32 = 0.02;

pub(super) fn classify(
    level: Level,
    params: &Params,
    colour: &[u32],
    attributes: &[f32],
    depth: &[f32],
    residual: &[f32],
    classes: &mut [u32],
) {
    let colour = (params.has_colour != 0).then(|| Planes::new(colour, params.size));
    let inputs = [attributes, depth, residual].map(|values| Planes::new(values, params.size));
    each_row!(level, classes, inputs[0].width, |simd, y, out| row(
        simd, colour, inputs, y, out
    ));
}

#[simd]
fn row<S: Simd>(
    simd: S,
    colour: Option<Planes<u32>>,
    [attributes, depth, residual]: [Planes<f32>; 3],
    y: usize,
    out: &mut [u32],
) {
    for x in vectors(out.len()) {
        let steepness = square(attributes.load(simd, x, y, GRADIENT))
            + square(attributes.load(simd, x, y, GRADIENT + 1));
        let mut found = class(
            steepness.simd_gt(EDGE_GRADIENT * EDGE_GRADIENT),
            BRIGHTNESS_EDGE,
        ) | class(residual.load(simd, x, y, MOVING).simd_gt(0.0), MOVES);
        let (own, noise) = (
            depth.load(simd, x, y, NEARNESS),
            depth.load(simd, x, y, NEARNESS_VARIANCE).sqrt(),
        );
        let mut smooth = known(own);
        unrolled!((across, down) in [(1, 0), (0, 1)] {
            if let Some(colour) = colour {
                let after = hues(load_beside(simd, colour.row_beside(y, down, 0), x, across));
                let before = hues(load_beside(
                    simd,
                    colour.row_beside(y, -down, 0),
                    x,
                    -across,
                ));
                let change = (after[0] - before[0]).abs() + (after[1] - before[1]).abs();
                found |= class(change.simd_gt(EDGE_CHROMA), COLOUR_EDGE);
            }
            let after = load_beside(
                simd,
                depth.row_beside(y, REACH * down, NEARNESS),
                x,
                REACH * across,
            );
            let before = load_beside(
                simd,
                depth.row_beside(y, -REACH * down, NEARNESS),
                x,
                -REACH * across,
            );
            let (judged, bend) = (
                known(own.max(after).max(before)),
                (after + before - own * 2.0).abs(),
            );
            found |= class(
                judged & bend.simd_gt(own * EDGE_BEND + noise * 3.0),
                RANGE_EDGE,
            );
            smooth &= judged & bend.simd_lt(own * SMOOTH_BEND + noise);
        });
        store(out, x, found | class(smooth, SMOOTH_SURFACE));
    }
}

#[inline(always)]
fn class<S: Simd>(mask: Mask<S>, bit: u32) -> Words<S> {
    mask.select(splat(mask.token(), bit), splat(mask.token(), 0_u32))
}

/// Red less green, and blue less green.
#[inline(always)]
fn hues<S: Simd>(colour: Words<S>) -> [Floats<S>; 2] {
    let green = real((colour >> 8) & 255);
    [
        real((colour >> 16) & 255) - green,
        real(colour & 255) - green,
    ]
}
