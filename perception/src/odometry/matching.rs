//! Finds where one scan lies in the local map: it searches as widely as the motion is uncertain,
//! registers from each likely start, and keeps what explains the scan best.

use egosphere_core::Pose;
use nalgebra::{DVector, Matrix6, Vector2, Vector6};

use super::filter::{ANCHOR, ATTITUDE, Filter, POSITION, SIZE, SPIN, State, VELOCITY};
use super::local_map::LocalMap;
use super::registration::{Fit, PARTS, deskewed, linearise};
use super::sample::Sample;
use super::search::{Peak, WIDEST_SHIFT, Window, search};

/// In voxels, for each round: how far off a point may be and still count. The last is kept to.
const SLACKS: [f32; 3] = [0.5, 0.25, 0.12];
const MOST_ROUNDS: usize = 20;
/// A step of less than this shift and this turn ends them.
const SETTLED_M: f64 = 2e-3;
const SETTLED_RAD: f64 = 1.5e-4;
/// The search covers this many deviations of the motion, and never less than this many voxels and
/// radians, nor more than this many radians.
const DEVIATIONS: f64 = 3.0;
const LEAST_SHIFT: f64 = 1.0;
const LEAST_TURN: f64 = 0.03;
const WIDEST_TURN: f64 = 0.8;
/// Registration finds its way from this far: in voxels, and in radians.
const BASIN_SHIFT: f64 = 0.4;
const BASIN_TURN: f64 = 0.008;
/// The scan overrules the other sensors if they hold the pose this many of its deviations from
/// where it would have it.
const OVERRULING: f64 = 5.0;
/// However unexpected a motion is, it wins if it explains this share of the standing returns more,
/// and this many returns besides.
const DECISIVE_SHARE: f64 = 0.1;
const DECISIVE_RETURNS: f64 = 10.0;
/// A motion this many deviations from the expected one needs half of that.
const SURPRISING: f64 = 4.0;

/// One outcome of matching.
pub(super) struct Match {
    /// With the scan taken in.
    pub(super) filter: Filter,
    pub(super) fit: Fit,
    /// The pose by the scan alone, in the directions that it constrains.
    pub(super) measured: Pose,
    /// From the expected pose.
    pub(super) correction: Peak,
    /// The standing returns that it explains, less what its surprise costs.
    merit: f64,
}

impl Match {
    pub(super) fn or_better(self, other: Self) -> Self {
        if other.merit > self.merit {
            other
        } else {
            self
        }
    }
}

/// The window that the uncertainty of the motion since the anchor calls for, and no less than
/// `lately`.
pub(super) fn window(filter: &Filter, lately: Window, voxel: f64) -> Window {
    let reach = |part: usize| DEVIATIONS * filter.deviation_since(ANCHOR, part);
    let shift = Vector2::new(reach(POSITION), reach(POSITION + 1)).sup(&lately.shift);
    Window {
        shift: shift.map(|metres| metres.clamp(LEAST_SHIFT * voxel, WIDEST_SHIFT * voxel)),
        turn: (reach(ATTITUDE + 2).max(lately.turn)).clamp(LEAST_TURN, WIDEST_TURN),
    }
}

pub(super) fn widest_window(voxel: f64) -> Window {
    Window {
        shift: Vector2::repeat(WIDEST_SHIFT * voxel),
        turn: WIDEST_TURN,
    }
}

pub(super) fn best_match(
    map: &LocalMap,
    filter: &Filter,
    sample: &Sample,
    window: Window,
) -> Match {
    let pose = map.map_from_odom * filter.state.pose;
    let twist = [filter.state.velocity.cast(), filter.state.spin.cast()];
    let rotation = pose.rotation.cast::<f32>().to_rotation_matrix();
    let standing = sample.coarse.iter().filter(|point| point.stands);
    let points = standing.map(|point| rotation * deskewed(point, &twist).coords);
    let known = map.landmarks(pose.translation.vector.into());
    let peaks = search(known, points.collect(), window, map.voxel());
    let is_reached = |peak: &Peak, from: &Peak| {
        (peak.shift - from.shift).norm() < BASIN_SHIFT * map.voxel()
            && (peak.turn - from.turn).abs() < BASIN_TURN
    };
    let expected = Peak::default();
    let top = peaks.first().filter(|top| !is_reached(top, &expected));
    let mut best = register(map, filter, sample, *top.unwrap_or(&expected));
    // Where the expected motion is borne out, lesser peaks are not worth registering from.
    if top.is_some() {
        let rivals = peaks[1..]
            .iter()
            .filter(|peak| !is_reached(peak, &expected));
        for start in rivals.chain([&expected]) {
            best = best.or_better(register(map, filter, sample, *start));
        }
    }
    best
}

