use egosphere_core::Cover;

use super::{Params, neighbours};
use crate::lanes::*;
use crate::map::layout::state::*;
use crate::map::layout::{
    MOST_SCATTER, OVERHEAD_LIMIT_M, TILE, TILE_CELLS, TILE_PLANES, prefetch_north, read, write,
};

/// A thing that reaches this far under the ground round it, and no further above it, is a hole's
/// wall.
const SUNKEN_M: f32 = 0.15;
/// A hole that is known by its shadow is at least this deep.
const SHADOW_DEPTH_M: f32 = 0.1;
/// Ground with a greater share of scattered returns is grass, and so is ground whose green is this
/// many levels over its red and blue.
const GRASS_SCATTER: f32 = 0.05;
const GREEN: f32 = 8.0;
const WATER_SILENCES: f32 = 3.0;
/// Traversability: the least of ground that can be crossed, that of a bush that can be pushed
/// through, and the factor for grass.
const EASES: [f32; 3] = [0.04, 0.25, 0.9];

pub(super) fn layers(
    level: Level,
    params: &Params,
    states: &[f32],
    relief: &[f32],
    gaps: &[f32],
    tiles: &mut [f32],
    changed: &mut [f32],
) {
    let placement = &params.placement;
    let around = [relief, gaps].map(|values| Planes::new(values, [placement.side(); 2]));
    let slots = tiles
        .par_chunks_mut(TILE_PLANES * TILE_CELLS)
        .zip(states.par_chunks(PLANES * TILE_CELLS))
        .zip(changed);
    slots
        .enumerate()
        .for_each(|(slot, ((out, cells), changed))| {
            if let Some(at) = placement.tile_in_reach(slot)
                && dispatch!(level, simd => tile(simd, params, around, at, cells, out))
            {
                *changed = 1.0;
            }
        });
}

/// Says whether it has changed.
#[simd]
fn tile<S: Simd>(
    simd: S,
    params: &Params,
    around: [Planes<f32>; 2],
    tile: [u32; 2],
    cells: &[f32],
    out: &mut [f32],
) -> bool {
    const FINISHED_SEEN: usize = crate::map::TilePlane::Seen as usize;
    let mut differs = Mask::splat(simd, false);
    for first in vectors(TILE_CELLS) {
        let seen = known(read(simd, cells, SEEN, first));
        if !seen.any_true() {
            // Most such cells are blank already, and writing them again would cost more than all
            // else.
            let was_seen = known(read(simd, out, FINISHED_SEEN, first));
            if was_seen.any_true() {
                differs |= was_seen;
                (0..TILE_PLANES).for_each(|plane| write(out, plane, first, splat(simd, UNKNOWN)));
            }
            continue;
        }
        prefetch_north(cells, PLANES, first);
        prefetch_north(out, TILE_PLANES, first);
        let mut cell = [splat(simd, 0.0); PLANES];
        for (plane, values) in cell.iter_mut().enumerate() {
            *values = read(simd, cells, plane, first);
        }
        let at = [
            tile[0] as usize * TILE + first % TILE,
            tile[1] as usize * TILE + first / TILE,
        ];
        for (plane, values) in finish(params, around, at, &cell).iter().enumerate() {
            let values = only(seen, *values, UNKNOWN);
            differs |= values.simd_ne(read(simd, out, plane, first));
            write(out, plane, first, values);
        }
    }
    differs.any_true()
}

