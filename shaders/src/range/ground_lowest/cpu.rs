use super::DATUM_M;
use crate::lanes::*;
use crate::range::layout::{GROUND_CELLS, RANGE, UPRIGHT, X, Y, Z, ground_cell};

pub(super) fn ground_lowest(
    level: Level,
    size: &[u32; 2],
    image: &[f32],
    surface: &[f32],
    depths: &mut [u32],
) {
    let (image, surface) = (Planes::new(image, *size), Planes::new(surface, *size));
    each_band!(level, depths, |simd, first, depths| band(
        simd, image, surface, first, depths
    ));
}

#[simd]
fn band<S: Simd>(
    simd: S,
    image: Planes<f32>,
    surface: Planes<f32>,
    first: usize,
    depths: &mut [u32],
) {
    const SIDE: u32 = GROUND_CELLS as u32;
    for y in 0..image.height {
        for x in vectors(image.width) {
            // A negative cell becomes a large one, which is off the grid too.
            let column = whole(ground_cell(image.load(simd, x, y, X)));
            let row = whole(ground_cell(image.load(simd, x, y, Y)));
            let chosen = image.load(simd, x, y, RANGE).simd_gt(0.0)
                & surface.load(simd, x, y, UPRIGHT).simd_eq(0.0)
                & column.max(row).simd_lt(SIDE);
            let depth = whole((DATUM_M - image.load(simd, x, y, Z)) * 1000.0);
            scatter_max(depths, first, chosen, row * SIDE + column, depth);
        }
    }
}
