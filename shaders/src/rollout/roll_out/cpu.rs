use super::Params;
use crate::lanes::*;
use crate::rollout::batch::{FIGURES, STATE_VALUES};
use crate::rollout::field::{CEILING_STEP_M, EASIEST, HEIGHT_STEP_M, LOWEST_M};
use crate::rollout::{Figure, Footing, MovingBox};

const GRAVITY: f32 = egosphere_core::GRAVITY as f32;
/// Rolling resistance on the easiest ground, and what the hardest adds.
const RESISTANCE: [f32; 2] = [0.04, 0.2];
/// A mover's margin in metres, and what each second of prediction adds to it.
const BERTH: [f32; 2] = [0.8, 0.2];
/// Movers are predicted for this many seconds, and then stand.
const HORIZON_S: f32 = 10.0;

const UNSEEN: u32 = Footing::Unseen as u32;
/// The footprint's samples are looked up this many at a time.
const PROBES: usize = 128;

type Probes = [[u32; LANES]; PROBES];

/// A place of the grown footprint.
struct Sample {
    /// Ahead of its middle, and to the left.
    offset: [f32; 2],
    is_under_hull: bool,
}

struct Ground<'a> {
    samples: Vec<Sample>,
    cells: Planes<'a, u32>,
    heights: Planes<'a, f32>,
    gaps: Planes<'a, f32>,
}

struct Ride<S: Simd> {
    /// The middle of the footprint.
    centre: [Floats<S>; 2],
    facing: [Floats<S>; 2],
    /// Speed, curvature and spin.
    rates: [Floats<S>; 3],
    /// The height under the middle, and how the ground rises to the left and ahead.
    stance: [Floats<S>; 3],
    /// The lanes whose sequences have not ended.
    going: Mask<S>,
    seconds: f32,
    figures: [Floats<S>; FIGURES],
}

pub(super) fn roll_out(
    level: Level,
    params: &Params,
    cells: &[u32],
    heights: &[f32],
    gaps: &[f32],
    movers: &[f32],
    controls: &[f32],
    found: &mut [f32],
) {
    let ground = Ground {
        samples: samples(params),
        cells: Planes::new(cells, params.size),
        heights: Planes::new(heights, params.size),
        gaps: Planes::new(gaps, params.size),
    };
    let movers = bytemuck::cast_slice(&movers[..params.movers as usize * 8]);
    let (given, length) = (
        controls.len() / params.blocks as usize,
        found.len() / params.blocks as usize,
    );
    each_row!(level, found, length, weight: 100, |simd, block, out| {
        drive(simd, params, &ground, movers, &controls[block * given..], out)
    });
}

fn samples(params: &Params) -> Vec<Sample> {
    let [along, across] = params.samples;
    let sample = |number: u32| {
        let steps = [number / across, number % across];
        let offset = [0, 1].map(|axis| {
            let reach = params.half[axis] + params.margin;
            steps[axis] as f32 * (2.0 * reach / (params.samples[axis] - 1) as f32) - reach
        });
        Sample {
            offset,
            is_under_hull: (0..2).all(|axis| offset[axis].abs() <= params.half[axis] + 0.001),
        }
    };
    (0..along * across).map(sample).collect()
}

