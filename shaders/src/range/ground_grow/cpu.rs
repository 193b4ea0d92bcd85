use crate::lanes::*;
use crate::range::layout::{ENVELOPE, GROUND, GROUND_CELLS, GROUND_EXTENT, height_of_depth};

/// The most that the ground may rise or fall from one seen cell to the next.
const STEP_M: f32 = 0.16;
/// The furthest that the next may be, in cells.
const LONGEST_GAP: f32 = 3.0;

/// Few cells change, so the threads only list them, and they are written afterwards.
pub(super) fn ground_grow(level: Level, axis: &u32, depths: &[u32], ground: &mut [f32]) {
    let inputs = (
        Planes::new(depths, GROUND_EXTENT),
        Planes::new(ground, GROUND_EXTENT),
    );
    let tasks = (0..2 * GROUND_CELLS / LANES).into_par_iter();
    let follow = |mut grown, task: usize| {
        let (first, backwards) = (task / 2 * LANES, task % 2 == 1);
        dispatch!(level, simd => lines(simd, *axis, inputs, first, backwards, &mut grown));
        grown
    };
    let grown: Vec<Vec<([usize; 2], f32)>> = tasks.with_min_len(8).fold(Vec::new, follow).collect();
    for ([x, y], z) in grown.into_iter().flatten() {
        for plane in [ENVELOPE, GROUND] {
            ground[(2 * y + plane) * GROUND_CELLS + x] = z;
        }
    }
}

/// One half of each of the sixteen lines from `first` on.
#[simd]
fn lines<S: Simd>(
    simd: S,
    axis: u32,
    (depths, ground): (Planes<u32>, Planes<f32>),
    first: usize,
    upper_half: bool,
    grown: &mut Vec<([usize; 2], f32)>,
) {
    let (mut last_z, mut last_step) = (splat(simd, UNKNOWN), splat(simd, 0.0));
    for step in 0..GROUND_CELLS / 2 {
        let along = if upper_half {
            GROUND_CELLS / 2 + step
        } else {
            GROUND_CELLS / 2 - 1 - step
        };
        let depth = across_lines(simd, axis, depths, [along, first], 0);
        let seen = depth.simd_ne(0);
        if !seen.any_true() {
            continue;
        }
        let z = height_of_depth(depth);
        let accepted = (across_lines(simd, axis, ground, [along, first], GROUND) - z)
            .abs()
            .simd_lt(1e-3);
        let reached =
            (z - last_z).abs().simd_lt(STEP_M) & (step as f32 - last_step).simd_le(LONGEST_GAP);
        for lane in set_lanes(seen & reached & !accepted) {
            grown.push((
                if axis == 0 {
                    [along, first + lane]
                } else {
                    [first + lane, along]
                },
                z[lane],
            ));
        }
        let followed = seen & (reached | accepted);
        last_z = followed.select(z, last_z);
        last_step = followed.select(splat(simd, step as f32), last_step);
    }
}

/// The cell at `along` in each of the sixteen lines from `first` on.
#[inline(always)]
fn across_lines<S: Simd, T: Lane>(
    simd: S,
    axis: u32,
    grid: Planes<T>,
    [along, first]: [usize; 2],
    plane: usize,
) -> T::Vector<S> {
    match axis {
        0 => grid.gather(splat(simd, along as f32), ramp(simd, first), plane),
        _ => grid.load(simd, first, along, plane),
    }
}
