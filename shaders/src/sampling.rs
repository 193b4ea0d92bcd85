//! Reading images between their pixels, for the CPU twins.

use fearless_simd::f32x4;

use crate::lanes::*;

/// The pixel at (x, y) and the three to its right, as four vectors; the nearest for one outside.
#[inline(always)]
fn four_across<S: Simd>(
    image: Planes<f32>,
    x: Floats<S>,
    y: Floats<S>,
    plane: usize,
) -> [Floats<S>; 4] {
    if !(x.simd_ge(0.0) & x.simd_le(image.width as f32 - 4.0)).all_true() {
        return four_at_edge(x.simd, image, [x, y], plane);
    }
    four_in_a_row(image, x, y, plane)
}

/// Likewise, for an `x` at least four pixels from the row's end.
#[inline(always)]
fn four_in_a_row<S: Simd>(
    image: Planes<f32>,
    x: Floats<S>,
    y: Floats<S>,
    plane: usize,
) -> [Floats<S>; 4] {
    // One short load a lane and a transpose cost a quarter of what four gathers do.
    let (simd, runs) = (
        x.simd,
        Runs::<f32, 4>::at(image.values, image.index(x, y, plane)),
    );
    let mut quarters = [x; 4];
    unrolled!(quarter in [0, 1, 2, 3] {
        let near = f32x4::from_slice(simd, runs.get(4 * quarter)).combine(
            f32x4::from_slice(simd, runs.get(4 * quarter + 1))
        );
        let far = f32x4::from_slice(simd, runs.get(4 * quarter + 2)).combine(
            f32x4::from_slice(simd, runs.get(4 * quarter + 3))
        );
        quarters[quarter] = near.combine(far);
    });
    transposed(quarters)
}

#[cold]
#[inline(never)]
#[simd]
fn four_at_edge<S: Simd>(
    _: S,
    image: Planes<f32>,
    [x, y]: [Floats<S>; 2],
    plane: usize,
) -> [Floats<S>; 4] {
    [
        image.gather(x, y, plane),
        image.gather(x + 1.0, y, plane),
        image.gather(x + 2.0, y, plane),
        image.gather(x + 3.0, y, plane),
    ]
}

/// From sixteen groups of four values to four vectors, one for each place in a group.
#[inline(always)]
pub(crate) fn transposed<S: Simd>(groups: [Floats<S>; 4]) -> [Floats<S>; 4] {
    let (low, high) = (
        groups[0].deinterleave(groups[1]),
        groups[2].deinterleave(groups[3]),
    );
    let ((first, third), (second, fourth)) =
        (low.0.deinterleave(high.0), low.1.deinterleave(high.1));
    [first, second, third, fourth]
}

#[inline(always)]
pub(crate) fn mix<S: Simd>(from: Floats<S>, to: Floats<S>, share: Floats<S>) -> Floats<S> {
    from + (to - from) * share
}

/// Linear along a row; `y` is whole.
#[inline(always)]
pub(crate) fn linear<S: Simd>(
    image: Planes<f32>,
    x: Floats<S>,
    y: Floats<S>,
    plane: usize,
) -> Floats<S> {
    if image.width < 4 {
        let taps = four_at_edge(x.simd, image, [x.floor(), y], plane);
        return mix(taps[0], taps[1], x - x.floor());
    }
    // Near the row's end, the run of four starts further left and holds the two that are wanted.
    let x = x.clamp(0.0, (image.width - 1) as f32);
    let start = x.floor().min((image.width - 4) as f32);
    let (taps, along) = (four_in_a_row(image, start, y, plane), x - start);
    if along.simd_lt(1.0).all_true() {
        return mix(taps[0], taps[1], along);
    }
    let (second, third) = (along.simd_ge(1.0), along.simd_ge(2.0));
    let from = third.select(taps[2], second.select(taps[1], taps[0]));
    let to = third.select(taps[3], second.select(taps[2], taps[1]));
    mix(from, to, along - along.floor().min(2.0))
}

#[inline(always)]
pub(crate) fn bilinear<S: Simd>(
    image: Planes<f32>,
    x: Floats<S>,
    y: Floats<S>,
    plane: usize,
) -> Floats<S> {
    let top = y.floor();
    mix(
        linear(image, x, top, plane),
        linear(image, x, top + 1.0, plane),
        y - top,
    )
}

/// The value by Catmull-Rom, and the square of the gradient there. Unlike bilinear sampling, this
/// can be repeated frame after frame with little blur.
#[inline(always)]
pub(crate) fn bicubic<S: Simd>(
    image: Planes<f32>,
    x: Floats<S>,
    y: Floats<S>,
    plane: usize,
) -> (Floats<S>, Floats<S>) {
    let (left, top) = (x.floor(), y.floor());
    let (across, down) = (catmull_rom(x - left), catmull_rom(y - top));
    let (mut sum, mut inner) = (splat(x.simd, 0.0), [[x; 2]; 4]);
    unrolled!(row in [0, 1, 2, 3] {
        let taps = four_across(image, left - 1.0, top + (row as f32 - 1.0), plane);
        sum += down[row] * (
            taps[0] * across[0] + taps[1] * across[1] + taps[2] * across[2] + taps[3] * across[3]
        );
        inner[row] = [taps[1], taps[2]];
    });
    (
        sum,
        square(inner[1][1] - inner[1][0]) + square(inner[2][0] - inner[1][0]),
    )
}

#[inline(always)]
fn catmull_rom<S: Simd>(t: Floats<S>) -> [Floats<S>; 4] {
    [
        t * (t * (1.0 - t * 0.5) - 0.5),
        t * t * (t * 1.5 - 2.5) + 1.0,
        t * (t * (2.0 - t * 1.5) + 0.5),
        t * t * (t * 0.5 - 0.5),
    ]
}

/// Bilinear enlargement by 2, 4 or 8. Pixel `x` lies at `(x + 0.5) / factor - 0.5` of the source.
#[derive(Clone, Copy)]
pub(crate) struct Enlarger<S: Simd> {
    factor: usize,
    /// What each of the source values under a vector adds to each of its lanes.
    weights: [Floats<S>; LANES / 2 + 2],
}

impl<S: Simd> Enlarger<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, factor: usize) -> Self {
        let at = (ramp(simd, 0) + 0.5) / factor as f32 + 0.5;
        let mut weights = [at; LANES / 2 + 2];
        for (source, weight) in weights.iter_mut().enumerate() {
            *weight = (1.0 - (at - source as f32).abs()).max(0.0);
        }
        Self { factor, weights }
    }

    /// The enlarged image from (x, y) on; `x` starts a vector.
    #[inline(always)]
    pub(crate) fn at(&self, source: Planes<f32>, x: usize, y: usize, plane: usize) -> Floats<S> {
        let (simd, shift) = (self.weights[0].simd, self.factor.trailing_zeros());
        let (below, left) = ((y + self.factor / 2) >> shift, x >> shift);
        let share = (y as f32 + 0.5) / self.factor as f32 + 0.5 - below as f32;
        let upper = load_beside(simd, source.row_beside(below, -1, plane), left, -1);
        let lower = load_beside(simd, source.row_beside(below, 0, plane), left, -1);
        let values = mix(upper, lower, splat(simd, share)).to_array();
        let mut sum = splat(simd, 0.0);
        unrolled!(source in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] {
            if source < 4 || source < (LANES >> shift) + 2 {
                sum += self.weights[source] * values[source];
            }
        });
        sum
    }
}
