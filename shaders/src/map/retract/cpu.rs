use super::Params;
use crate::lanes::*;
use crate::map::layout::state::*;
use crate::map::layout::{
    DECLARED_VARIANCE, FREE_ODDS, LAST_STEP, TILE, TILE_CELLS, read, tally, write,
};
use crate::map::swept::{FILLS_HOLES, IS_DRIVEN, IS_PRESENT, PackedBox, STANDS};

/// Sixteen cells of a tile, and a box that may hold them.
struct Cells<'a, S: Simd> {
    simd: S,
    params: &'a Params,
    swept: &'a PackedBox,
    tallies: &'a mut [u32],
    states: &'a mut [f32],
    first: usize,
    /// Their south-west corners, from the sensor.
    corners: [Floats<S>; 2],
}

pub(super) fn retract(
    level: Level,
    params: &Params,
    boxes: &[f32],
    tallies: &mut [u32],
    states: &mut [f32],
) {
    let boxes = &bytemuck::cast_slice::<_, PackedBox>(boxes)[..params.boxes as usize];
    let tiles = states
        .par_chunks_mut(PLANES * TILE_CELLS)
        .zip(tallies.par_chunks_mut(tally::PLANES * TILE_CELLS));
    tiles
        .enumerate()
        .with_min_len(16)
        .for_each(|(slot, (states, tallies))| {
            if let Some(at) = params.placement.tile_in_reach(slot) {
                dispatch!(level, simd => tile(simd, params, boxes, at, tallies, states));
            }
        });
}

#[simd]
fn tile<S: Simd>(
    simd: S,
    params: &Params,
    boxes: &[PackedBox],
    tile: [u32; 2],
    tallies: &mut [u32],
    states: &mut [f32],
) {
    let placement = &params.placement;
    let (size, half) = (placement.cell_size, TILE as f32 / 2.0);
    let margin = size.max(params.beside_track);
    for swept in boxes {
        let is_beside = |axis: usize| {
            let middle =
                ((tile[axis] as usize * TILE) as f32 + half - placement.sensor[axis]) * size;
            let reach = (swept.half[0] + margin) * swept.along[axis].abs()
                + (swept.half[1] + margin) * swept.along[1 - axis].abs();
            (middle - swept.centre[axis]).abs() > half * size + reach
        };
        if is_beside(0) || is_beside(1) || (swept.flags & IS_DRIVEN != 0 && params.is_fine == 0) {
            continue;
        }
        for first in vectors(TILE_CELLS) {
            let corners = placement.corners(simd, tile, first);
            let mut cells = Cells {
                simd,
                params,
                swept,
                tallies,
                states,
                first,
                corners,
            };
            let middles = [corners[0] + size / 2.0, corners[1] + size / 2.0];
            let apart = cells.outside(middles);
            if apart.simd_lt(margin).any_true() {
                cells.retract(middles, apart, apart.simd_lt(margin));
            }
        }
    }
}

