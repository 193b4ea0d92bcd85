use super::Params;
use crate::camera::geometry::{LEAST_AHEAD, is_in_view};
use crate::camera::layout::*;
use crate::camera::project_returns::NEARNESS_STEPS;
use crate::flow::nodes::{ACROSS, DOWN, WEIGHT};
use crate::lanes::*;
use crate::vector::Vectors;

/// A projected return's standard deviation, as a share of its depth: calibration and timing.
const RETURN_NOISE: f32 = 0.01;
/// The standard deviation of flow against that predicted from the poses: pixels, and a share of it.
const FLOW_NOISE: [f32; 2] = [0.8, 0.04];
/// The standard deviation of the camera's step in any direction, as a share of its length.
const TRAVEL_NOISE: f32 = 0.04;
/// Flow with less confidence than this was inferred, and measures nothing.
const LEAST_CONFIDENCE: f32 = 0.1;
/// What carrying an estimate over a frame adds to its standard deviation, as a share of it.
const DRIFT: f32 = 0.015;
/// Three standard deviations, squared.
const GATE: f32 = 9.0;
/// Beyond 500 m there is no range.
const LEAST_NEARNESS: f32 = 0.002;
/// The speed along the ray that is expected of a still pixel and of a moving one, in m/s.
const OWN_SPEED: [f32; 2] = [0.3, 5.0];
/// Slower than this, in m/s, nothing is coming nearer.
const LEAST_APPROACH: f32 = 0.05;

#[derive(Clone, Copy)]
struct Inputs<'a> {
    flow: Planes<'a, f32>,
    disparity: &'a [f32],
    previous: Planes<'a, f32>,
    returns: Planes<'a, u32>,
}

/// A nearness and its variance, which is `UNKNOWN` where nothing is believed.
#[derive(Clone, Copy)]
struct Belief<S: Simd> {
    nearness: Floats<S>,
    variance: Floats<S>,
}

/// A pixel's flow, set against the camera's motion.
struct Parallax<S: Simd> {
    /// The pixel's ray in the previous frame's axes.
    turned: Vectors<S>,
    /// The square of how far the match moves for each unit of nearness, in pixels.
    leverage: Floats<S>,
    /// The variance of the match's place.
    noise: Floats<S>,
    /// The nearness that explains the flow best, and whether it explains it.
    belief: Belief<S>,
    explains: Mask<S>,
}

