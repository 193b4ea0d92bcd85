use super::Params;
use crate::lanes::*;
use crate::map::layout::{Placement, beam, relief};
use crate::range::layout::{RANGE, X, Y, Z};
use crate::vector::Vectors;

/// A beam is followed in steps of this many cells.
const STRIDE_CELLS: f32 = 0.75;
/// A range is as expected within the first, in metres; on the ground, also within the second in
/// height.
const SLACK_M: [f32; 2] = [0.6, 0.2];
const LEAST_DIP: f32 = 0.02;
/// Heights this near each other are level. A beam that is further under the ground has come in
/// through ground that is unknown.
const LEVEL_M: f32 = 0.15;
const CONFIDENT: f32 = 0.8;

pub(super) fn expect(
    level: Level,
    params: &Params,
    image: &[f32],
    relief: &[f32],
    beams: &mut [f32],
) {
    let inputs = [
        Planes::new(image, params.image),
        Planes::new(relief, [params.placement.side(); 2]),
    ];
    each_row!(
        level, beams, params.size[0] as usize * beam::PLANES, weight: 50,
        |simd, y, out| row(simd, params, inputs, y, out)
    );
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    [image, relief]: [Planes<f32>; 2],
    y: usize,
    out: &mut [f32],
) {
    let (placement, [width, height]) = (&params.placement, params.size.map(|side| side as usize));
    let row = splat(simd, ((2 * y + 1) * image.height / (2 * height)) as f32);
    for x in vectors(width) {
        let columns: [f32; LANES] =
            std::array::from_fn(|lane| ((2 * (x + lane) + 1) * image.width / (2 * width)) as f32);
        let column = Floats::from_slice(simd, &columns);
        let position = Vectors::new(
            image.gather(column, row, X),
            image.gather(column, row, Y),
            image.gather(column, row, Z),
        );
        let (seen, measured) = (
            image.gather(column, row, RANGE).simd_gt(0.0),
            position.dot(position).sqrt(),
        );
        let direction = position * (1.0 / measured.max(1e-6));
        let end = only(seen, (measured + params.beyond).min(params.reach), 0.0);
        let (expected, is_thing, cell) = follow(placement, relief, direction, end);

        let slack = only(
            !is_thing,
            SLACK_M[1] / direction.z.abs().max(LEAST_DIP),
            0.0,
        ) + SLACK_M[0];
        let (end_cell, is_inside) = cell_along(placement, direction, measured);
        let over = position.z + placement.sensor[2]
            - relief.gather(end_cell[0], end_cell[1], relief::GROUND);
        let stands =
            over.simd_gt(params.in_the_way[0] + LEVEL_M) & over.simd_lt(params.in_the_way[1]);
        let is_new = seen
            & is_inside
            & relief
                .gather(end_cell[0], end_cell[1], relief::BLOCKED)
                .simd_eq(0.0)
            & stands;
        let further = measured.simd_gt(expected + slack);
        let nearer =
            !further & is_new & measured.simd_lt((expected - SLACK_M[0]).min(params.reach));
        let cell = [
            nearer.select(end_cell[0], cell[0]),
            nearer.select(end_cell[1], cell[1]),
        ];
        let (judged, confidence) = (
            further | nearer | is_thing,
            relief.gather(cell[0], cell[1], relief::CONFIDENCE),
        );
        let mut verdict = splat(simd, 0.0);
        unrolled!((holds, flag) in [
            (further, beam::FURTHER),
            (nearer, beam::NEARER),
            (is_thing & !nearer, beam::THING),
            (judged & known(confidence) & confidence.simd_gt(CONFIDENT), beam::SURE),
        ] {
            verdict = holds.select(verdict + flag as f32, verdict);
        });
        store_planes(
            out,
            x,
            [
                expected,
                verdict,
                only(judged, cell[1] * relief.width as f32 + cell[0], 0.0),
            ],
        );
    }
}

/// The cell under a point of each beam, and whether that is in the window.
#[inline(always)]
fn cell_along<S: Simd>(
    placement: &Placement,
    direction: Vectors<S>,
    distance: Floats<S>,
) -> ([Floats<S>; 2], Mask<S>) {
    let cells = distance / placement.cell_size;
    let (x, y) = (
        (direction.x * cells + placement.sensor[0]).floor(),
        (direction.y * cells + placement.sensor[1]).floor(),
    );
    (
        [x, y],
        x.min(y).simd_ge(0.0) & x.max(y).simd_lt(placement.side() as f32),
    )
}

/// Where each beam should end, whether on a thing, and in which cell.
#[inline(always)]
fn follow<S: Simd>(
    placement: &Placement,
    relief: Planes<f32>,
    direction: Vectors<S>,
    end: Floats<S>,
) -> (Floats<S>, Mask<S>, [Floats<S>; 2]) {
    let (simd, stride, dip) = (
        end.simd,
        STRIDE_CELLS * placement.cell_size,
        direction.z.abs().max(LEAST_DIP),
    );
    let (mut expected, mut is_thing, mut last) = (
        splat(simd, UNKNOWN),
        Mask::splat(simd, false),
        [splat(simd, 0.0); 2],
    );
    let mut going = end.simd_gt(0.0);
    for step in 1.. {
        let distance = splat(simd, step as f32 * stride);
        let ([x, y], is_inside) = cell_along(placement, direction, distance);
        going &= is_inside & distance.simd_lt(end);
        if !going.any_true() {
            break;
        }
        let z = direction.z * distance + placement.sensor[2];
        let under = relief.gather(x, y, relief::GROUND) - z;
        let mut meets = going & z.simd_ge(relief.gather(x, y, relief::BOTTOM));
        if meets.any_true() {
            meets &= z.simd_le(relief.gather(x, y, relief::TOP));
        }
        let lands = going & !meets & known(under) & under.simd_gt(0.0);
        let met = only(
            under.simd_lt(dip * stride + LEVEL_M),
            distance - (under / dip).min(stride),
            UNKNOWN,
        );
        expected = meets.select(distance, lands.select(met, expected));
        last = [going.select(x, last[0]), going.select(y, last[1])];
        is_thing |= meets;
        going &= !(meets | lands);
    }
    (expected, is_thing, last)
}
