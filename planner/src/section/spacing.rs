//! Keeps vehicles apart by their speeds. Their own planners still avoid each other as any mover.

use egosphere_proto::v1 as api;
use nalgebra::Vector2;

use super::muster::Hand;

/// A meeting is foreseen this many seconds ahead.
const FORESIGHT_S: f64 = 4.0;
/// Round the two vehicles, in metres.
const BERTH_M: f64 = 1.0;
/// Slower than this, in m/s, a vehicle is not under way, and is not asked to creep.
const CREEPING: f64 = 0.4;
/// In a convoy: the m/s that are added for each metre too many of the gap.
const CLOSING: f64 = 0.4;
/// A vehicle slows down when the next is the first of these many gaps behind, and stops at the
/// second.
const STRAGGLING: [f64; 2] = [2.0, 4.0];

/// One that comes up from behind is not waited for.
pub(super) fn is_on_collision_course(own: &api::SeenObject, other: &api::SeenObject) -> bool {
    let (offset, closing): (Vector2<f64>, _) = (
        other.place() - own.place(),
        other.velocity() - own.velocity(),
    );
    let seconds = (-offset.dot(&closing) / closing.norm_squared()).min(FORESIGHT_S);
    own.velocity().norm().min(other.velocity().norm()) > CREEPING
        && offset.dot(&own.velocity().normalize()) > -f64::from(own.length)
        && seconds > 0.0
        && (offset + closing * seconds).norm()
            < f64::from(own.length.midpoint(other.length)) + BERTH_M
}

/// The greatest speed between the vehicle ahead and the one behind.
pub(super) fn pace_in_file([ahead, behind]: [Option<&Hand>; 2], own: &Hand, gap: f64) -> f64 {
    let apart = |first: &Hand, second: &Hand| {
        (first.duty.along - second.duty.along)
            .min((first.body.place() - second.body.place()).norm())
    };
    let following =
        ahead.map(|hand| hand.body.velocity().norm() + CLOSING * (apart(hand, own) - gap));
    let [slows, stops] = STRAGGLING;
    let waiting =
        behind.map(|hand| own.duty.speed * (stops - apart(own, hand) / gap) / (stops - slows));
    let pace = following
        .into_iter()
        .chain(waiting)
        .fold(own.duty.speed, f64::min);
    if pace < CREEPING.min(own.duty.speed) {
        0.0
    } else {
        pace
    }
}
