use super::Params;
use crate::angle::angle;
use crate::lanes::*;
use crate::map::layout::state::*;
use crate::map::layout::{OVERHEAD_LIMIT_M, Placement, TILE, TILE_CELLS, TILE_PLANES, read, write};
use crate::vector::Vectors;

const HALO: usize = 2;
const SPAN: usize = TILE + 2 * HALO;
/// The least determinant of the known cells' scatter, in cells^4. Below it they lie along a line,
/// as one ring of a LiDAR does, and say nothing of the slope across it.
const LEAST_SPREAD: f32 = 0.05;
/// A thing that reaches this far under the ground round it, and no further above it, is a hole's
/// wall.
const SUNKEN_M: f32 = 0.15;

/// The ground's heights over a tile and a border round it.
type Surroundings = [[f32; SPAN]; SPAN];

pub(super) fn layers(level: Level, params: &Params, states: &[f32], tiles: &mut [f32]) {
    let placement = &params.placement;
    let slots = tiles.par_chunks_mut(TILE_PLANES * TILE_CELLS).enumerate();
    slots.for_each(|(slot, out)| {
        if let Some(at) = placement.tile_in_reach(slot) {
            let cells = &states[slot * PLANES * TILE_CELLS..][..PLANES * TILE_CELLS];
            let heights = surroundings(placement, states, at);
            dispatch!(level, simd => tile(simd, params, &heights, cells, out));
        }
    });
}

fn surroundings(placement: &Placement, states: &[f32], tile: [u32; 2]) -> Surroundings {
    /// For the tile before, the tile itself and the one after: the step to it, its cells that are
    /// wanted, and where they go.
    const PARTS: [(i32, std::ops::Range<usize>, usize); 3] = [
        (-1, TILE - HALO..TILE, 0),
        (0, 0..TILE, HALO),
        (1, 0..HALO, HALO + TILE),
    ];
    let mut heights = [[UNKNOWN; SPAN]; SPAN];
    for (up, rows, first_row) in PARTS {
        for (across, columns, first_column) in PARTS {
            let other = [
                tile[0].wrapping_add_signed(across),
                tile[1].wrapping_add_signed(up),
            ];
            if other[0].max(other[1]) < placement.tiles {
                let plane = &states[(placement.slot(other) * PLANES + HEIGHT) * TILE_CELLS..];
                for (target, row) in heights[first_row..].iter_mut().zip(rows.clone()) {
                    target[first_column..][..columns.len()]
                        .copy_from_slice(&plane[row * TILE..][columns.clone()]);
                }
            }
        }
    }
    heights
}

#[simd]
fn tile<S: Simd>(simd: S, params: &Params, heights: &Surroundings, cells: &[f32], out: &mut [f32]) {
    for first in vectors(TILE_CELLS) {
        let mut cell = [splat(simd, 0.0); PLANES];
        for (plane, values) in cell.iter_mut().enumerate() {
            *values = read(simd, cells, plane, first);
        }
        let [slope, roughness] = relief(params, heights, first, cell[HEIGHT]);
        let ground = known(cell[HEIGHT]).select(cell[HEIGHT], cell[BASE]);
        let judged = known(cell[ODDS]);
        let holds = known(cell[TOP]) & cell[ODDS].simd_gt(1.0);
        let (bottom, top) = (cell[BOTTOM] - ground, cell[TOP] - ground);
        let sunken = cell[BOTTOM] - cell[BASE];
        let is_hole = sunken.simd_lt(-SUNKEN_M) & (cell[TOP] - cell[BASE]).simd_lt(SUNKEN_M);
        let height = is_hole.select(sunken, top.max(0.0));
        let lowest = only(holds & !is_hole, bottom, UNKNOWN).min(cell[CEILING] - ground);
        let planes: [_; TILE_PLANES] = [
            cell[HEIGHT],
            cell[VARIANCE],
            only(judged, cell[ODDS] / (cell[ODDS] + 1.0), UNKNOWN),
            only(judged, only(holds, height, 0.0), UNKNOWN),
            only(known(ground), lowest.clamp(0.0, OVERHEAD_LIMIT_M), UNKNOWN),
            slope,
            roughness,
            cell[SEEN],
            cell[COLOUR],
        ];
        for (plane, values) in planes.iter().enumerate() {
            write(out, plane, first, *values);
        }
    }
}

/// Slope and roughness, from the least-squares plane through the known cells round about.
#[inline(always)]
fn relief<S: Simd>(
    params: &Params,
    heights: &Surroundings,
    first: usize,
    own: Floats<S>,
) -> [Floats<S>; 2] {
    let (simd, radius) = (own.simd, params.radius[0] as usize);
    if !known(own).any_true() {
        return [splat(simd, UNKNOWN); 2];
    }
    let (mut count, base) = (splat(simd, 0.0), only(known(own), own, 0.0));
    let [mut sums, mut squares, mut products] = [Vectors::splat(simd, [0.0; 4]); 3];
    for up in HALO - radius..HALO + radius + 1 {
        for across in HALO - radius..HALO + radius + 1 {
            let row = &heights[first / TILE + up];
            let height = Floats::from_slice(simd, &row[first % TILE + across..][..LANES]);
            let offset = [across, up].map(|place| place as f32 - HALO as f32);
            let point = Vectors::new(
                splat(simd, offset[0]),
                splat(simd, offset[1]),
                height - base,
            )
            .only(known(height));
            count = known(height).select(count + 1.0, count);
            sums = sums + point;
            squares = squares + squared(point);
            products = products + crossed(point);
        }
    }
    let share = 1.0 / count.max(1.0);
    let mean = sums * share;
    let (variance, covariance) = (
        squares * share - squared(mean),
        products * share - crossed(mean),
    );
    let spread = variance.x * variance.y - square(covariance.x);
    let fits = known(own) & count.simd_ge(4.0) & spread.simd_ge(LEAST_SPREAD);
    let east = (variance.y * covariance.y - covariance.x * covariance.z) / spread.max(LEAST_SPREAD);
    let north =
        (variance.x * covariance.z - covariance.x * covariance.y) / spread.max(LEAST_SPREAD);
    let residual = (variance.z - (east * covariance.y + north * covariance.z)).max(0.0);
    let slope = angle(
        (square(east) + square(north)).sqrt(),
        splat(simd, params.placement.cell_size),
    );
    [
        only(fits, slope, UNKNOWN),
        only(fits, residual.sqrt(), UNKNOWN),
    ]
}

#[inline(always)]
fn squared<S: Simd>(point: Vectors<S>) -> Vectors<S> {
    Vectors::new(square(point.x), square(point.y), square(point.z))
}

/// xy, xz and yz.
#[inline(always)]
fn crossed<S: Simd>(point: Vectors<S>) -> Vectors<S> {
    Vectors::new(point.x * point.y, point.x * point.z, point.y * point.z)
}
