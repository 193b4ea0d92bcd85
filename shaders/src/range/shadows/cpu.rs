use super::Params;
use crate::is_known;
use crate::lanes::*;
use crate::range::layout::*;

/// Smooth ground stays this near its line: in metres, plus this for each metre further on.
const SMOOTH: [f32; 2] = [0.04, 0.03];
/// The ground's gradient is taken over at least this many metres. Until then it may be this steep.
const BASE_M: f32 = 0.6;
const STEEPEST: f32 = 0.45;
/// What is this far over the line stands on the ground, and ends the walk.
const STANDS_M: f32 = 0.25;
/// How far under the line a return must lie, in metres, and how steeply its beam must cross it: for
/// a ditch, and for a drop-off, which has no far side to bear it out.
const DITCH: [f32; 2] = [0.1, 0.11];
const DROP: [f32; 2] = [0.5, 0.15];
/// Of a ditch; and how much of a drop-off or of open water is marked, in metres.
const WIDEST_M: f32 = 6.0;
const MARKED_M: f32 = 1.5;
/// Fewer empty rows may be the sensor's own gaps.
const SILENT_ROWS: f32 = 3.0;
/// Left beside a return.
const MARGIN_M: f32 = 0.3;

/// A level distance and a z; zeros for none.
type Spot<S> = [Floats<S>; 2];
type Stretch<S> = [Floats<S>; SHADOW_PLANES];

struct Walk<S: Simd> {
    /// The last ground, and two earlier ones that give its gradient.
    last: Spot<S>,
    middle: Spot<S>,
    back: Spot<S>,
    gradient: Floats<S>,
    /// Empty rows since the last return.
    silent: Floats<S>,
    /// The first return under the line.
    sunken: Spot<S>,
    found: Stretch<S>,
    is_done: Mask<S>,
}

pub(super) fn shadows(level: Level, params: &Params, image: &[f32], stretches: &mut [f32]) {
    let image = Planes::new(image, params.size);
    let mut strips = vec![[[0.0; LANES]; SHADOW_PLANES]; image.width.div_ceil(LANES)];
    strips
        .par_iter_mut()
        .enumerate()
        .with_min_len(8)
        .for_each(|(strip, out)| {
            dispatch!(level, simd => columns(simd, params, image, strip * LANES, out));
        });
    for (plane, row) in stretches.chunks_mut(image.width).enumerate() {
        for (values, strip) in row.chunks_mut(LANES).zip(&strips) {
            values.copy_from_slice(&strip[plane][..values.len()]);
        }
    }
}

#[simd]
fn columns<S: Simd>(
    simd: S,
    params: &Params,
    image: Planes<f32>,
    x: usize,
    out: &mut [[f32; LANES]; SHADOW_PLANES],
) {
    let zero = splat(simd, 0.0);
    let mut walk = Walk {
        last: [zero; 2],
        middle: [zero; 2],
        back: [zero; 2],
        gradient: zero,
        silent: zero,
        sunken: [zero; 2],
        found: [zero; SHADOW_PLANES],
        is_done: Mask::splat(simd, false),
    };
    for step in 0..image.height {
        let y = if params.inverted[0] == 0 {
            image.height - 1 - step
        } else {
            step
        };
        let distance =
            (square(image.load(simd, x, y, X)) + square(image.load(simd, x, y, Y))).sqrt();
        let own = [
            only(image.load(simd, x, y, RANGE).simd_gt(0.0), distance, 0.0),
            image.load(simd, x, y, Z),
        ];
        if is_known(params.floor) {
            walk.finish(
                !walk.is_done,
                [zero, own[0] - MARGIN_M, zero + params.floor, zero + FLOOR],
            );
        }
        if walk.is_done.all_true() {
            break;
        }
        walk.step(params, own);
    }
    let grazing = walk.gradient - walk.last[1] / walk.last[0].max(BASE_M);
    let next = walk.last[0] * (1.0 + params.row_step / grazing.max(DROP[1]));
    let ends = walk.back[0].simd_gt(0.0) & walk.sunken[0].simd_eq(0.0) & walk.is_silent(params);
    walk.finish(
        !walk.is_done & ends & grazing.simd_gt(DROP[1]),
        [next, next + MARKED_M, zero, zero + SILENT],
    );
    for (values, plane) in walk.found.iter().zip(out) {
        only(walk.found[SHADOW_KIND].simd_gt(0.0), *values, 0.0).store_slice(plane);
    }
}

