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
/// A return under the last ground is a reflection if one of the next so many beams meets that ground
/// this many metres sooner.
const LOOK_AHEAD: usize = 8;
const BURIED_M: f32 = 0.5;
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
            let y = row_of(params, image, step);
            for (x, walk) in (strip..image.width).step_by(LANES).zip(&mut walks) {
                let (east, north, z) = (
                    image.load(simd, x, y, X),
                    image.load(simd, x, y, Y),
                    image.load(simd, x, y, Z),
                );
                let seen = image.load(simd, x, y, RANGE).simd_gt(0.0);
                let mut level =
                    seen & (whole(surface.load(simd, x, y, STANCE)) & UPRIGHT).simd_eq(0);
                let distance = (square(east) + square(north)).sqrt();
                let sunken = level & known(walk.z) & (z - walk.z).simd_lt(-STEP_M);
                if sunken.any_true() {
                    level &= !(sunken & walk.buries(params, image, [x, step], distance));
                }
                let ground = walk.step(params.gradient, [seen, level], distance, z);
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

/// The row that the walk reaches at this step.
#[inline(always)]
fn row_of(params: &Params, image: Planes<f32>, step: usize) -> usize {
    match params.inverted {
        0 => image.height - 1 - step,
        _ => step,
    }
}

impl<S: Simd> Walk<S> {
    /// Whether later beams met the ground so much sooner that those of this step went under it.
    #[inline(always)]
    fn buries(
        &self,
        params: &Params,
        image: Planes<f32>,
        [x, step]: [usize; 2],
        own: Floats<S>,
    ) -> Mask<S> {
        let simd = own.simd;
        let mut buried = Mask::splat(simd, false);
        for later in step + 1..(step + 1 + LOOK_AHEAD).min(image.height) {
            let y = row_of(params, image, later);
            let distance =
                (square(image.load(simd, x, y, X)) + square(image.load(simd, x, y, Y))).sqrt();
            buried |= distance.simd_gt(self.distance)
                & distance.simd_lt(own - BURIED_M)
                & (image.load(simd, x, y, Z) - self.z)
                    .abs()
                    .simd_lt(STEP_M / 2.0);
        }
        buried
    }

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
