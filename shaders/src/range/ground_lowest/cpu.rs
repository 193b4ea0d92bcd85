use super::Params;
use crate::lanes::*;
use crate::range::layout::*;

/// The ground may rise this much between two returns, beyond its slope.
const STEP_M: f32 = 0.2;
/// Behind something that stands up, it may slope by this share of the steepest drivable gradient.
/// A steeper drop may be a reflection, so the walk does not follow it down.
const GENTLE_SHARE: f32 = 0.35;
/// A return this far over the last ground hides what is behind it.
const BARRIER_M: f32 = 0.4;
/// Columns that are walked side by side, so that each row is read in runs.
const STRIP: usize = 8 * LANES;

/// The last ground in each of sixteen columns.
#[derive(Clone, Copy)]
struct Walk<S: Simd> {
    distance: Floats<S>,
    z: Floats<S>,
    hidden: Mask<S>,
}

pub(super) fn ground_lowest(
    level: Level,
    params: &Params,
    image: &[f32],
    surface: &[f32],
    depths: &mut [u32],
) {
    let (image, surface) = (
        Planes::new(image, params.size),
        Planes::new(surface, params.size),
    );
    each_band!(level, depths, |simd, first, depths| band(
        simd,
        params,
        [image, surface],
        first,
        depths
    ));
}

#[simd]
fn band<S: Simd>(
    simd: S,
    params: &Params,
    [image, surface]: [Planes<f32>; 2],
    first: usize,
    depths: &mut [u32],
) {
    const SIDE: u32 = GROUND_CELLS as u32;
    let start = Walk {
        distance: splat(simd, 0.0),
        z: splat(simd, UNKNOWN),
        hidden: Mask::splat(simd, false),
    };
    for strip in (0..image.width).step_by(STRIP) {
        let mut walks = [start; STRIP / LANES];
        for step in 0..image.height {
            let y = if params.inverted == 0 {
                image.height - 1 - step
            } else {
                step
            };
            for (x, walk) in (strip..image.width).step_by(LANES).zip(&mut walks) {
                let (east, north, z) = (
                    image.load(simd, x, y, X),
                    image.load(simd, x, y, Y),
                    image.load(simd, x, y, Z),
                );
                let seen = image.load(simd, x, y, RANGE).simd_gt(0.0);
                let level = seen & (whole(surface.load(simd, x, y, STANCE)) & UPRIGHT).simd_eq(0);
                let ground = walk.step(
                    params.gradient,
                    [seen, level],
                    (square(east) + square(north)).sqrt(),
                    z,
                );
                // A negative cell becomes a large one, which is off the grid too.
                let (column, row) = (whole(ground_cell(east)), whole(ground_cell(north)));
                let chosen = level & column.max(row).simd_lt(SIDE);
                let depth = whole((DATUM_M - z) * 1000.0);
                scatter_max(
                    depths,
                    first,
                    chosen,
                    row * SIDE + column,
                    ground.select(depth | WALKED, depth),
                );
            }
        }
    }
}

impl<S: Simd> Walk<S> {
    /// Which of the next returns may be ground.
    #[inline(always)]
    fn step(
        &mut self,
        gradient: f32,
        [seen, level]: [Mask<S>; 2],
        distance: Floats<S>,
        z: Floats<S>,
    ) -> Mask<S> {
        let (slack, rise) = ((distance - self.distance).abs() * gradient, z - self.z);
        let gentle = slack * GENTLE_SHARE;
        let ground = level & rise.simd_lt(self.hidden.select(gentle, slack) + STEP_M);
        let followed = ground & (!known(self.z) | rise.simd_gt(-STEP_M - gentle));
        self.hidden = !followed & (self.hidden | (seen & !ground & rise.simd_gt(BARRIER_M)));
        self.distance = followed.select(distance, self.distance);
        self.z = followed.select(z, self.z);
        ground
    }
}