impl<S: Simd> Cells<'_, S> {
    #[inline(always)]
    fn retract(&mut self, middles: [Floats<S>; 2], apart: Floats<S>, near: Mask<S>) {
        let (simd, params) = (self.simd, self.params);
        let mut changed =
            self.retract_things(near & Mask::splat(simd, self.swept.flags != FILLS_HOLES));
        if params.is_fine != 0 && self.has(STANDS) {
            changed |= self.retract_ground(apart.simd_lt(0.0), middles);
        }
        if self.has(IS_DRIVEN) {
            self.set(
                DRIVEN,
                apart.simd_lt(params.beside_track),
                splat(simd, params.now),
            );
        }
        if self.has(FILLS_HOLES) {
            self.forget(apart.simd_lt(0.0), [HOLE, SILENCES]);
        }
        let odds = only(known(self.get(HEIGHT)), splat(simd, FREE_ODDS), UNKNOWN);
        self.set(ODDS, changed & !known(self.get(TOP)), odds);
    }

    /// Gives the cells from which something that they held is gone.
    #[inline(always)]
    fn retract_things(&mut self, near: Mask<S>) -> Mask<S> {
        let top = self.get(TOP);
        let chosen = near & !(known(top) & self.get(FIRST_HIT).simd_lt(self.swept.since));
        let has_ceiling = !self.has(IS_DRIVEN);
        if self.has(IS_PRESENT) {
            let hit = self.tallied(tally::TOP);
            let hit_top = self.params.placement.height_of_step(real(hit >> 16));
            let goes = chosen & hit.simd_ne(0) & self.holds(hit & 0xffff, hit_top);
            self.empty(goes, &[tally::HITS, tally::TOP]);
            let overhead = self.tallied(tally::OVERHEAD);
            if has_ceiling && overhead.simd_ne(0).any_true() {
                let is_held = self.holds(overhead & 0xffff, self.least(overhead >> 16));
                self.empty(chosen & overhead.simd_ne(0) & is_held, &[tally::OVERHEAD]);
            }
        }
        let mut gone = chosen & self.holds_own(top, SPOT);
        self.forget(gone, [BOTTOM, TOP]);
        if has_ceiling {
            let goes = chosen & self.holds_own(self.get(CEILING), CEILING_SPOT);
            self.forget(goes, [CEILING, CEILING_ODDS]);
            gone |= goes;
        }
        gone
    }

    /// Gives the cells whose ground has changed.
    #[inline(always)]
    fn retract_ground(&mut self, chosen: Mask<S>, [x, y]: [Floats<S>; 2]) -> Mask<S> {
        let (simd, params, swept) = (self.simd, self.params, self.swept);
        let (east, north) = (x - swept.centre[0], y - swept.centre[1]);
        let level = (east * swept.gradient[0] + north * swept.gradient[1]) + swept.heights[0];
        let leeway = (square(east) + square(north)).sqrt() * params.gradient + params.false_ground;
        if self.has(IS_PRESENT) {
            let is_raised = self.tallied(tally::GROUND_COUNT).simd_gt(0)
                & self
                    .least(self.tallied(tally::GROUND_LOWEST))
                    .simd_gt(level + leeway);
            self.empty(
                chosen & is_raised,
                &[tally::GROUND_COUNT, tally::GROUND_SUM, tally::GROUND_LOWEST],
            );
        }
        let height = self.get(HEIGHT);
        let mut is_off = height.simd_gt(level + leeway);
        if self.has(IS_DRIVEN) {
            is_off |= height.simd_lt(level - leeway);
        }
        let is_false = chosen & known(height) & is_off;
        self.forget(is_false, [HEIGHT, VARIANCE]);
        if !self.has(IS_DRIVEN) || params.takes_wheel_plane == 0 {
            return is_false;
        }
        let bare = is_false | (chosen & !known(height));
        self.set(HEIGHT, bare, level);
        self.set(VARIANCE, bare, splat(simd, DECLARED_VARIANCE));
        self.set(SEEN, bare, splat(simd, params.now));
        bare
    }

    /// How far outside the box places are, along the axis where that is furthest.
    #[inline(always)]
    fn outside(&self, [x, y]: [Floats<S>; 2]) -> Floats<S> {
        let PackedBox {
            centre,
            along,
            half,
            ..
        } = self.swept;
        let (east, north) = (x - centre[0], y - centre[1]);
        let (ahead, left) = (
            east * along[0] + north * along[1],
            north * along[0] - east * along[1],
        );
        (ahead.abs() - half[0]).max(left.abs() - half[1])
    }

    #[inline(always)]
    fn holds(&self, spot: Words<S>, z: Floats<S>) -> Mask<S> {
        let (size, [floor, top]) = (self.params.placement.cell_size, self.swept.heights);
        let x = self.corners[0] + (real(spot >> 8) + 0.5) / 256.0 * size;
        let y = self.corners[1] + (real(spot & 255) + 0.5) / 256.0 * size;
        let is_within = self.outside([x, y]).simd_lt(0.0);
        if self.has(IS_DRIVEN) {
            return is_within;
        }
        is_within & z.simd_gt(floor - self.params.headroom) & z.simd_lt(top + self.params.headroom)
    }

    /// Whether it holds what the cells have at this height, and at the spot in this plane.
    #[inline(always)]
    fn holds_own(&self, z: Floats<S>, spot: usize) -> Mask<S> {
        known(z) & self.holds(whole(only(known(z), self.get(spot), 0.0)), z)
    }

    #[inline(always)]
    fn has(&self, flag: u32) -> bool {
        self.swept.flags & flag != 0
    }

    #[inline(always)]
    fn least(&self, value: Words<S>) -> Floats<S> {
        self.params
            .placement
            .height_of_step(real(LAST_STEP - value))
    }

    #[inline(always)]
    fn get(&self, plane: usize) -> Floats<S> {
        read(self.simd, self.states, plane, self.first)
    }

    #[inline(always)]
    fn tallied(&self, plane: usize) -> Words<S> {
        read(self.simd, self.tallies, plane, self.first)
    }

    #[inline(always)]
    fn set(&mut self, plane: usize, chosen: Mask<S>, values: Floats<S>) {
        if chosen.any_true() {
            let values = chosen.select(values, self.get(plane));
            write(self.states, plane, self.first, values);
        }
    }

    #[inline(always)]
    fn forget(&mut self, chosen: Mask<S>, planes: [usize; 2]) {
        for plane in planes {
            self.set(plane, chosen, splat(self.simd, UNKNOWN));
        }
    }

    #[inline(always)]
    fn empty(&mut self, chosen: Mask<S>, planes: &[usize]) {
        for &plane in planes {
            let values = chosen.select(splat(self.simd, 0_u32), self.tallied(plane));
            write(self.tallies, plane, self.first, values);
        }
    }
}
