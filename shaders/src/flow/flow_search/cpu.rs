use super::Params;
use super::correlator::{Correlator, NODES, Offsets, WARPED_RADIUS, cost_of, step_of};
use crate::flow::nodes::{ACROSS, DOWN, NODE_STEP, PLANES, SEED_STEP, beside};
use crate::lanes::*;
use crate::sampling::bilinear;

/// A match has full weight at the first cost, and none at the second; of 512 bits.
const MATCH_BITS: [f32; 2] = [77.0, 215.0];
/// A peak has full weight if its two sides rise by this much together, both across and down.
const SHARP_BITS: f32 = 40.0;
/// How far away, in nodes, the neighbours are whose flow is tried.
const JUMPS: [isize; 2] = [1, 4];
/// The pixels round a neighbour's flow are tried if that is no worse than the warped match by this
/// many half bits.
const HOPE: u32 = 50;
/// A match has no weight this near the image's edge, in pixels.
const MARGIN: f32 = 1.3;

/// One direction's inputs.
#[derive(Clone, Copy)]
struct Inputs<'a> {
    own: Planes<'a, u32>,
    other: &'a [u32],
    warped: &'a [u32],
    nodes: Planes<'a, f32>,
    seeds: Planes<'a, f32>,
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
        other: Planes::pair(words, params.words)[1 - direction].values,
        warped: Planes::pair(warped, params.words)[direction].values,
        nodes: Planes::pair(nodes, params.nodes.size)[direction],
        seeds: Planes::pair(seeds, params.seeds)[direction],
    });
    let [width, height] = params.nodes.size.map(|side| side as usize);
    each_row!(level, params.nodes.part(found), PLANES * width, weight: 32, |simd, y, out| {
        row(simd, params, &inputs[y / height], y % height, out)
    });
}

/// Each vector's last lane is wrong, and is overwritten by the next one's first.
#[simd]
fn row<S: Simd>(simd: S, params: &Params, inputs: &Inputs, y: usize, out: &mut [f32]) {
    let nodes = inputs.nodes;
    for x in (0..nodes.width).step_by(NODES) {
        let live = ramp(simd, 0).simd_lt((nodes.width - x).min(NODES) as f32);
        let correlator = Correlator::new(simd, inputs.own, params.image, [x, y]);
        let start = rounded(beside(simd, nodes, [x, y], [0, 0]).flow);
        let bent = correlator.best_nearby(inputs.warped);
        let plain = best_unwarped(params, inputs, &correlator, [x, y], live, start, bent);
        let in_warped = (bent >> 20).simd_le(plain >> 20);
        let best = in_warped.select(bent, plain);
        let (step, peak) = (step_of(best), real(cost_of(best)));
        let [across, down] = [
            in_warped.select(step[0], start[0] + step[0]),
            in_warped.select(step[1], start[1] + step[1]),
        ];

        let (images, warped_lanes) = (
            [inputs.other, inputs.warped],
            in_warped.to_bitmask() as usize,
        );
        let around = [
            [across - 1, down],
            [across + 1, down],
            [across, down - 1],
            [across, down + 1],
        ];
        let sides = correlator.costs(live, |lane| images[warped_lanes >> lane & 1], &around);
        let mut flow: [Floats<S>; 2] = [across.to_float(), down.to_float()];
        let lands = [
            ramp(simd, x) + flow[0] / NODE_STEP as f32,
            flow[1] / NODE_STEP as f32 + y as f32,
        ];
        let mut weight = ((MATCH_BITS[1] - peak) / (MATCH_BITS[1] - MATCH_BITS[0])).clamp(0.0, 1.0);
        let mut sharpness = splat(simd, SHARP_BITS);
        unrolled!(axis in [ACROSS, DOWN] {
            let (before, after) = (real(sides[2 * axis]), real(sides[2 * axis + 1]));
            // Two lines of equal slope fit a Hamming distance's peak better than a parabola.
            let fraction = (before - after) / ((before.max(after) - peak).max(1.0) * 2.0);
            let warp = only(in_warped, bilinear(nodes, lands[0], lands[1], axis), 0.0);
            flow[axis] = warp + flow[axis] + fraction.clamp(-0.5, 0.5);
            sharpness = sharpness.min(before + after - peak * 2.0);
            let end = correlator.centres[axis].to_float::<Floats<S>>() + flow[axis];
            weight = only(
                end.simd_gt(MARGIN) & end.simd_lt(params.image[axis] as f32 - MARGIN),
                weight,
                0.0,
            );
        });
        store_planes(
            out,
            x,
            [flow[0], flow[1], weight * (sharpness / SHARP_BITS).max(0.0)],
        );
    }
}