pub(super) fn range_estimate(
    level: Level,
    params: &Params,
    flow: &[f32],
    disparity: &[f32],
    previous: &[f32],
    returns: &[u32],
    depth: &mut [f32],
    approach: &mut [f32],
    residual: &mut [f32],
) {
    let (size, width) = (params.optics.size, params.optics.size[0] as usize);
    let inputs = Inputs {
        flow: Planes::new(flow, size),
        disparity,
        previous: Planes::new(previous, size),
        returns: Planes::new(returns, size.map(|side| side.div_ceil(RETURN_CELL as u32))),
    };
    let rows = (
        depth.par_chunks_mut(DEPTH_PLANES * width),
        approach.par_chunks_mut(APPROACH_PLANES * width),
        residual.par_chunks_mut(RESIDUAL_PLANES * width),
    );
    let rows = rows
        .into_par_iter()
        .enumerate()
        .with_min_len(VALUES_A_TASK.div_ceil(4 * width));
    rows.for_each(|(y, out)| dispatch!(level, simd => row(simd, params, &inputs, y, out.into())));
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    inputs: &Inputs,
    y: usize,
    [depth, approach, residual]: [&mut [f32]; 3],
) {
    let (optics, stepped) = (&params.optics, Mask::splat(simd, params.rate > 0.0));
    for x in vectors(inputs.flow.width) {
        let pixel = [ramp(simd, x), splat(simd, y as f32)];
        let offset = [
            inputs.flow.load(simd, x, y, ACROSS),
            inputs.flow.load(simd, x, y, DOWN),
        ];
        let source = [pixel[0] + offset[0], pixel[1] + offset[1]];
        let followed = stepped & is_in_view(optics.size, source);
        let matched = followed
            & inputs
                .flow
                .load(simd, x, y, WEIGHT)
                .simd_gt(LEAST_CONFIDENCE);
        let ray = optics.ray_through(pixel);

        let parallax = triangulate(params, ray, source, offset);
        let from_flow = parallax.belief.only(matched & parallax.explains);
        let direct = measured(simd, params, inputs, x, y);
        let predicted = carried(params, inputs, source).only(followed);
        let belief = direct.heard(from_flow).heard(predicted);
        let has_range = belief.exists() & belief.nearness.simd_gt(LEAST_NEARNESS);

        let nearness = belief
            .exists()
            .select(belief.nearness, parallax.belief.nearness.max(0.0));
        let before = parallax.turned
            + Vectors::splat(simd, params.previous_from_current.translation) * nearness;
        let expected = optics.pixel_of(before);
        let left_over = [expected[0] - source[0], expected[1] - source[1]];
        let allowed =
            parallax.noise + parallax.leverage * only(belief.exists(), belief.variance, 0.0);
        let moving =
            matched & (square(left_over[0]) + square(left_over[1])).simd_gt(allowed * GATE);

        let (stretch, z) = (
            ray.dot(ray).sqrt(),
            1.0 / belief.nearness.max(LEAST_NEARNESS),
        );
        let range = stretch * z;
        let own_rate = own_rate(
            direct,
            predicted.only(matched),
            moving,
            range * z * params.rate,
        );
        let rate = (stretch - before.dot(before).sqrt()) * z * params.rate + own_rate;
        let has_rate = has_range & stepped;
        let depths = [
            only(belief.exists(), belief.nearness, UNKNOWN),
            belief.variance,
            only(has_range, range, UNKNOWN),
            only(
                has_range,
                belief.variance.min(1.0) * square(range * z),
                UNKNOWN,
            ),
        ];
        let approaches = [
            only(has_rate, rate, UNKNOWN),
            only(
                has_rate & rate.simd_lt(-LEAST_APPROACH),
                range / -rate,
                UNKNOWN,
            ),
            only(
                from_flow.exists(),
                stretch / from_flow.nearness.max(LEAST_NEARNESS),
                UNKNOWN,
            ),
        ];
        let residuals = [
            only(followed, left_over[0], UNKNOWN),
            only(followed, left_over[1], UNKNOWN),
            only(moving, splat(simd, 1.0), 0.0),
        ];
        store_planes(depth, x, depths);
        store_planes(approach, x, approaches);
        store_planes(residual, x, residuals);
    }
}

impl<S: Simd> Belief<S> {
    #[inline(always)]
    fn exists(self) -> Mask<S> {
        known(self.variance)
    }

    #[inline(always)]
    fn only(self, mask: Mask<S>) -> Self {
        Self {
            nearness: only(mask, self.nearness, 0.0),
            variance: only(mask, self.variance, UNKNOWN),
        }
    }

    /// This belief with a witness's weighed in, if the two agree; the witness's if there was none.
    #[inline(always)]
    fn heard(self, witness: Self) -> Self {
        let (surprise, total) = (
            witness.nearness - self.nearness,
            self.variance + witness.variance,
        );
        let agrees = witness.exists() & square(surprise).simd_lt(total * GATE);
        let gain = only(agrees, self.variance / total, 0.0);
        let variance = agrees.select(gain * witness.variance, self.variance);
        Self {
            nearness: self
                .exists()
                .select(self.nearness + surprise * gain, witness.nearness),
            variance: self.exists().select(variance, witness.variance),
        }
    }
}

/// From stereo and the LiDAR. Where they differ, the LiDAR has seen past the edge of what the
/// camera sees, from its other place.
#[inline(always)]
fn measured<S: Simd>(simd: S, params: &Params, inputs: &Inputs, x: usize, y: usize) -> Belief<S> {
    let cells = load(
        simd,
        inputs.returns.row(y / RETURN_CELL, 0),
        x / RETURN_CELL,
    );
    let nearness = real(cells.zip_low(cells)) / NEARNESS_STEPS;
    let variance = square(nearness * RETURN_NOISE);
    let lidar = Belief { nearness, variance }.only(nearness.simd_gt(0.0));
    let (scale, width) = (params.nearness_per_disparity, inputs.flow.width);
    if scale == 0.0 {
        return lidar;
    }
    let (disparities, variances) = inputs.disparity[2 * y * width..][..2 * width].split_at(width);
    let disparity = load(simd, disparities, x);
    let stereo = Belief {
        nearness: disparity * scale,
        variance: load(simd, variances, x) * (scale * scale),
    };
    stereo.only(known(disparity)).heard(lidar)
}