#[simd]
fn drive<S: Simd>(
    simd: S,
    params: &Params,
    ground: &Ground,
    movers: &[MovingBox],
    controls: &[f32],
    out: &mut [f32],
) {
    let (counts, all) = (load(simd, controls, 0), |value: f32| splat(simd, value));
    let mut ride = Ride {
        centre: [
            all(params.pivot[0] + params.facing[0] * params.lead),
            all(params.pivot[1] + params.facing[1] * params.lead),
        ],
        facing: [all(params.facing[0]), all(params.facing[1])],
        rates: [
            all(params.rates[0]),
            all(params.rates[1]),
            all(params.rates[2]),
        ],
        stance: [all(0.0); 3],
        going: known(counts),
        seconds: 0.0,
        figures: [all(0.0); FIGURES],
    };
    for least in [
        Figure::SeenLength,
        Figure::Side,
        Figure::Overhead,
        Figure::Belly,
    ] {
        ride.figures[least as usize] = all(UNKNOWN);
    }
    let mut probes = [[0; LANES]; PROBES];
    for control in 0..params.longest as usize {
        ride.going = counts.simd_gt(control as f32);
        let first = (1 + 3 * control) * LANES;
        let asked = [
            load(simd, controls, first),
            load(simd, controls, first + LANES),
            load(simd, controls, first + 2 * LANES),
        ];
        for _ in (0..params.hold).filter(|_| counts.simd_gt(control as f32).any_true()) {
            ride.seconds += params.step;
            let (travel, gained) = ride.advance(params, asked);
            let is_standing = ride.stand(params, &ground.heights);
            let toil = ride.sweep(params, ground, &mut probes, travel.abs(), is_standing);
            let drag =
                (RESISTANCE[0] + toil * RESISTANCE[1]) * travel.abs() + ride.stance[2] * travel;
            ride.add(Figure::Energy, (drag * GRAVITY + gained).max(0.0));
            for (number, mover) in movers.iter().enumerate() {
                ride.pass(params, mover, number);
            }
            ride.add(Figure::Length, travel.abs());
        }
        let ([x, y], [cos, sin], [z, left, ahead]) = (ride.centre, ride.facing, ride.stance);
        let state = [
            x - cos * params.lead,
            y - sin * params.lead,
            cos,
            sin,
            ride.rates[0],
            z,
            left,
            -ahead,
        ];
        let first = FIGURES + control.min(params.states as usize - 1) * STATE_VALUES;
        store_planes(&mut out[first * LANES..][..STATE_VALUES * LANES], 0, state);
    }
    store_planes(&mut out[..FIGURES * LANES], 0, ride.figures);
}

/// Turns by a small angle.
#[inline(always)]
fn turned<S: Simd>([cos, sin]: [Floats<S>; 2], angle: Floats<S>) -> [Floats<S>; 2] {
    let tangent = angle * (1.0 + square(angle) / 3.0);
    let (x, y) = (cos - sin * tangent, sin + cos * tangent);
    let length = (square(x) + square(y)).sqrt();
    [x / length, y / length]
}

impl<S: Simd> Ride<S> {
    /// `Vehicle::advance`. Gives the metres driven, and the kinetic energy gained by a kilogram.
    #[inline(always)]
    fn advance(&mut self, params: &Params, asked: [Floats<S>; 3]) -> (Floats<S>, Floats<S>) {
        let ([speed, curvature, spin], [faster, slower, steering, gain]) =
            (self.rates, params.limits);
        let is_slowing = ((asked[0] - speed) * speed).simd_lt(0.0);
        let thrust = only(is_slowing, splat(speed.simd, slower), faster);
        let new_speed = speed
            + only(
                self.going,
                ((asked[0] - speed) * gain).max(-thrust).min(thrust),
                0.0,
            );
        let new_curvature = curvature + ((asked[1] - curvature) * gain).clamp(-steering, steering);
        self.rates = [new_speed, new_curvature, spin + (asked[2] - spin) * gain];
        let travel = only(self.going, (speed + new_speed) * 0.5 * params.step, 0.0);
        let turn = travel * (curvature + new_curvature) * 0.5 + self.rates[2] * params.step;
        let (before, half) = (self.facing, only(self.going, turn * 0.5, 0.0));
        let midway = turned(before, half);
        self.facing = turned(midway, half);
        unrolled!(axis in [0, 1] {
            let swing = (self.facing[axis] - before[axis]) * params.lead;
            self.centre[axis] += midway[axis] * travel + swing;
        });
        (travel, (square(new_speed) - square(speed)) * 0.5)
    }