fn register(map: &LocalMap, expected: &Filter, sample: &Sample, start: Peak) -> Match {
    let mut error = DVector::zeros(SIZE);
    error.fixed_rows_mut::<2>(POSITION).copy_from(&start.shift);
    error[ATTITUDE + 2] = start.turn;
    let attempt = |mut filter: Filter, start: DVector<f64>| {
        let (step, fit) = solve(map, &mut filter, sample, start);
        judged(expected, filter, &step, fit, map.voxel())
    };
    let first = attempt(allowing(expected, &error), error.clone());
    if first.fit.tension < OVERRULING {
        return first;
    }
    // Wheels slip, and stamps are wrong. The motion may be less sure than the filter took it for.
    let before = expected.state.pose;
    let shift = first.measured.translation.vector - before.translation.vector;
    let turn = (first.measured.rotation * before.rotation.inverse()).scaled_axis();
    error.fixed_rows_mut::<3>(POSITION).copy_from(&shift);
    error.fixed_rows_mut::<3>(ATTITUDE).copy_from(&turn);
    first.or_better(attempt(allowing(expected, &error), error))
}

/// The filter, made unsure enough of its motion that this step is no surprise.
fn allowing(expected: &Filter, step: &DVector<f64>) -> Filter {
    let mut filter = expected.clone();
    for (part, rate) in [(POSITION, VELOCITY), (ATTITUDE, SPIN)] {
        let change = step.fixed_rows::<3>(part).into_owned();
        let in_body = expected.state.pose.inverse_transform_vector(&change);
        filter.doubt_along(part, change);
        filter.doubt_along(rate, in_body / expected.seconds_since_anchor());
    }
    filter
}

/// The match that took the `expected` filter to this one, by this step.
fn judged(expected: &Filter, filter: Filter, step: &DVector<f64>, fit: Fit, voxel: f64) -> Match {
    let mut remainder = DVector::zeros(SIZE);
    remainder
        .fixed_rows_mut::<6>(POSITION)
        .copy_from(&fit.remainder);
    let correction: Vector6<f64> = step.fixed_rows::<6>(POSITION).into();
    let decisive = DECISIVE_SHARE * f64::from(fit.standing) + DECISIVE_RETURNS;
    let squared = surprise_squared(expected, &correction, voxel);
    Match {
        measured: filter.state.moved(&remainder).pose,
        correction: Peak {
            shift: correction.xy(),
            turn: correction[ATTITUDE + 2],
        },
        merit: f64::from(fit.explained) - decisive * squared / (squared + SURPRISING * SURPRISING),
        filter,
        fit,
    }
}

/// Gives the step that was taken, and how the scan fits there.
fn solve(
    map: &LocalMap,
    filter: &mut Filter,
    sample: &Sample,
    start: DVector<f64>,
) -> (DVector<f64>, Fit) {
    let mut fit = Fit::default();
    let problem = |state: &State, round: usize| {
        let slack = SLACKS[round.min(SLACKS.len() - 1)] * map.voxel() as f32;
        let normal;
        (normal, fit) = linearise(&map.surfaces, &map.map_from_odom, sample, state, slack);
        normal
    };
    let is_settled = |round: usize, step: &DVector<f64>| {
        let is_small = step.rows(POSITION, 3).norm() < SETTLED_M
            && step.rows(ATTITUDE, 3).norm() < SETTLED_RAD;
        round + 1 >= MOST_ROUNDS || (round + 1 >= SLACKS.len() && is_small)
    };
    let parts = std::array::from_fn::<_, PARTS, _>(|index| index);
    let step = filter.solve(&parts, start, problem, is_settled);
    (step, fit)
}

/// The square of a correction of the pose, in deviations of the motion since the anchor. What is
/// within registration's own reach is no surprise.
fn surprise_squared(expected: &Filter, correction: &Vector6<f64>, voxel: f64) -> f64 {
    let least = Vector6::from_fn(|part, _| match part {
        ..ATTITUDE => BASIN_SHIFT * voxel / SURPRISING,
        _ => BASIN_TURN / SURPRISING,
    });
    let spread = expected.covariance_since(ANCHOR) + Matrix6::from_diagonal(&least.map(|x| x * x));
    spread
        .cholesky()
        .map_or(0.0, |spread| correction.dot(&spread.solve(correction)))
}
