use super::Params;
use crate::lanes::*;
use crate::range::layout::*;
use crate::range::sweep::elevation_of;
use crate::vector::Vectors;

/// There are few, so the threads only list their points and pixels, and those are cleared afterwards.
pub(super) fn reflections(
    level: Level,
    params: &Params,
    ground: &[f32],
    keys: &[u32],
    cloud: &mut [f32],
    image: &mut [f32],
) {
    let points = cloud_rows(cloud, params.rows);
    let inputs = [
        points,
        Planes::new(ground, GROUND_EXTENT),
        Planes::new(image, params.sweep.size),
    ];
    let list = |mut found, y| {
        dispatch!(level, simd => row(simd, params, inputs, y, &mut found));
        found
    };
    let rows = (0..points.height).into_par_iter().with_min_len(8);
    let found: Vec<Vec<[usize; 2]>> = rows.fold(Vec::new, list).collect();
    let width = params.sweep.size[0] as usize;
    for [point, pixel] in found.into_iter().flatten() {
        cloud[(point / CLOUD_WIDTH * CLOUD_PLANES + RANGE) * CLOUD_WIDTH + point % CLOUD_WIDTH] =
            0.0;
        if keys[pixel] as usize & ((1 << INDEX_BITS) - 1) == point {
            image[(pixel / width * IMAGE_PLANES + RANGE) * width + pixel % width] = 0.0;
        }
    }
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    [cloud, ground, image]: [Planes<f32>; 3],
    y: usize,
    found: &mut Vec<[usize; 2]>,
) {
    for x in vectors(CLOUD_WIDTH) {
        let position = Vectors::new(
            cloud.load(simd, x, y, X),
            cloud.load(simd, x, y, Y),
            cloud.load(simd, x, y, Z),
        );
        let range = cloud.load(simd, x, y, RANGE);
        let level = ground.gather(ground_cell(position.x), ground_cell(position.y), GROUND);
        let sunken = range.simd_gt(0.0) & known(level) & position.z.simd_lt(level - params.sunken);
        if !sunken.any_true() {
            continue;
        }
        let level = only(sunken, level, 0.0);
        let mut reflected = are_mirrored(
            params,
            image,
            position,
            level,
            cloud.load(simd, x, y, DELAY),
        ) | are_alone(params, image, position, cloud.load(simd, x, y, PIXEL));
        for back in params.back {
            reflected |= are_underground(params, ground, position, [range, splat(simd, back)]);
        }
        for lane in set_lanes(sunken & reflected) {
            found.push([
                y * CLOUD_WIDTH + x + lane,
                cloud.at(x + lane, y, PIXEL) as usize,
            ]);
        }
    }
}

/// Whether a return stands as far over the ground's `level` as these lie under it.
#[inline(always)]
fn are_mirrored<S: Simd>(
    params: &Params,
    image: Planes<f32>,
    position: Vectors<S>,
    level: Floats<S>,
    delay: Floats<S>,
) -> Mask<S> {
    let sweep = &params.sweep;
    let in_sensor = sweep.in_sensor(
        Vectors::new(position.x, position.y, level * 2.0 - position.z),
        delay,
    );
    let (column, row) = (sweep.column(in_sensor), sweep.row(elevation_of(in_sensor)));
    let distance = (square(position.x) + square(position.y)).sqrt();
    let reach = distance * params.mirrored_share + params.mirrored;
    let mut found = Mask::splat(level.simd, false);
    for down in [-1.0, 0.0, 1.0] {
        let row = row + down;
        let other =
            (square(image.gather(column, row, X)) + square(image.gather(column, row, Y))).sqrt();
        found |= (other - distance).abs().simd_lt(reach)
            & image
                .gather(column, row, Z)
                .simd_gt(level + params.sunken / 2.0);
    }
    found
}

/// Whether the beams to both sides of these pixels ended well before.
#[inline(always)]
fn are_alone<S: Simd>(
    params: &Params,
    image: Planes<f32>,
    position: Vectors<S>,
    pixel: Floats<S>,
) -> Mask<S> {
    let row = ((pixel + 0.5) / image.width as f32).floor();
    let sooner = (square(position.x) + square(position.y)).sqrt() - params.alone[0];
    let mut alone = Mask::splat(pixel.simd, true);
    for side in [-1.0, 1.0] {
        let column = pixel - row * image.width as f32 + side;
        let other =
            (square(image.gather(column, row, X)) + square(image.gather(column, row, Y))).sqrt();
        alone &= other.simd_gt(0.0) & other.simd_lt(sooner);
    }
    alone
}

/// Whether the beams, `back` metres before their ends, are under ground that was seen.
#[inline(always)]
fn are_underground<S: Simd>(
    params: &Params,
    ground: Planes<f32>,
    position: Vectors<S>,
    [range, back]: [Floats<S>; 2],
) -> Mask<S> {
    let before = position * (1.0 - back / range.max(back));
    let (east, north) = (ground_cell(before.x), ground_cell(before.y));
    let level = ground.gather(east, north, GROUND);
    let is_on_grid =
        (before.x.abs().max(before.y.abs())).simd_lt((GROUND_CELLS / 2) as f32 * GROUND_CELL_M);
    known(level)
        & ground.gather(east, north, ENVELOPE).simd_eq(level)
        & is_on_grid
        & before.z.simd_lt(level - params.sunken)
}