#[inline(always)]
fn finish<S: Simd>(
    params: &Params,
    [relief, gaps]: [Planes<f32>; 2],
    at: [usize; 2],
    cell: &[Floats<S>; PLANES],
) -> [Floats<S>; TILE_PLANES] {
    let (simd, has_ground) = (cell[HEIGHT].simd, known(cell[HEIGHT]));
    let [mut slope, mut roughness, mut aspect, mut step, mut scatter] = [splat(simd, UNKNOWN); 5];
    if has_ground.any_true() {
        [slope, roughness, aspect] = neighbours::plane_fit(params, relief, at, cell[HEIGHT]);
        step = neighbours::step(params, relief, at, cell[HEIGHT]);
        scatter = only(has_ground, neighbours::scatter(simd, relief, at), UNKNOWN);
    }
    let ground = has_ground.select(cell[HEIGHT], cell[BASE]);
    let holds = known(cell[TOP]) & cell[ODDS].simd_gt(1.0);
    let is_shadow = known(cell[HOLE]) & cell[HOLE].simd_gt(1.0);
    let odds = (is_shadow & !holds).select(cell[HOLE], cell[ODDS]);
    let sunken = cell[BOTTOM] - cell[BASE];
    let is_wall = holds & sunken.simd_lt(-SUNKEN_M) & (cell[TOP] - cell[BASE]).simd_lt(SUNKEN_M);
    let height = holds.select(
        is_wall.select(sunken, (cell[TOP] - ground).max(0.0)),
        only(is_shadow, splat(simd, -SHADOW_DEPTH_M), 0.0),
    );
    let lowest = only(holds & !is_wall, cell[BOTTOM] - ground, UNKNOWN).min(cell[CEILING] - ground);
    let hole = is_wall.select(odds, only(!has_ground | known(cell[HOLE]), cell[HOLE], 0.0));
    let porosity = only(
        holds & known(cell[THING_SCATTER]),
        cell[THING_SCATTER] / MOST_SCATTER,
        UNKNOWN,
    );

    let is_bush = known(porosity) & porosity.simd_gt(0.5) & !is_wall;
    let is_water = known(cell[SILENCES]) & cell[SILENCES].simd_ge(WATER_SILENCES);
    let is_grass =
        (known(scatter) & scatter.simd_gt(GRASS_SCATTER)) | (has_ground & is_green(cell[COLOUR]));
    let mut cover = splat(simd, UNKNOWN);
    unrolled!((chosen, kind) in [
        (known(scatter) & !holds, Cover::Road),
        (is_grass & !holds, Cover::Grass),
        (is_bush, Cover::Bush),
        (is_water, Cover::Water),
    ] {
        cover = only(!chosen, cover, kind.number().into());
    });

    let eases = ease(slope, params.max_slope) * ease(step, params.max_step);
    let rough = ease(roughness, params.max_step / 2.0) * only(is_grass, splat(simd, EASES[2]), 1.0);
    let open = only(
        has_ground,
        only(eases.simd_gt(0.0), (eases * rough).max(EASES[0]), 0.0),
        UNKNOWN,
    );
    let yields = is_bush & !is_shadow & height.simd_le(params.push_through[0]);
    let going =
        (holds | is_shadow | is_water).select(only(yields, splat(simd, EASES[1]), 0.0), open);
    [
        cell[HEIGHT],
        cell[VARIANCE],
        probability(odds),
        only(known(odds), height, UNKNOWN),
        only(known(ground), lowest.clamp(0.0, OVERHEAD_LIMIT_M), UNKNOWN),
        slope,
        roughness,
        cell[SEEN],
        cell[COLOUR],
        cell[BASE],
        bytes(
            [
                going,
                cell[CONFIDENCE],
                neighbours::distance(simd, gaps, at),
            ],
            [250.0, 250.0, 25.0],
        ),
        bytes([probability(hole), porosity, cover], [250.0, 250.0, 1.0]),
        bytes([step, aspect, cell[GROUND_SCATTER]], [100.0, 250.0, 250.0]),
        only(known(cell[SILENCES]), cell[SILENCES], 0.0) * 65536.0 + only(holds, cell[SPOT], 0.0),
    ]
}

#[inline(always)]
fn probability<S: Simd>(odds: Floats<S>) -> Floats<S> {
    only(known(odds), odds / (odds + 1.0), UNKNOWN)
}

#[inline(always)]
fn is_green<S: Simd>(colour: Floats<S>) -> Mask<S> {
    let packed = whole(colour.min(16_777_215.0));
    known(colour)
        & real((packed >> 8) & 255).simd_gt(real((packed >> 16).max(packed & 255)) + GREEN)
}

/// What is left of 1 by a share of a limit; all of it if the share is unknown.
#[inline(always)]
fn ease<S: Simd>(amount: Floats<S>, limit: f32) -> Floats<S> {
    1.0 - square(only(known(amount), (amount / limit).min(1.0), 0.0))
}

#[inline(always)]
fn bytes<S: Simd>(values: [Floats<S>; 3], scales: [f32; 3]) -> Floats<S> {
    let mut packed = splat(values[0].simd, 0.0);
    unrolled!(index in [0, 1, 2] {
        let rounded = ((values[index].min(1e6) * scales[index]).min(250.0) + 0.5).floor();
        packed = packed * 256.0 + only(known(values[index]), rounded, 255.0);
    });
    packed
}
