//! What was seen of a thing from above, and the box that follows from it.

use nalgebra::{Matrix2, Point2, Vector2};

use super::sighting::Sighting;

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
    pub(super) fn new(sighting: &Sighting) -> Self {
        let spots = sighting
            .patches
            .iter()
            .map(|patch| (patch.middle.xy(), patch.spread))
            .collect();
        let mut outline = Self {
            eye: sighting.view.origin().xy(),
            spots,
            middle: sighting.sums.middle().xy().cast(),
        };
        if sighting.view.sensor().is_camera {
            outline.trim();
        }
        outline
    }

    /// Stereo carries a thing's depth out into the blank sky beside it. Such strays are far from
    /// the rest.
    fn trim(&mut self) {
        const TIMES_THE_MEDIAN: f32 = 2.0;
        let median = |value: &dyn Fn(&Vector2<f32>) -> f32| {
            let mut values: Vec<f32> = self.spots.iter().map(|(offset, _)| value(offset)).collect();
            *values
                .select_nth_unstable_by(self.spots.len() / 2, f32::total_cmp)
                .1
        };
        let middle = Vector2::new(median(&|offset| offset.x), median(&|offset| offset.y));
        let reach = TIMES_THE_MEDIAN * median(&|offset| (offset - middle).norm());
        self.spots
            .retain(|(offset, _)| (offset - middle).norm() <= reach);
        self.middle = middle.cast();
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

    /// How far it may have shifted along an axis since an earlier outline, the likeliest first.
    /// `now` is its own span.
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

/// The middle, from the eye, of a side of this length that holds the span. What is not seen lies
/// behind what is; but if much is hidden that has been seen before, it stays as near to `expected`
/// as it can.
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
