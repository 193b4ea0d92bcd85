use super::Params;
use crate::lanes::*;
use crate::map::layout::{LAST_STEP, OVERHEAD_LIMIT_M, STEPS_PER_METRE, TILE, TILE_CELLS, tally};
use crate::patches::layout::BLOCK;
use crate::range::layout::{
    CLOUD_WIDTH, HEIGHT_PLANES, OVER_GROUND, PIXEL, RANGE, SCATTER, SHADE, SOLID_BELOW, X, Y, Z,
    cloud_rows,
};

const TILE_VALUES: usize = tally::PLANES * TILE_CELLS;

/// Each thread owns a band of slots, and passes over the points that fall in the others.
pub(super) fn accumulate(
    level: Level,
    params: &Params,
    cloud: &[f32],
    heights: &[f32],
    mask: &[f32],
    tally: &mut [u32],
) {
    let cloud = cloud_rows(cloud, params.rows);
    let slots = (tally.len() / TILE_VALUES).div_ceil(rayon::current_num_threads());
    let bands = tally.par_chunks_mut(slots * TILE_VALUES).enumerate();
    bands.for_each(|(index, tally)| {
        let first = (index * slots * TILE_VALUES) as u32;
        dispatch!(level, simd => band(simd, params, cloud, [heights, mask], first, tally));
    });
}

#[simd]
fn band<S: Simd>(
    simd: S,
    params: &Params,
    cloud: Planes<f32>,
    [heights, mask]: [&[f32]; 2],
    first: u32,
    band: &mut [u32],
) {
    let placement = &params.placement;
    let per_metre = 1.0 / placement.cell_size;
    for row in 0..cloud.height {
        for x in vectors(CLOUD_WIDTH) {
            let height = load(
                simd,
                heights,
                (HEIGHT_PLANES * row + OVER_GROUND) * CLOUD_WIDTH + x,
            );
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
            let z = cloud.load(simd, x, row, Z);
            let spots = (whole(east.fract() * 256.0) << 8) | whole(north.fract() * 256.0);
            let (cells, steps) = (cell.to_array(), step_of(z).to_array());
            for lane in set_lanes(here & height.simd_eq(0.0)) {
                add_ground(planes_of(band, cells[lane]), steps[lane]);
            }
            let sunken = height.simd_lt(if params.is_camera == 0 { 0.0 } else { f32::MIN });
            let raised = here & (sunken | height.simd_gt(params.in_the_way[0]));
            let overhead = height.simd_gt(params.in_the_way[1]);
            let scattered = here
                & load(
                    simd,
                    heights,
                    (HEIGHT_PLANES * row + SCATTER) * CLOUD_WIDTH + x,
                )
                .simd_gt(0.0);
            for (chosen, one) in [(height.simd_eq(0.0), 1), (raised & !overhead, 1 << 16)] {
                set_lanes(scattered & chosen)
                    .for_each(|lane| add(planes_of(band, cells[lane]), tally::SCATTERED, one));
            }
            let (bases, spots) = (step_of(z - height).to_array(), spots.to_array());
            let solid = load(
                simd,
                heights,
                (HEIGHT_PLANES * row + SOLID_BELOW) * CLOUD_WIDTH + x,
            );
            let bottoms = step_of(z - solid).to_array();
            for lane in set_lanes(raised & !overhead) {
                add_hit(
                    planes_of(band, cells[lane]),
                    [bottoms[lane], steps[lane]],
                    spots[lane],
                    bases[lane],
                );
            }
            for lane in set_lanes(raised & overhead) {
                let cell = planes_of(band, cells[lane]);
                raise(cell, tally::BASE, LAST_STEP - bases[lane]);
                raise(
                    cell,
                    tally::OVERHEAD,
                    ((LAST_STEP - steps[lane]) << 16) | spots[lane],
                );
            }
            if params.is_camera != 0 {
                let rank = whole((z * 16.0 + 128.0).clamp(1.0, 255.0));
                let colour = (rank << 24) | whole(cloud.load(simd, x, row, SHADE));
                let at = cell + (tally::COLOUR * TILE_CELLS) as u32;
                scatter_max(band, 0, here & !overhead, at, colour);
            }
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
fn raise(cell: &mut [u32], plane: usize, value: u32) {
    cell[plane * TILE_CELLS] = cell[plane * TILE_CELLS].max(value);
}

#[inline(always)]
fn add(cell: &mut [u32], plane: usize, value: u32) {
    cell[plane * TILE_CELLS] = cell[plane * TILE_CELLS].wrapping_add(value);
}

#[inline(always)]
fn add_ground(cell: &mut [u32], step: u32) {
    add(cell, tally::GROUND_COUNT, 1);
    add(cell, tally::GROUND_SUM, step);
    raise(cell, tally::GROUND_LOWEST, LAST_STEP - step);
}

#[inline(always)]
fn add_hit(cell: &mut [u32], [bottom, top]: [u32; 2], spot: u32, base: u32) {
    add(cell, tally::HITS, 1);
    raise(cell, tally::TOP, (top << 16) | spot);
    raise(cell, tally::BOTTOM, LAST_STEP - bottom);
    raise(cell, tally::BASE, LAST_STEP - base);
}
