use super::Params;
use crate::camera::layout::{MOVES, NEARNESS, NEARNESS_VARIANCE, RANGE_EDGE};
use crate::lanes::*;

#[derive(Clone, Copy)]
struct Inputs<'a> {
    luma: Planes<'a, f32>,
    colour: Planes<'a, u32>,
    depth: Planes<'a, f32>,
    classes: Planes<'a, u32>,
}

pub(super) fn camera_points(
    level: Level,
    params: &Params,
    luma: &[f32],
    colour: &[u32],
    depth: &[f32],
    classes: &[u32],
    points: &mut [f32],
) {
    let size = params.optics.size;
    let inputs = Inputs {
        luma: Planes::new(luma, size),
        colour: Planes::new(colour, size),
        depth: Planes::new(depth, size),
        classes: Planes::new(classes, size),
    };
    let [columns, rows] = params.grid.map(|side| side as usize);
    let points = &mut points[4 * params.first as usize..][..4 * columns * rows];
    each_row!(level, points, 4 * columns, |simd, y, out| row(
        simd, params, &inputs, y, out
    ));
}

/// A pixel that is left out becomes a point at the origin, which is out of any sensor's range.
#[simd]
fn row<S: Simd>(simd: S, params: &Params, inputs: &Inputs, row: usize, out: &mut [f32]) {
    let y = splat(simd, (row * params.step as usize) as f32);
    for (first, out) in vectors(out.len() / 4).zip(out.chunks_mut(4 * LANES)) {
        let x = ramp(simd, first) * params.step as f32;
        let (nearness, variance) = (
            inputs.depth.gather(x, y, NEARNESS),
            inputs.depth.gather(x, y, NEARNESS_VARIANCE),
        );
        let classes = inputs.classes.gather(x, y, 0);
        let kept = known(variance)
            & variance.simd_lt(square(nearness * params.most_doubt))
            & (classes & RANGE_EDGE).simd_eq(0);
        let seen = params.optics.ray_through([x, y]) * (1.0 / nearness);
        let shade = match params.has_colour {
            0 => (inputs.luma.gather(x, y, 0).min(255.0) + 0.5).floor() * 0x01_01_01 as f32,
            _ => real(inputs.colour.gather(x, y, 0)),
        };
        let shade = (classes & MOVES).simd_eq(0).select(shade, -1.0 - shade);
        let mut values = [seen.z, -seen.x, -seen.y, shade];
        for value in &mut values {
            *value = only(kept, *value, 0.0);
        }
        let mut points = [0.0; 4 * LANES];
        let (near, far) = (
            values[0].interleave(values[2]),
            values[1].interleave(values[3]),
        );
        let quarters = [
            near.0.zip_low(far.0),
            near.0.zip_high(far.0),
            near.1.zip_low(far.1),
            near.1.zip_high(far.1),
        ];
        for (index, quarter) in quarters.into_iter().enumerate() {
            store(&mut points, index * LANES, quarter);
        }
        out.copy_from_slice(&points[..out.len()]);
    }
}
