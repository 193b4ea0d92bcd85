//! What was seen of a thing from above, and the box that follows from it.

use egosphere_shaders::patches::Patch;
use nalgebra::{Matrix2, Point2, Point3, Vector2};

/// What is smaller than this, in metres, has no edges to speak of: its middle is followed.
const SMALL_M: f64 = 1.1;
/// Edges that shift within this of each other, in metres, shift together.
const TOGETHER_M: f64 = 0.25;

/// A sighting's patches on the ground.
#[derive(Debug, Clone, Default)]
pub(super) struct Outline {
    /// Where the sensor was; the spots count from there.
    pub(super) eye: Point2<f64>,
    spots: Vec<(Vector2<f32>, Matrix2<f32>)>,
    middle: Vector2<f64>,
}

impl Outline {
    pub(super) fn new(origin: &Point3<f64>, middle: Vector2<f32>, patches: &[&Patch]) -> Self {
        Self {
            eye: origin.xy(),
            spots: patches
                .iter()
                .map(|patch| (patch.middle.xy(), patch.spread))
                .collect(),
            middle: middle.cast(),
        }
    }

    pub(super) fn places(&self) -> impl ExactSizeIterator<Item = Point2<f64>> {
        self.spots
            .iter()
            .map(|(offset, _)| self.eye + offset.cast())
    }

    /// Its ends along a unit axis, from the eye.
    pub(super) fn span(&self, axis: &Vector2<f64>) -> [f64; 2] {
        let axis: Vector2<f32> = axis.cast();
        let ends =
            self.spots
                .iter()
                .fold([f32::MAX, f32::MIN], |[least, most], (offset, spread)| {
                    let (middle, half) = (
                        offset.dot(&axis),
                        (3.0 * axis.dot(&(spread * axis))).max(0.0).sqrt(),
                    );
                    [least.min(middle - half), most.max(middle + half)]
                });
        ends.map(f64::from)
    }

    /// How far it may have shifted along an axis since an earlier outline, the likeliest first. `now`
    /// is its own span.
    pub(super) fn shifts(&self, before: &Self, axis: &Vector2<f64>, now: [f64; 2]) -> [f64; 2] {
        let (then, travel) = (before.span(axis), (self.eye - before.eye).dot(axis));
        let [low, high] = [0, 1].map(|end| now[end] - then[end] + travel);
        match () {
            _ if (now[1] - now[0]).max(then[1] - then[0]) < SMALL_M
                && (low - high).abs() < TOGETHER_M =>
            {
                [(self.middle - before.middle).dot(axis) + travel; 2]
            }
            // The end that faces the sensor is the one that is really seen.
            _ if now[0] > 0.0 => [low, high],
            _ if now[1] < 0.0 => [high, low],
            _ if (low - high).abs() < TOGETHER_M => [low.midpoint(high); 2],
            _ if low.abs() < high.abs() => [low, high],
            _ => [high, low],
        }
    }
}

/// The middle, from the eye, of a side of this length that holds the span. What is not seen lies behind
/// what is; but if much is hidden that has been seen before, it stays as near to `expected` as it can.
pub(super) fn middle_of([low, high]: [f64; 2], length: f64, expected: Option<f64>) -> f64 {
    let (least, most) = (
        high - length / 2.0,
        (low + length / 2.0).max(high - length / 2.0),
    );
    match expected {
        Some(middle) => middle.clamp(least, most),
        None if low > 0.0 => most,
        None if high < 0.0 => least,
        None => low.midpoint(high),
    }
}
