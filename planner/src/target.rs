//! A state for the vehicle to reach, and the way there.

use std::sync::Arc;

use egosphere_core::Motion;
use nalgebra::Point2;

/// How nearly a heading must be met, in radians.
const HEADING_TOLERANCE: f64 = 0.25;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Target {
    /// For the middle of the footprint.
    pub(crate) place: Point2<f64>,
    pub(crate) tolerance: f64,
    pub(crate) heading: Option<f64>,
    /// The other end of a line to keep to.
    pub(crate) from: Option<Point2<f64>>,
    /// Whether to get there straight backwards.
    pub(crate) is_behind: bool,
    /// Whether it moves, so that being there ends nothing.
    pub(crate) is_moving: bool,
}

impl Target {
    /// Within this share of its tolerances.
    pub(crate) fn is_met(&self, centre: &Point2<f64>, motion: &Motion, share: f64) -> bool {
        let way = self.place - centre;
        let distance = if self.is_behind {
            -way.dot(&motion.facing())
        } else {
            way.norm()
        };
        distance <= share * self.tolerance
            && self
                .heading
                .is_none_or(|heading| motion.turn_to(heading).abs() <= share * HEADING_TOLERANCE)
    }
}

/// From where the vehicle was to its target.
pub(crate) type Route = Vec<Point2<f64>>;

/// A target, and the route that leads to it.
#[derive(Clone)]
pub(crate) struct Leg {
    pub(crate) target: Target,
    pub(crate) route: Arc<Route>,
}

/// Through these places, in metres.
pub(crate) fn length_of(route: &[Point2<f64>]) -> f64 {
    route
        .array_windows()
        .map(|[from, to]| (to - from).norm())
        .sum()
}
