use fearless_simd::u32x8;

use super::Params;
use crate::flow::nodes::{ACROSS, DOWN, NODE_STEP, PLANES, SEED_STEP, beside};
use crate::lanes::*;
use crate::sampling::bilinear;

/// The cost, of 512 bits, of a patch outside the image: worse than a fair match, better than chance.
const OUTSIDE_BITS: u32 = 180;
/// Leaving the flow so far costs half a bit a pixel, up to this many pixels.
const LONGEST_PENALISED: i32 = 12;
/// A step must fit ten bits of a key.
const LONGEST_STEP: i32 = 500;
/// A match has full weight at the first cost, and none at the second.
const MATCH_BITS: [f32; 2] = [77.0, 215.0];
/// A peak has full weight if its two sides rise by this much together, both across and down.
const SHARP_BITS: f32 = 40.0;
/// How far away, in nodes, the neighbours are whose flow is tried.
const JUMPS: [isize; 2] = [1, 4];
/// A match has no weight this near the image's edge, in pixels.
const MARGIN: f32 = 1.3;

/// One direction's inputs.
#[derive(Clone, Copy)]
struct Inputs<'a> {
    own: Planes<'a, u32>,
    other: Planes<'a, u32>,
    warped: Planes<'a, u32>,
    nodes: Planes<'a, f32>,
    seeds: Planes<'a, f32>,
}

/// Sixteen nodes' patches against one image.
#[derive(Clone, Copy)]
struct Correlator<'a, S: Simd> {
    image: Planes<'a, u32>,
    patches: &'a [Words<S>; LANES],
    centres: [Ints<S>; 2],
    /// The last column and row that a centre may have.
    limits: [u32; 2],
}

pub(super) fn flow_search(
    level: Level,
    params: &Params,
    words: &[u32],
    warped: &[u32],
    nodes: &[f32],
    seeds: &[f32],
    found: &mut [f32],
) {
    let inputs = [0, 1].map(|direction| Inputs {
        own: Planes::pair(words, params.words)[direction],
        other: Planes::pair(words, params.words)[1 - direction],
        warped: Planes::pair(warped, params.words)[direction],
        nodes: Planes::pair(nodes, params.nodes)[direction],
        seeds: Planes::pair(seeds, params.seeds)[direction],
    });
    let [width, height] = params.nodes.map(|side| side as usize);
    each_row!(level, found, PLANES * width, weight: 64, |simd, y, out| {
        row(simd, params, &inputs[y / height], y % height, out)
    });
}

#[simd]
fn row<S: Simd>(simd: S, params: &Params, inputs: &Inputs, y: usize, out: &mut [f32]) {
    const STEP: f32 = NODE_STEP as f32;
    let (nodes, zero) = (inputs.nodes, Ints::splat(simd, 0));
    for x in vectors(nodes.width) {
        let node = [
            ramp(simd, x).min((nodes.width - 1) as f32),
            splat(simd, y as f32),
        ];
        let centre = [node[0] * STEP + STEP / 2.0, node[1] * STEP + STEP / 2.0];
        let centres = [rounded(centre[0]), rounded(centre[1])];
        let mut patches = [splat(simd, 0_u32); LANES];
        for (own, at) in patches
            .iter_mut()
            .zip(inputs.own.index(centre[0], centre[1], 0).to_array())
        {
            *own = patch(simd, inputs.own, at as usize);
        }
        let plain = Correlator {
            image: inputs.other,
            patches: &patches,
            centres,
            limits: params.image.map(|side| side + 1),
        };
        let bent = Correlator {
            image: inputs.warped,
            ..plain
        };

        let start = [
            rounded(nodes.load(simd, x, y, ACROSS)),
            rounded(nodes.load(simd, x, y, DOWN)),
        ];
        let best_plain = best_unwarped(params, inputs, &plain, [x, y], start);
        let best_bent = bent.best_around([zero; 2], [zero; 2], [params.warped_radius; 2]);
        let in_warped = (best_bent >> 20).simd_le(best_plain >> 20);
        let (step, bent_step) = (step_of(best_plain), step_of(best_bent));
        let offset = [
            in_warped.select(bent_step[0], start[0] + step[0]),
            in_warped.select(bent_step[1], start[1] + step[1]),
        ];

        let images = (in_warped, bent.image);
        let peak = real(plain.costs(images, offset));
        let whole_offset: [Floats<S>; 2] = [offset[0].to_float(), offset[1].to_float()];
        let lands = [
            node[0] + whole_offset[0] / STEP,
            node[1] + whole_offset[1] / STEP,
        ];
        let mut weight = ((MATCH_BITS[1] - peak) / (MATCH_BITS[1] - MATCH_BITS[0])).clamp(0.0, 1.0);
        let (mut flow, mut sharpness) = (whole_offset, splat(simd, SHARP_BITS));
        for (axis, side) in [[1, 0], [0, 1]].into_iter().enumerate() {
            let before = real(plain.costs(images, [offset[0] - side[0], offset[1] - side[1]]));
            let after = real(plain.costs(images, [offset[0] + side[0], offset[1] + side[1]]));
            // Two lines of equal slope fit a Hamming distance's peak better than a parabola.
            let fraction = (before - after) / ((before.max(after) - peak).max(1.0) * 2.0);
            let warp = only(in_warped, bilinear(nodes, lands[0], lands[1], axis), 0.0);
            flow[axis] = warp + flow[axis] + fraction.clamp(-0.5, 0.5);
            sharpness = sharpness.min(before + after - peak * 2.0);
            let end = centre[axis] + flow[axis];
            weight = only(
                end.simd_gt(MARGIN) & end.simd_lt(params.image[axis] as f32 - MARGIN),
                weight,
                0.0,
            );
        }
        store_planes(
            out,
            x,
            [flow[0], flow[1], weight * (sharpness / SHARP_BITS).max(0.0)],
        );
    }
}

