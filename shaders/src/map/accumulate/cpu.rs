use super::Params;
use crate::lanes::*;
use crate::map::layout::{LAST_STEP, OVERHEAD_LIMIT_M, STEPS_PER_METRE, TILE, TILE_CELLS, tally};
use crate::patches::layout::BLOCK;
use crate::range::layout::{
    CLOUD_WIDTH, HEIGHT_PLANES, OVER_GROUND, PIXEL, RANGE, SCATTER, SHADE, SOLID_BELOW, WIDTH, X,
    Y, Z, cloud_rows,
};

const TILE_VALUES: usize = tally::PLANES * TILE_CELLS;

/// So many levels are fused side by side, and share the threads.
const LEVELS_AT_ONCE: usize = 4;

/// What sixteen points add to the tally.
struct Points<S: Simd> {
    on_ground: Mask<S>,
    in_the_way: Mask<S>,
    overhead: Mask<S>,
    scattered: Mask<S>,
    steps: Words<S>,
    /// The rest are as the tally's planes of these names have them.
    tops: Words<S>,
    bottoms: Words<S>,
    overheads: Words<S>,
    bases: Words<S>,
    widths: Words<S>,
    colours: Option<Words<S>>,
}

/// Each task owns a band of slots, and passes over the points that fall in the others.
pub(super) fn accumulate(
    level: Level,
    params: &Params,
    cloud: &[f32],
    heights: &[f32],
    mask: &[f32],
    tally: &mut [u32],
) {
    let cloud = cloud_rows(cloud, params.rows);
    let heights = &heights[..cloud.height * HEIGHT_PLANES * CLOUD_WIDTH];
    let heights = Planes::new(heights, [CLOUD_WIDTH as u32, params.rows]);
    let tasks = rayon::current_num_threads().div_ceil(LEVELS_AT_ONCE);
    let slots = (tally.len() / TILE_VALUES).div_ceil(tasks);
    let bands = tally.par_chunks_mut(slots * TILE_VALUES).enumerate();
    bands.for_each(|(index, tally)| {
        let first = (index * slots * TILE_VALUES) as u32;
        dispatch!(level, simd => band(simd, params, cloud, heights, mask, first, tally));
    });
}

#[simd]
fn band<S: Simd>(
    simd: S,
    params: &Params,
    cloud: Planes<f32>,
    heights: Planes<f32>,
    mask: &[f32],
    first: u32,
    band: &mut [u32],
) {
    let placement = &params.placement;
    let per_metre = 1.0 / placement.cell_size;
    for row in 0..cloud.height {
        for x in vectors(CLOUD_WIDTH) {
            let height = heights.load(simd, x, row, OVER_GROUND);
            let east = cloud.load(simd, x, row, X) * per_metre + placement.sensor[0];
            let north = cloud.load(simd, x, row, Y) * per_metre + placement.sensor[1];
            let (across, reached_across) = slot_of(params, 0, east);
            let (up, reached_up) = slot_of(params, 1, north);
            let last = TILE as u32 - 1;
            let cell = (up * placement.tiles + across) * TILE_VALUES as u32
                + (whole(north) & last) * TILE as u32
                + (whole(east) & last)
                - first;
            let here = reached_across
                & reached_up
                & cell.simd_lt(band.len() as u32)
                & height.simd_lt(OVERHEAD_LIMIT_M);
            if !here.any_true() {
                continue;
            }
            let here = here
                & !moves(
                    simd,
                    params,
                    (cloud, mask),
                    [x, row],
                    here & height.simd_gt(0.0),
                );
            let spots = (whole(east.fract() * 256.0) << 8) | whole(north.fract() * 256.0);
            let points = Points::load(params, [cloud, heights], [x, row], spots);
            // Neighbouring points mostly share a cell, so they are tallied a cell at a time.
            let (cells, mut left) = (cell.to_array(), here);
            while let Some(lane) = set_lanes(left).next() {
                let group = left & cell.simd_eq(cells[lane]);
                points.tally(group, planes_of(band, cells[lane]));
                left &= !group;
            }
        }
    }
}

impl<S: Simd> Points<S> {
    #[inline(always)]
    fn load(
        params: &Params,
        [cloud, heights]: [Planes<f32>; 2],
        [x, row]: [usize; 2],
        spots: Words<S>,
    ) -> Self {
        let simd = spots.simd;
        let (z, height) = (
            cloud.load(simd, x, row, Z),
            heights.load(simd, x, row, OVER_GROUND),
        );
        let sunken = height.simd_lt(if params.is_camera == 0 { 0.0 } else { f32::MIN });
        let overhead = height.simd_gt(params.in_the_way[1]);
        let (steps, mut colours) = (step_of(z), None);
        if params.is_camera != 0 {
            let rank = whole((z * 16.0 + 128.0).clamp(1.0, 255.0));
            colours = Some((rank << 24) | whole(cloud.load(simd, x, row, SHADE)));
        }
        Self {
            on_ground: height.simd_eq(0.0),
            in_the_way: (sunken | height.simd_gt(params.in_the_way[0])) & !overhead,
            overhead,
            scattered: heights.load(simd, x, row, SCATTER).simd_gt(0.0),
            steps,
            tops: (steps << 16) | spots,
            bottoms: LAST_STEP - step_of(z - heights.load(simd, x, row, SOLID_BELOW)),
            overheads: ((LAST_STEP - steps) << 16) | spots,
            bases: LAST_STEP - step_of(z - height),
            widths: whole(heights.load(simd, x, row, WIDTH) * 1000.0),
            colours,
        }
    }

