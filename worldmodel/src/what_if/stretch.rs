//! From waypoints to the rectangles that the footprint covers between them.

use egosphere_core::Vehicle;
use nalgebra::{Point2, Rotation2, Vector2};

use crate::footprint::Rectangle;

/// At a corner the footprint is turned in steps no larger than this.
const TURN_STEP: f64 = 10_f64.to_radians();

/// The ground that the footprint covers along one leg, or at one step of a turn.
pub(super) struct Stretch {
    pub(super) area: Rectangle,
    /// The distance driven before it, and along it.
    pub(super) start: f64,
    pub(super) length: f64,
}

/// In the order driven. With one point, the vehicle stands there and is `facing` that way.
pub(super) fn stretches(
    vehicle: &Vehicle,
    points: &[Point2<f64>],
    facing: Vector2<f64>,
) -> impl Iterator<Item = Stretch> {
    let [ahead, left, _] = vehicle.ground_centre;
    let half = Vector2::new(vehicle.length, vehicle.width) / 2.0;
    let stretch = move |from: Point2<f64>, along: Vector2<f64>, start: f64, length: f64| Stretch {
        area: Rectangle {
            centre: from + along * (ahead + length / 2.0) + Vector2::new(-along.y, along.x) * left,
            along,
            half: half + Vector2::x() * length / 2.0,
        },
        start,
        length,
    };
    let standing = (points.len() == 1).then(|| stretch(points[0], facing, 0.0, 0.0));
    let (mut driven, mut heading) = (0.0, None);
    let legs = points.array_windows().flat_map(move |&[from, to]| {
        let (length, along, start) = ((to - from).norm(), (to - from).normalize(), driven);
        let before: Vector2<f64> = heading.replace(along).unwrap_or(along);
        driven += length;
        let turn = before.perp(&along).atan2(before.dot(&along));
        let steps = (turn.abs() / TURN_STEP).ceil();
        let turning = (1..steps as usize)
            .map(move |step| Rotation2::new(turn * step as f64 / steps) * before);
        turning
            .map(move |along| stretch(from, along, start, 0.0))
            .chain([stretch(from, along, start, length)])
    });
    standing.into_iter().chain(legs)
}
