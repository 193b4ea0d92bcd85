use fearless_simd::u8x64;

use crate::lanes::*;
use crate::stereo::{DISPARITIES, runs};

/// A disparity this far from the winner that costs as little leaves the pixel unknown.
const RIVAL: usize = 4;
/// A winner whose four paths cost no more than this is a match that noise hardly ever gives.
const FIRM_SUM: u8 = 32;
const LAST: usize = DISPARITIES - 1;

pub(super) fn stereo_winner(
    level: Level,
    size: &[u32; 2],
    sums: &[u32],
    coarse: &mut [f32],
    firm: &mut [u32],
) {
    let width = size[0] as usize;
    let rows = coarse
        .par_chunks_mut(width)
        .zip(runs(sums).par_chunks(width));
    let counts = rows.with_min_len(VALUES_A_TASK.div_ceil(width)).map_init(
        || vec![0; width + DISPARITIES],
        |cheapest, (out, sums)| dispatch!(level, simd => row(simd, sums, cheapest, out)),
    );
    firm[0] += counts.sum::<u32>();
}

/// `cheapest[LAST + x]` becomes the least sum of any match with the right image's pixel `x`.
#[simd]
fn row<S: Simd>(simd: S, sums: &[[u8; DISPARITIES]], cheapest: &mut [u8], out: &mut [f32]) -> u32 {
    // Lane d stands for the right image's pixel d to the left of the present column.
    let mut open = u8x64::splat(simd, u8::MAX);
    for (sum, closed) in sums.iter().zip(&mut *cheapest) {
        open = open
            .shift_elements_right::<1>(u8::MAX)
            .min(u8x64::load_array_ref(simd, sum));
        *closed = open.reverse()[0];
    }
    open.reverse()
        .store_slice(&mut cheapest[sums.len() - 1..][..DISPARITIES]);

    let mut firm = 0;
    for (x, (sum, out)) in sums.iter().zip(out).enumerate() {
        let vector = u8x64::load_array_ref(simd, sum);
        let least = vector.reduce_min();
        let winners = vector.simd_eq(least).to_bitmask();
        let winner = winners.trailing_zeros() as usize % DISPARITIES;
        let (below, above) = (winner.saturating_sub(1), (winner + 1).min(LAST));
        let near_winner = least
            .min(sums[(x + below).saturating_sub(winner)][below])
            .min(
                sums.get(x + above - winner)
                    .map_or(u8::MAX, |sum| sum[above]),
            );
        let confirmed = (winner <= x)
            & (near_winner == cheapest[LAST + x - winner])
            & (winners >> winner >> RIVAL == 0);
        let sides = [sum[below], sum[above]].map(i32::from);
        let fraction = (sides[0] - sides[1]) as f32
            / (2 * (sides[0].max(sides[1]) - i32::from(least)).max(1)) as f32;
        let found = winner as f32
            + if (1..LAST).contains(&winner) {
                fraction
            } else {
                0.0
            };
        *out = if confirmed { found } else { UNKNOWN };
        firm += u32::from(confirmed & (least <= FIRM_SUM));
    }
    firm
}
