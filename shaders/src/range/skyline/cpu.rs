use crate::lanes::*;
use crate::range::layout::{DELAY, RANGE};

/// With fewer returns a column may have been lost or blocked, and its silence means nothing.
const LEAST_RETURNS: f32 = 3.0;
const COLUMNS_A_TASK: usize = 256;

pub(super) fn skyline(level: Level, size: &[u32; 2], image: &[f32], columns: &mut [f32]) {
    let image = Planes::new(image, *size);
    let (skylines, delays) = columns.split_at_mut(image.width);
    let tasks = skylines
        .par_chunks_mut(COLUMNS_A_TASK)
        .zip(delays.par_chunks_mut(COLUMNS_A_TASK));
    tasks.enumerate().for_each(|(task, (skylines, delays))| {
        dispatch!(level, simd => strip(simd, image, task * COLUMNS_A_TASK, skylines, delays));
    });
}

#[simd]
fn strip<S: Simd>(
    simd: S,
    image: Planes<f32>,
    first: usize,
    skylines: &mut [f32],
    delays: &mut [f32],
) {
    for x in vectors(skylines.len()) {
        let [mut highest, mut delay, mut returns] = [splat(simd, 0.0); 3];
        for y in (0..image.height).rev() {
            let seen = image.load(simd, first + x, y, RANGE).simd_gt(0.0);
            highest = seen.select(splat(simd, y as f32), highest);
            delay = seen.select(image.load(simd, first + x, y, DELAY), delay);
            returns = seen.select(returns + 1.0, returns);
        }
        store(
            skylines,
            x,
            only(returns.simd_ge(LEAST_RETURNS), highest, 0.0),
        );
        store(delays, x, delay);
    }
}
