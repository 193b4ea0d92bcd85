//! The Hamming distances between a row of nodes' patches and those of another image, on the CPU.

use fearless_simd::{u32x8, u64x8};

use crate::flow::nodes::NODE_STEP;
use crate::lanes::*;

/// The cost, of 512 bits, of a patch outside the image: worse than a fair match, better than
/// chance.
const OUTSIDE_BITS: u32 = 180;
/// Leaving the flow so far costs half a bit a pixel, up to this many pixels.
const LONGEST_PENALISED: i32 = 12;
/// A step must fit ten bits of a key.
const LONGEST_STEP: i32 = 500;
/// The warped image is searched this far each way, in pixels.
pub(super) const WARPED_RADIUS: usize = 2;
/// Four vectors of words hold the patches of fifteen nodes; the last lane's is cut in half.
pub(super) const NODES: usize = LANES - 1;

/// Pixels across and down, for each lane.
pub(super) type Offsets<S> = [Ints<S>; 2];

/// The patches of the nodes from one on.
pub(super) struct Correlator<'a, S: Simd> {
    own: Planes<'a, u32>,
    /// The first node's centre.
    first: [usize; 2],
    pub(super) centres: Offsets<S>,
    /// The last column and row that a centre may have.
    limits: [u32; 2],
}

/// A cost with its penalty in the high bits and its step in the low, so that the least key wins.
#[inline(always)]
fn key<S: Simd>(cost: Words<S>, step: Offsets<S>) -> Words<S> {
    let total =
        (cost + cost).bitcast::<Ints<S>>() + (step[0].abs() + step[1].abs()).min(LONGEST_PENALISED);
    ((total << 20) | ((step[1] + 512) << 10) | (step[0] + 512)).bitcast()
}

#[inline(always)]
pub(super) fn step_of<S: Simd>(key: Words<S>) -> Offsets<S> {
    let key: Ints<S> = key.bitcast();
    [(key & 1023) - 512, ((key >> 10) & 1023) - 512]
}

/// The cost in a key.
#[inline(always)]
pub(super) fn cost_of<S: Simd>(key: Words<S>) -> Words<S> {
    let step = step_of(key);
    ((key >> 20)
        - (step[0].abs() + step[1].abs())
            .min(LONGEST_PENALISED)
            .bitcast::<Words<S>>())
        >> 1
}

impl<'a, S: Simd> Correlator<'a, S> {
    #[inline(always)]
    pub(super) fn new(simd: S, own: Planes<'a, u32>, image: [u32; 2], node: [usize; 2]) -> Self {
        let first = node.map(|index| NODE_STEP * index + NODE_STEP / 2);
        Self {
            own,
            first,
            centres: [
                (ramp(simd, 0) * NODE_STEP as f32 + first[0] as f32).to_int(),
                Ints::splat(simd, first[1] as i32),
            ],
            limits: [image[0] + 1, image[1] + 1],
        }
    }

    /// Whether the patches at these offsets are in the image, and where they start.
    #[inline(always)]
    fn locate(&self, offset: Offsets<S>) -> (Mask<S>, Words<S>) {
        let x: Words<S> = (self.centres[0] + offset[0]).bitcast();
        let y: Words<S> = (self.centres[1] + offset[1]).bitcast();
        (
            x.simd_le(self.limits[0]) & y.simd_le(self.limits[1]),
            y * self.own.width as u32 + x,
        )
    }

    /// The costs at up to four offsets, in the chosen lanes; `image` gives each lane's other image.
    #[inline(always)]
    pub(super) fn costs<const COUNT: usize>(
        &self,
        chosen: Mask<S>,
        image: impl Fn(usize) -> &'a [u32],
        offsets: &[Offsets<S>; COUNT],
    ) -> [Words<S>; COUNT] {
        let (simd, lower) = (self.centres[0].simd, 4 * self.own.width);
        let (mut within, mut starts) = ([chosen; COUNT], [[0; LANES]; COUNT]);
        for ((within, starts), offset) in within.iter_mut().zip(&mut starts).zip(offsets) {
            let (inside, at) = self.locate(*offset);
            (*within, *starts) = (inside, inside.select(at, splat(simd, 0_u32)).to_array());
        }
        // Each cost takes sixteen bits of a sum, so that one reduction serves them all.
        let mut sums = [0_u64; LANES];
        for lane in set_lanes(chosen) {
            let own = patch(
                simd,
                self.own.values,
                self.first[1] * self.own.width + self.first[0] + NODE_STEP * lane,
                lower,
            );
            let (other, mut bits) = (image(lane), u64x8::splat(simd, 0));
            for (index, starts) in starts.iter().enumerate() {
                bits |= (own ^ patch(simd, other, starts[lane] as usize, lower)).count_ones()
                    << (16 * index as u32);
            }
            sums[lane] = bits.reduce_sum();
        }
        let halves: [Words<S>; 2] = [
            u64x8::from_slice(simd, &sums[..8]).bitcast(),
            u64x8::from_slice(simd, &sums[8..]).bitcast(),
        ];
        let (low, high) = halves[0].deinterleave(halves[1]);
        let mut costs = [low; COUNT];
        for (index, (cost, within)) in costs.iter_mut().zip(&within).enumerate() {
            let field = (if index < 2 { low } else { high } >> (16 * (index as u32 % 2))) & 0xffff;
            *cost = within.select(field, splat(simd, OUTSIDE_BITS));
        }
        costs
    }

