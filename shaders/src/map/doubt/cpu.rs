use super::Params;
use crate::lanes::*;
use crate::map::layout::beam::*;
use crate::map::layout::{TILE, TILE_CELLS, tally};

/// Each thread owns a band of the tally, and passes over the beams that fall in the others.
pub(super) fn doubt(level: Level, params: &Params, beams: &[f32], tally: &mut [u32]) {
    let beams = Planes::new(beams, params.size[0]);
    each_band!(level, tally, |simd, first, tally| band(
        simd, params, beams, first, tally
    ));
}

#[simd]
fn band<S: Simd>(simd: S, params: &Params, beams: Planes<f32>, first: usize, band: &mut [u32]) {
    let side = params.placement.side() as usize;
    for y in 0..beams.height {
        for x in vectors(beams.width) {
            let verdict = whole(beams.load(simd, x, y, VERDICT));
            for lane in set_lanes(
                (verdict & (FURTHER | NEARER)).simd_ne(0)
                    & ramp(simd, x).simd_lt(beams.width as f32),
            ) {
                let index = beams.at(x + lane, y, CELL) as usize;
                let [across, up] = [index % side, index / side];
                let slot = params
                    .placement
                    .slot([across, up].map(|cells| (cells / TILE) as u32));
                let at = (slot * tally::PLANES + tally::DOUBTS) * TILE_CELLS
                    + up % TILE * TILE
                    + across % TILE;
                if let Some(doubts) = band.get_mut(at.wrapping_sub(first)) {
                    *doubts += if verdict[lane] & (FURTHER | THING) == FURTHER {
                        0x10001
                    } else {
                        1
                    };
                }
            }
        }
    }
}