    /// A point of the body, on the field.
    #[inline(always)]
    fn point(&self, ahead: f32, left: f32) -> [Floats<S>; 2] {
        let ([x, y], [cos, sin]) = (self.centre, self.facing);
        [x + cos * ahead - sin * left, y + sin * ahead + cos * left]
    }

    /// Puts the wheels on the ground. Where one has none, the body stays as it was.
    #[inline(always)]
    fn stand(&mut self, params: &Params, heights: &Planes<f32>) -> Mask<S> {
        let ([base, track], mut is_standing) = (params.wheels, self.going);
        let mut sums = [splat(self.centre[0].simd, 0.0); 3];
        for [ahead, left] in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
            let [x, y] = self.point(ahead * base, left * track);
            let (x, y) = (x / params.cell_size - 0.5, y / params.cell_size - 0.5);
            let (column, row) = (x.floor(), y.floor());
            let (a, b) = (
                heights.gather(column, row, 0),
                heights.gather(column + 1.0, row, 0),
            );
            let (c, d) = (
                heights.gather(column, row + 1.0, 0),
                heights.gather(column + 1.0, row + 1.0, 0),
            );
            let has_ground = known(a.max(b).max(c.max(d)));
            let (south, north) = (a + (b - a) * (x - column), c + (d - c) * (x - column));
            let z = only(has_ground, south + (north - south) * (y - row), 0.0);
            is_standing &= has_ground;
            sums = [sums[0] + z, sums[1] + z * left, sums[2] + z * ahead];
        }
        unrolled!((part, span) in [(0, 1.0), (1, track), (2, base)] {
            self.stance[part] = is_standing.select(sums[part] / (4.0 * span), self.stance[part]);
        });
        let ([_, left, ahead], [speed, curvature, spin]) = (self.stance, self.rates);
        let lean = (left + speed * (speed * curvature + spin) / GRAVITY).abs();
        self.raise(Figure::Roll, left.abs());
        self.raise(Figure::Pitch, ahead.abs());
        self.raise(Figure::Tilt, (square(left) + square(ahead)).sqrt());
        self.raise(Figure::Lean, lean);
        self.meet(
            lean.simd_ge(params.tipping),
            splat(lean.simd, Footing::Rollover as u32 as f32),
            self.centre,
        );
        is_standing
    }

    /// Looks at the cells under the footprint, and gives how hard their going is.
    #[inline(always)]
    fn sweep(
        &mut self,
        params: &Params,
        ground: &Ground,
        probes: &mut Probes,
        travel: Floats<S>,
        is_standing: Mask<S>,
    ) -> Floats<S> {
        let (simd, per_cell) = (travel.simd, 1.0 / params.cell_size);
        let [z, left, ahead] = self.stance;
        let (mut eases, mut ceiling) = (splat(simd, 0_u32), splat(simd, u32::MAX));
        let (mut unseen, mut highest) = (splat(simd, 0.0), splat(simd, -UNKNOWN));
        let is_leaving = self.is_leaving(params);
        for samples in ground.samples.chunks(PROBES) {
            let cells = self.probe(samples, per_cell, &ground.cells, probes);
            let mut least = splat(simd, u32::MAX);
            let mut unseen_here = splat(simd, 0.0);
            for (sample, cell) in samples.iter().zip(cells) {
                let ([forward, aside], cell) = (sample.offset, Words::from_slice(simd, cell));
                eases += cell & 0xf8;
                ceiling = ceiling.min(cell & 0xff00);
                if sample.is_under_hull {
                    let plane = ahead * forward + left * aside;
                    highest = highest.max(real(cell >> 16) * HEIGHT_STEP_M - plane);
                }
                // Clear ground wraps round to the greatest.
                least = least.min((cell & 7) - 1);
                unseen_here += only((cell & 7).simd_eq(UNSEEN), splat(simd, 1.0), 0.0);
            }
            let is_free = self.figures[Figure::Met as usize].simd_eq(0.0) & self.going;
            if is_leaving || (least.simd_lt(UNSEEN - 1) & is_free).any_true() {
                unseen_here = self.look_closely(params, samples, cells);
            }
            unseen += unseen_here;
        }
        let [long, wide] = params.half;
        for [forward, aside] in [
            [long, wide],
            [0.0, wide],
            [-long, wide],
            [long, -wide],
            [0.0, -wide],
            [-long, -wide],
        ] {
            let [x, y] = self.point(forward, aside);
            let cells = ground.gaps.gather(x * per_cell, y * per_cell, 0);
            self.lower(Figure::Side, (cells - 0.5).max(0.0) * params.cell_size);
        }
        let belly = only(
            is_standing,
            z + params.ground_clearance - LOWEST_M - highest,
            UNKNOWN,
        );
        self.meet(
            belly.simd_lt(0.0) & travel.simd_gt(0.0),
            splat(simd, Footing::Belly as u32 as f32),
            self.centre,
        );
        self.lower(Figure::Belly, belly);
        self.lower(
            Figure::Overhead,
            only(
                ceiling.simd_lt(0xff00),
                real(ceiling >> 8) * CEILING_STEP_M,
                UNKNOWN,
            ),
        );
        self.lower(
            Figure::SeenLength,
            only(
                unseen.simd_gt(0.0),
                self.figures[Figure::Length as usize],
                UNKNOWN,
            ),
        );
        let samples = ground.samples.len() as f32;
        let toil = 1.0 - real(eases >> 3) / (EASIEST * samples);
        self.add(Figure::Unseen, unseen / samples * travel);
        self.add(Figure::Toil, toil * travel);
        self.add(Figure::Strain, (square(left) + square(ahead)) * travel);
        toil
    }

    /// The cells at these samples. All places are found before any is loaded, so that no load waits
    /// for its address.
    #[inline(always)]
    fn probe<'a>(
        &self,
        samples: &[Sample],
        per_cell: f32,
        cells: &Planes<u32>,
        probes: &'a mut Probes,
    ) -> &'a [[u32; LANES]] {
        let probes = &mut probes[..samples.len()];
        for (sample, probe) in samples.iter().zip(&mut *probes) {
            let [x, y] = self.point(sample.offset[0], sample.offset[1]);
            cells
                .index(x * per_cell, y * per_cell, 0)
                .store_slice(probe);
        }
        for probe in &mut *probes {
            *probe = std::array::from_fn(|lane| cells.values[probe[lane] as usize]);
        }
        probes
    }

    /// Whether any lane's footprint may overlap the one that the vehicle starts on.
    #[inline(always)]
    fn is_leaving(&self, params: &Params) -> bool {
        let [x, y] = self.centre;
        let start = |axis: usize| params.pivot[axis] + params.facing[axis] * params.lead;
        let radius = |grown: f32| (params.half[0] + grown).hypot(params.half[1] + grown);
        let reach = radius(params.margin) + radius(params.grace);
        let apart = square(x - start(0)) + square(y - start(1));
        params.grace >= 0.0 && apart.simd_le(reach * reach).any_true()
    }

    /// Meets what these cells hold, and counts the unseen ones, where the start does not cover
    /// them.
    #[inline(always)]
    fn look_closely(
        &mut self,
        params: &Params,
        samples: &[Sample],
        cells: &[[u32; LANES]],
    ) -> Floats<S> {
        let simd = self.centre[0].simd;
        let mut unseen = splat(simd, 0.0);
        for (sample, cell) in samples.iter().zip(cells) {
            let footing = Words::from_slice(simd, cell) & 7;
            if footing.simd_gt(0).any_true() {
                let place = self.point(sample.offset[0], sample.offset[1]);
                let counts = footing.simd_gt(0) & is_new(params, place);
                let is_unseen = footing.simd_eq(UNSEEN);
                unseen += only(counts & is_unseen, splat(simd, 1.0), 0.0);
                if (counts & !is_unseen).any_true() {
                    self.meet(counts & !is_unseen, real(footing), place);
                }
            }
        }
        unseen
    }

    /// The gap to a mover is the widest that any axis of either box shows.
    #[inline(always)]
    fn pass(&mut self, params: &Params, mover: &MovingBox, number: usize) {
        let (simd, seconds) = (self.centre[0].simd, self.seconds.min(HORIZON_S));
        let place = [0, 1].map(|axis| mover.centre[axis] + mover.velocity[axis] * seconds);
        let (x, y, [cos, sin]) = (
            place[0] - self.centre[0],
            place[1] - self.centre[1],
            self.facing,
        );
        let ([own_long, own_wide], [long, wide], [u, v]) = (params.half, mover.half, mover.along);
        let (alike, askew) = ((cos * u + sin * v).abs(), (cos * v - sin * u).abs());
        let gap = ((x * cos + y * sin).abs() - own_long - alike * long - askew * wide)
            .max((y * cos - x * sin).abs() - own_wide - askew * long - alike * wide)
            .max((x * u + y * v).abs() - long - alike * own_long - askew * own_wide)
            .max((y * u - x * v).abs() - wide - askew * own_long - alike * own_wide);
        let within = (1.0 - gap / (BERTH[0] + BERTH[1] * seconds)).max(0.0);
        self.add(Figure::Exposure, square(within) * params.step);
        let code = splat(simd, Footing::Mover as u32 as f32);
        let is_first = self.meet(
            gap.simd_lt(0.0),
            code,
            [splat(simd, place[0]), splat(simd, place[1])],
        );
        self.put(Figure::MetMover, is_first, splat(simd, number as f32));
    }

    /// Gives the lanes in which this is the first thing met.
    #[inline(always)]
    fn meet(&mut self, lanes: Mask<S>, footing: Floats<S>, [x, y]: [Floats<S>; 2]) -> Mask<S> {
        let is_first = lanes & self.going & self.figures[Figure::Met as usize].simd_eq(0.0);
        self.put(Figure::Met, is_first, footing);
        self.put(Figure::MetX, is_first, x);
        self.put(Figure::MetY, is_first, y);
        self.put(
            Figure::MetDistance,
            is_first,
            self.figures[Figure::Length as usize],
        );
        self.put(Figure::MetSeconds, is_first, splat(x.simd, self.seconds));
        is_first
    }

    #[inline(always)]
    fn put(&mut self, figure: Figure, lanes: Mask<S>, values: Floats<S>) {
        self.figures[figure as usize] = lanes.select(values, self.figures[figure as usize]);
    }

    #[inline(always)]
    fn add(&mut self, figure: Figure, values: Floats<S>) {
        self.put(figure, self.going, self.figures[figure as usize] + values);
    }

    #[inline(always)]
    fn raise(&mut self, figure: Figure, values: Floats<S>) {
        self.put(
            figure,
            self.going,
            self.figures[figure as usize].max(values),
        );
    }

    #[inline(always)]
    fn lower(&mut self, figure: Figure, values: Floats<S>) {
        self.put(
            figure,
            self.going,
            self.figures[figure as usize].min(values),
        );
    }
}

/// Whether a place is outside the footprint that the vehicle starts on.
#[inline(always)]
fn is_new<S: Simd>(params: &Params, [x, y]: [Floats<S>; 2]) -> Mask<S> {
    let ([cos, sin], x, y) = (params.facing, x - params.pivot[0], y - params.pivot[1]);
    (x * cos + y * sin - params.lead)
        .abs()
        .simd_gt(params.half[0] + params.grace)
        | (y * cos - x * sin)
            .abs()
            .simd_gt(params.half[1] + params.grace)
}