#[inline(always)]
fn set<S: Simd, const COUNT: usize>(
    target: &mut [Floats<S>; COUNT],
    chosen: Mask<S>,
    values: [Floats<S>; COUNT],
) {
    for (target, value) in target.iter_mut().zip(values) {
        *target = chosen.select(value, *target);
    }
}

impl<S: Simd> Walk<S> {
    #[inline(always)]
    fn finish(&mut self, chosen: Mask<S>, stretch: Stretch<S>) {
        set(&mut self.found, chosen, stretch);
        self.is_done |= chosen;
    }

    #[inline(always)]
    fn is_silent(&self, params: &Params) -> Mask<S> {
        self.silent.simd_ge(if params.row_step > 0.0 {
            SILENT_ROWS
        } else {
            UNKNOWN
        })
    }

    #[inline(always)]
    fn step(&mut self, params: &Params, own @ [distance, z]: Spot<S>) {
        let (zero, seen) = (splat(z.simd, 0.0), distance.simd_gt(0.0));
        let gap = distance - self.last[0];
        let (over, beam) = (
            z - (self.last[1] + self.gradient * gap),
            z / distance.max(1e-6),
        );
        let noise = (square(distance) * params.noise[1] + params.noise[0]) * 3.0 * beam.abs();
        let slack = gap.abs() * SMOOTH[1] + SMOOTH[0] + noise;
        let (was_silent, is_sunken) = (self.is_silent(params), self.sunken[0].simd_gt(0.0));
        self.silent = only(!seen, self.silent + 1.0, 0.0);

        let (is_narrow, is_back) = (gap.simd_lt(WIDEST_M), over.simd_gt(-slack));
        let ends = seen & !self.is_done & is_sunken & (is_back | !is_narrow);
        let chord =
            self.last[1] + (z - self.last[1]) * (self.sunken[0] - self.last[0]) / gap.max(1e-6);
        let is_ditch = is_back
            & over.simd_lt(STANDS_M)
            & is_narrow
            & gap.simd_gt(0.0)
            & (chord - self.sunken[1]).simd_gt(DITCH[0]);
        self.finish(
            ends & is_ditch,
            [
                self.found[SHADOW_NEAR],
                self.sunken[0],
                self.found[SHADOW_BEAM],
                zero + SUNKEN,
            ],
        );
        self.is_done |= ends;

        let (walking, is_sure) = (seen & !self.is_done & !is_sunken, self.back[0].simd_gt(0.0));
        let sinks = walking & is_sure & over.simd_lt(-DITCH[0] - noise) & gap.simd_gt(0.0);
        let grazing = self.gradient - beam;
        let edge = distance + over / grazing.max(DITCH[1]);
        self.is_done |= sinks & (grazing.simd_lt(DITCH[1]) | edge.simd_gt(SHADOW_REACH_M));
        let drops = (-over).simd_gt(noise + DROP[0]) & grazing.simd_gt(DROP[1]);
        set(&mut self.sunken, sinks, own);
        set(
            &mut self.found,
            sinks & !self.is_done,
            [
                edge,
                distance.min(edge + MARKED_M),
                beam,
                only(drops, zero + SUNKEN, 0.0),
            ],
        );

        let is_level = self.last[0].simd_eq(0.0)
            | over
                .abs()
                .simd_lt(slack + only(!is_sure, gap * STEEPEST, 0.0));
        let ground = walking & !sinks & is_level;
        let shore = [
            self.last[0] + MARGIN_M,
            distance - MARGIN_M,
            zero,
            zero + SILENT,
        ];
        self.finish(ground & is_sure & was_silent & gap.simd_gt(MARKED_M), shore);
        let moves_on =
            ground & (self.middle[0].simd_eq(0.0) | (distance - self.middle[0]).simd_gt(BASE_M));
        set(&mut self.last, ground, own);
        set(&mut self.back, moves_on, self.middle);
        set(&mut self.middle, moves_on, own);
        let gradient = (z - self.back[1]) / (distance - self.back[0]).max(BASE_M);
        self.gradient = (ground & self.back[0].simd_gt(0.0)).select(gradient, self.gradient);
        self.is_done |= (walking & !sinks & !is_level & over.simd_gt(STANDS_M))
            | self.last[0].simd_gt(SHADOW_REACH_M);
    }
}