    /// Adds a group of them to the cell that they are all in.
    #[inline(always)]
    fn tally(&self, group: Mask<S>, cell: &mut [u32]) {
        let (ground, hits, overhead) = (
            group & self.on_ground,
            group & self.in_the_way,
            group & self.overhead,
        );
        if ground.any_true() {
            add(cell, tally::GROUND_COUNT, count(ground));
            add(
                cell,
                tally::GROUND_SUM,
                or_zero(ground, self.steps).reduce_sum(),
            );
            raise(cell, tally::GROUND_LOWEST, ground, LAST_STEP - self.steps);
        }
        if hits.any_true() {
            add(cell, tally::HITS, count(hits));
            raise(cell, tally::TOP, hits, self.tops);
            raise(cell, tally::BOTTOM, hits, self.bottoms);
            raise(cell, tally::BASE, hits, self.bases);
            raise(cell, tally::WIDTH, hits, self.widths);
        }
        if overhead.any_true() {
            raise(cell, tally::OVERHEAD, overhead, self.overheads);
            raise(cell, tally::BASE, overhead, self.bases);
        }
        if (group & self.scattered).any_true() {
            let counts = (count(hits & self.scattered) << 16) + count(ground & self.scattered);
            add(cell, tally::SCATTERED, counts);
        }
        if let Some(colours) = self.colours {
            raise(cell, tally::COLOUR, group & !overhead, colours);
        }
    }
}

/// The points that a camera's flow shows to move, and those of the `raised` ones that are masked.
#[inline(always)]
fn moves<S: Simd>(
    simd: S,
    params: &Params,
    (cloud, mask): (Planes<f32>, &[f32]),
    [x, row]: [usize; 2],
    raised: Mask<S>,
) -> Mask<S> {
    let width = params.masked_width as f32;
    let mut found = Mask::splat(simd, false);
    if params.is_camera != 0 {
        found = cloud.load(simd, x, row, SHADE).simd_lt(0.0);
    }
    if params.masked_width != 0 && raised.any_true() {
        let (pixel, range) = (
            cloud.load(simd, x, row, PIXEL),
            cloud.load(simd, x, row, RANGE),
        );
        let beam = ((pixel + 0.5) / width).floor();
        let block = (whole(beam) >> BLOCK.ilog2()) * params.masked_width.div_ceil(BLOCK as u32)
            + (whole(pixel - beam * width) >> BLOCK.ilog2());
        let beyond = raised & range.simd_lt(gather(simd, mask, block * 2 + 1));
        if beyond.any_true() {
            found |= beyond & range.simd_gt(gather(simd, mask, block * 2));
        }
    }
    found
}

/// The slot along one axis of positions in cells, and whether they are in reach.
#[inline(always)]
fn slot_of<S: Simd>(params: &Params, axis: usize, position: Floats<S>) -> (Words<S>, Mask<S>) {
    let placement = &params.placement;
    let [first, end] = [placement.first_tile[axis], placement.end_tile[axis]];
    let reached = position.simd_ge((first * TILE as u32) as f32)
        & position.simd_lt((end * TILE as u32) as f32);
    let slot = (whole(position) >> TILE.ilog2()) + placement.first_slot[axis];
    // Below `tiles` the difference wraps round to a large number.
    (slot.min(slot - placement.tiles), reached)
}

#[inline(always)]
fn step_of<S: Simd>(z: Floats<S>) -> Words<S> {
    whole((z * STEPS_PER_METRE + 32768.5).clamp(1.0, (LAST_STEP - 1) as f32))
}

/// From a cell's first plane to its last.
#[inline(always)]
fn planes_of(band: &mut [u32], cell: u32) -> &mut [u32] {
    &mut band[cell as usize..][..TILE_VALUES - TILE_CELLS + 1]
}

#[inline(always)]
fn or_zero<S: Simd>(chosen: Mask<S>, values: Words<S>) -> Words<S> {
    chosen.select(values, splat(values.simd, 0_u32))
}

#[inline(always)]
fn raise<S: Simd>(cell: &mut [u32], plane: usize, chosen: Mask<S>, values: Words<S>) {
    cell[plane * TILE_CELLS] = cell[plane * TILE_CELLS].max(or_zero(chosen, values).reduce_max());
}

#[inline(always)]
fn add(cell: &mut [u32], plane: usize, value: u32) {
    cell[plane * TILE_CELLS] = cell[plane * TILE_CELLS].wrapping_add(value);
}
