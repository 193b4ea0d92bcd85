use super::Params;
use crate::lanes::*;
use crate::patches::layout::*;
use crate::range::sweep::{Sweep, elevation_of};
use crate::vector::Vectors;

/// Errors of pose explain this much: in metres, and as a share of the range.
const MARGIN: [f32; 2] = [0.2, 0.005];

struct Beam<S: Simd> {
    /// From the sensor, as it then was, to the position.
    distance: Floats<S>,
    /// How much further the nearest return round about is, if by more than the margin.
    beyond: Floats<S>,
    own: Floats<S>,
}

pub(super) fn vacancy(
    level: Level,
    params: &Params,
    sums: &[f32],
    then: &[f32],
    now: &[f32],
    vacancies: &mut [f32],
) {
    let sums = Planes::new(sums, params.patches);
    let views = [then, now].map(|kept| Planes::new(kept, params.sweeps[0].size));
    each_row!(
        level, vacancies, sums.width, weight: 8,
        |simd, y, out| row(simd, params, sums, views, y, out)
    );
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    sums: Planes<f32>,
    views: [Planes<f32>; 2],
    y: usize,
    out: &mut [f32],
) {
    let shift = Vectors::splat(
        simd,
        [params.shift[0], params.shift[1], params.shift[2], 0.0],
    );
    for x in vectors(sums.width) {
        let (is_there, mut found) = (sums.load(simd, x, y, PIXELS).simd_gt(0.0), splat(simd, 0.0));
        if is_there.any_true() {
            let middle = Vectors::new(
                sums.load(simd, x, y, MIDDLE),
                sums.load(simd, x, y, MIDDLE + 1),
                sums.load(simd, x, y, MIDDLE + 2),
            );
            let beam = look(params, &params.sweeps[0], views[0], middle + shift);
            let is_behind = is_there
                & beam.own.simd_gt(0.0)
                & (beam.distance - beam.own).simd_gt(margin(params, beam.distance));
            found = only(is_there, beam.beyond, 0.0);
            if is_behind.any_true() {
                let before =
                    (middle + shift) * only(is_behind, beam.own / beam.distance, 1.0) - shift;
                let has_left = look(params, &params.sweeps[1], views[1], before)
                    .beyond
                    .simd_gt(0.0);
                found = is_behind.select(only(has_left, beam.own - beam.distance, 0.0), found);
            }
        }
        store(out, x, found);
    }
}

#[inline(always)]
fn margin<S: Simd>(params: &Params, distance: Floats<S>) -> Floats<S> {
    (distance * (3.0 * params.noise) + MARGIN[1]) * distance + MARGIN[0]
}

#[inline(always)]
fn look<S: Simd>(
    params: &Params,
    sweep: &Sweep,
    kept: Planes<f32>,
    position: Vectors<S>,
) -> Beam<S> {
    let rough = sweep.column(position.turned_back(&sweep.odom_from_sensor));
    let in_sensor = sweep.in_sensor(position, kept.gather(rough, splat(rough.simd, 0.0), WHEN));
    let (column, row) = (sweep.column(in_sensor), sweep.row(elevation_of(in_sensor)));
    let in_view = column.min(row).simd_ge(0.0)
        & column.simd_lt(kept.width as f32)
        & row.simd_lt(kept.height as f32);
    let distance = in_sensor.dot(in_sensor).sqrt();
    let beyond = kept.gather(column, row, LEAST) - distance;
    Beam {
        distance,
        beyond: only(
            in_view & beyond.simd_gt(margin(params, distance)),
            beyond,
            0.0,
        ),
        own: only(in_view, kept.gather(column, row, OWN), 0.0),
    }
}