/// The best of the flow so far, the neighbours' flow and the seed; and then of the pixels round
/// that, if it may yet beat `bent`, the warped search's best.
#[inline(always)]
fn best_unwarped<'a, S: Simd>(
    params: &Params,
    inputs: &Inputs<'a>,
    correlator: &Correlator<'a, S>,
    node: [usize; 2],
    live: Mask<S>,
    start: Offsets<S>,
    bent: Words<S>,
) -> Words<S> {
    let (simd, image, [wide, high]) = (bent.simd, inputs.other, params.radius);
    let zero = Ints::splat(simd, 0);
    let mut best = correlator.best_of(live, image, start, [[zero; 2]]);
    for down in -high..high + 1 {
        for first in (-wide..wide).step_by(4) {
            let (across, down) = (zero + first, zero + down);
            let steps = [
                [across, down],
                [across + 1, down],
                [across + 2, down],
                [across + 3, down],
            ];
            best = best.min(correlator.best_of(live, image, start, steps));
        }
    }
    for side in 0..4 * JUMPS.len() + 1 {
        let (flow, exists) = match JUMPS.get(side / 4) {
            Some(&jump) => {
                let other = beside(
                    simd,
                    inputs.nodes,
                    node,
                    [[-jump, 0], [jump, 0], [0, -jump], [0, jump]][side % 4],
                );
                (other.flow, other.on_grid)
            }
            None => (seed(params, inputs.seeds, correlator.centres), live),
        };
        // The warped search has covered the flows near `start`.
        let step = [rounded(flow)[0] - start[0], rounded(flow)[1] - start[1]];
        let far = step[0]
            .abs()
            .max(step[1].abs())
            .simd_ge(WARPED_RADIUS as i32);
        best = best.min(correlator.best_of(live & exists & far, image, start, [step]));
    }
    let [x, y] = step_of(best);
    let hope = (x | y)
        .simd_eq(0)
        .select(splat(simd, 0_u32), splat(simd, HOPE));
    let hopeful = live & (best >> 20).simd_lt((bent >> 20) + hope);
    let edges = correlator.best_of(
        hopeful,
        image,
        start,
        [[x - 1, y], [x + 1, y], [x, y - 1], [x, y + 1]],
    );
    let corners = correlator.best_of(
        hopeful,
        image,
        start,
        [
            [x - 1, y - 1],
            [x + 1, y - 1],
            [x - 1, y + 1],
            [x + 1, y + 1],
        ],
    );
    best.min(edges).min(corners)
}

/// In pixels of this level.
#[inline(always)]
fn seed<S: Simd>(params: &Params, seeds: Planes<f32>, centres: Offsets<S>) -> [Floats<S>; 2] {
    let column: Floats<S> = ((centres[0] << params.level[0]) >> SEED_STEP.ilog2()).to_float();
    let row: Floats<S> = ((centres[1] << params.level[0]) >> SEED_STEP.ilog2()).to_float();
    let share = 1.0 / (1 << params.level[0]) as f32;
    [
        seeds.gather(column, row, ACROSS) * share,
        seeds.gather(column, row, DOWN) * share,
    ]
}

#[inline(always)]
fn rounded<S: Simd>(flow: [Floats<S>; 2]) -> Offsets<S> {
    [
        (flow[0] + 0.5).floor().to_int(),
        (flow[1] + 0.5).floor().to_int(),
    ]
}