    /// The least key of up to four steps from `start`, in the chosen lanes; the greatest elsewhere.
    #[inline(always)]
    pub(super) fn best_of<const COUNT: usize>(
        &self,
        chosen: Mask<S>,
        image: &'a [u32],
        start: Offsets<S>,
        mut steps: [Offsets<S>; COUNT],
    ) -> Words<S> {
        let none = splat(start[0].simd, u32::MAX);
        if !chosen.any_true() {
            return none;
        }
        let (mut offsets, mut best) = (steps, none);
        for (step, offset) in steps.iter_mut().zip(&mut offsets) {
            *step = [
                step[0].clamp(-LONGEST_STEP, LONGEST_STEP),
                step[1].clamp(-LONGEST_STEP, LONGEST_STEP),
            ];
            *offset = [start[0] + step[0], start[1] + step[1]];
        }
        for (cost, step) in self.costs(chosen, |_| image, &offsets).iter().zip(&steps) {
            best = best.min(key(*cost, *step));
        }
        chosen.select(best, none)
    }

    /// The least key of all steps within [`WARPED_RADIUS`]. Here every node takes the same step,
    /// so whole rows of words are compared at once, and neighbours share the half that they overlap
    /// in.
    #[inline(always)]
    pub(super) fn best_nearby(&self, image: &[u32]) -> Words<S> {
        const RUN: usize = 4 * LANES;
        let (simd, width, [x, y]) = (self.centres[0].simd, self.own.width, self.first);
        let own = [
            &self.own.values[y * width + x..][..RUN],
            &self.own.values[(y + 4) * width + x..][..RUN],
        ];
        let mut best = splat(simd, u32::MAX);
        for row in y - WARPED_RADIUS..y + WARPED_RADIUS + 1 {
            let at = row.min(self.limits[1] as usize) * width + x - WARPED_RADIUS;
            let other = [&image[at..][..RUN + 4], &image[at + 4 * width..][..RUN + 4]];
            // The five steps across take ten bits each, of two words.
            let mut packed = [[splat(simd, 0_u32); 4]; 2];
            unrolled!(quarter in [0, 1, 2, 3] {
                let first = quarter * LANES;
                let (upper, lower) = (load(simd, own[0], first), load(simd, own[1], first));
                unrolled!(step in [0, 1, 2, 3, 4] {
                    let bits = (upper ^ load(simd, other[0], first + step)).count_ones()
                        + (lower ^ load(simd, other[1], first + step)).count_ones();
                    packed[step / 3][quarter] |= bits << (10 * (step as u32 % 3));
                });
            });
            let sums = [eights(packed[0]), eights(packed[1])];
            unrolled!(index in [0, 1, 2, 3, 4] {
                let step = [
                    Ints::splat(simd, index as i32 - WARPED_RADIUS as i32),
                    Ints::splat(simd, row as i32 - y as i32),
                ];
                let cost = (sums[index / 3] >> (10 * (index as u32 % 3))) & 1023;
                best = best.min(
                    key(self.locate(step).0.select(cost, splat(simd, OUTSIDE_BITS)), step)
                );
            });
        }
        best
    }
}

/// The sixteen words of the patch that starts at `at`; its second eight are `lower` further on.
#[inline(always)]
fn patch<S: Simd>(simd: S, words: &[u32], at: usize, lower: usize) -> u64x8<S> {
    let words = &words[at..at + lower + 8];
    u32x8::from_slice(simd, &words[..8])
        .combine(u32x8::from_slice(simd, &words[lower..]))
        .bitcast()
}

/// Lane `i` is the sum of the eight values from `4 * i` on.
#[inline(always)]
fn eights<S: Simd>(values: [Words<S>; 4]) -> Words<S> {
    let (low, high) = (
        values[0].deinterleave(values[1]),
        values[2].deinterleave(values[3]),
    );
    let (even, odd) = (low.0 + low.1).deinterleave(high.0 + high.1);
    let fours = even + odd;
    fours + fours.slide::<1>(fours)
}