/// The best of the flow so far, the neighbours' flow and the seed, and then of the pixels round it.
#[inline(always)]
fn best_unwarped<S: Simd>(
    params: &Params,
    inputs: &Inputs,
    plain: &Correlator<S>,
    [x, y]: [usize; 2],
    start: [Ints<S>; 2],
) -> Words<S> {
    let (simd, nodes) = (start[0].simd, inputs.nodes);
    let mut best = plain.best_around(start, [Ints::splat(simd, 0); 2], params.radius);
    for jump in JUMPS {
        for (across, down) in [(-jump, 0), (jump, 0), (0, -jump), (0, jump)] {
            let flow = beside(simd, nodes, [x, y], [across, down]);
            best = best.min(plain.keys(
                start,
                [rounded(flow[0]) - start[0], rounded(flow[1]) - start[1]],
            ));
        }
    }
    let column = ((plain.centres[0] << params.level) >> SEED_STEP.ilog2()).to_float();
    let row = ((plain.centres[1] << params.level) >> SEED_STEP.ilog2()).to_float();
    let scale = (1 << params.level) as f32;
    let seed: [Floats<S>; 2] = [
        inputs.seeds.gather(column, row, ACROSS),
        inputs.seeds.gather(column, row, DOWN),
    ];
    best = best.min(plain.keys(
        start,
        [
            rounded(seed[0] / scale) - start[0],
            rounded(seed[1] / scale) - start[1],
        ],
    ));
    plain.best_around(start, step_of(best), [1, 1])
}

impl<S: Simd> Correlator<'_, S> {
    /// The bits in which each patch differs from the one at its offset. The lanes of the mask look
    /// in the image beside it instead.
    #[inline(always)]
    fn costs(&self, (elsewhere, there): (Mask<S>, Planes<u32>), offset: [Ints<S>; 2]) -> Words<S> {
        let simd = offset[0].simd;
        let x: Words<S> = (self.centres[0] + offset[0]).bitcast();
        let y: Words<S> = (self.centres[1] + offset[1]).bitcast();
        let within = x.simd_le(self.limits[0]) & y.simd_le(self.limits[1]);
        let at = within
            .select(y * self.image.width as u32 + x, splat(simd, 0_u32))
            .to_array();
        let (mut bits, elsewhere) = ([splat(simd, 0_u32); LANES], elsewhere.to_bitmask());
        for lane in 0..LANES {
            let image = if elsewhere >> lane & 1 == 0 {
                self.image
            } else {
                there
            };
            bits[lane] = (self.patches[lane] ^ patch(simd, image, at[lane] as usize)).count_ones();
        }
        within.select(sums(bits), splat(simd, OUTSIDE_BITS))
    }

    /// The cost with its penalty in the high bits, and the step from `start` in the low.
    #[inline(always)]
    fn keys(&self, start: [Ints<S>; 2], step: [Ints<S>; 2]) -> Words<S> {
        let step = [
            step[0].clamp(-LONGEST_STEP, LONGEST_STEP),
            step[1].clamp(-LONGEST_STEP, LONGEST_STEP),
        ];
        let nowhere = (Mask::splat(step[0].simd, false), self.image);
        let cost: Ints<S> = self
            .costs(nowhere, [start[0] + step[0], start[1] + step[1]])
            .bitcast();
        let total = cost + cost + (step[0].abs() + step[1].abs()).min(LONGEST_PENALISED);
        ((total << 20) | ((step[1] + 512) << 10) | (step[0] + 512)).bitcast()
    }

    #[inline(always)]
    fn best_around(&self, start: [Ints<S>; 2], middle: [Ints<S>; 2], radius: [i32; 2]) -> Words<S> {
        let mut best = splat(start[0].simd, u32::MAX);
        for down in -radius[1]..radius[1] + 1 {
            for across in -radius[0]..radius[0] + 1 {
                best = best.min(self.keys(start, [middle[0] + across, middle[1] + down]));
            }
        }
        best
    }
}

/// The sixteen words of the patch that starts at `at`.
#[inline(always)]
fn patch<S: Simd>(simd: S, image: Planes<u32>, at: usize) -> Words<S> {
    let words = &image.values[at..at + 4 * image.width + 8];
    u32x8::from_slice(simd, &words[..8]).combine(u32x8::from_slice(simd, &words[4 * image.width..]))
}

/// Lane `i` of the result is the sum of the lanes of vector `i`, each of which is at most 32.
#[inline(always)]
fn sums<S: Simd>(vectors: [Words<S>; LANES]) -> Words<S> {
    // Two sums share a lane, in its halves.
    let mut pairs = [vectors[0]; LANES / 2];
    for (index, pair) in pairs.iter_mut().enumerate() {
        *pair = vectors[index] | (vectors[index + LANES / 2] << 16);
    }
    for count in [4, 2, 1] {
        for index in 0..count {
            let (even, odd) = pairs[2 * index].deinterleave(pairs[2 * index + 1]);
            pairs[index] = even + odd;
        }
    }
    let (even, odd) = (pairs[0] & 0xffff).deinterleave(pairs[0] >> 16);
    even + odd
}

#[inline(always)]
fn step_of<S: Simd>(key: Words<S>) -> [Ints<S>; 2] {
    let key: Ints<S> = key.bitcast();
    [(key & 1023) - 512, ((key >> 10) & 1023) - 512]
}

#[inline(always)]
fn rounded<S: Simd>(flow: Floats<S>) -> Ints<S> {
    (flow + 0.5).floor().to_int()
}