/// The previous estimate at `source`, moved into this frame.
#[inline(always)]
fn carried<S: Simd>(params: &Params, inputs: &Inputs, source: [Floats<S>; 2]) -> Belief<S> {
    let (simd, motion, previous) = (
        source[0].simd,
        &params.previous_from_current,
        inputs.previous,
    );
    let at = previous.index(
        (source[0] + 0.5).floor(),
        (source[1] + 0.5).floor(),
        NEARNESS,
    );
    let variance = gather(
        simd,
        previous.values,
        at + (NEARNESS_VARIANCE * previous.width) as u32,
    );
    let nearness = only(known(variance), gather(simd, previous.values, at), 0.0);
    let from_here =
        params.optics.ray_through(source) - Vectors::splat(simd, motion.translation) * nearness;
    let growth = 1.0
        / from_here
            .dot(Vectors::splat(simd, motion.rotation[2]))
            .max(LEAST_AHEAD);
    let moved = Belief {
        nearness: nearness * growth,
        variance: variance * square(square(growth)) + square(nearness * growth * DRIFT),
    };
    moved.only(known(variance))
}

/// The match lies some way from where a point at infinity would, and moves along a line with
/// nearness.
#[inline(always)]
fn triangulate<S: Simd>(
    params: &Params,
    ray: Vectors<S>,
    source: [Floats<S>; 2],
    offset: [Floats<S>; 2],
) -> Parallax<S> {
    let (motion, focal) = (&params.previous_from_current, params.optics.focal);
    let (turned, seen, travel) = (
        ray.turned(&motion.rotation),
        params.optics.ray_through(source),
        motion.translation,
    );
    let shift = [
        (turned.x - seen.x * turned.z) * focal[0],
        (turned.y - seen.y * turned.z) * focal[1],
    ];
    let lever = [
        (seen.x * travel[2] - travel[0]) * focal[0],
        (seen.y * travel[2] - travel[1]) * focal[1],
    ];
    let leverage = (square(lever[0]) + square(lever[1])).max(1e-6);
    let give = 1.0 / leverage;
    let nearness = (shift[0] * lever[0] + shift[1] * lever[1]) * give;
    let step = (travel[0] * travel[0] + travel[1] * travel[1] + travel[2] * travel[2]).sqrt();
    let sway = nearness.clamp(0.0, 1.0) * (TRAVEL_NOISE * step * focal[0]);
    let noise = (square(offset[0]) + square(offset[1])) * (FLOW_NOISE[1] * FLOW_NOISE[1])
        + FLOW_NOISE[0] * FLOW_NOISE[0]
        + square(sway);
    let variance = noise * give;
    let astray = square(shift[0] - lever[0] * nearness.max(0.0))
        + square(shift[1] - lever[1] * nearness.max(0.0));
    Parallax {
        turned,
        leverage,
        noise,
        belief: Belief { nearness, variance },
        explains: nearness.simd_gt(0.0)
            & square(nearness).simd_gt(variance * GATE)
            & astray.simd_lt(noise * GATE),
    }
}

/// The range rate that the pixel's own motion adds: the change of depth that the camera's motion
/// does not explain, shrunk by how likely such a speed is beside the noise.
#[inline(always)]
fn own_rate<S: Simd>(
    direct: Belief<S>,
    predicted: Belief<S>,
    moving: Mask<S>,
    per_nearness: Floats<S>,
) -> Floats<S> {
    let own = square(only(
        moving,
        splat(per_nearness.simd, OWN_SPEED[1]),
        OWN_SPEED[0],
    ));
    let both = direct.exists() & predicted.exists();
    let change = (predicted.nearness - direct.nearness) * per_nearness;
    let total = own + only(both, direct.variance + predicted.variance, 0.0) * square(per_nearness);
    only(
        both & square(change).simd_lt(total * GATE),
        change * own / total,
        0.0,
    )
}
