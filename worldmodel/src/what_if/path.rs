//! A path that a question asks about, and its limits.

use nalgebra::Point2;

use crate::{QueryError, Viewpoint};

/// Waypoints nearer than this, in metres, are one.
pub(super) const SAME_PLACE_M: f64 = 1e-6;

/// A way for the body's origin to go: straight from each waypoint to the next, facing ahead.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// With only one, the vehicle stands there, facing as it does now.
    pub waypoints: Vec<[f64; 2]>,
    /// In m/s; the vehicle's greatest speed if `None`.
    pub speed: Option<f64>,
}

impl Path {
    /// The most paths in one question.
    pub const MOST_PATHS: u64 = 10_000;
    /// The most waypoints in all of them together.
    pub(super) const MOST_WAYPOINTS: u64 = 200_000;
    /// The greatest length of one, in metres.
    pub(super) const LONGEST_M: u64 = 10_000;
    /// The most cells that one question may look at: about 100 km of straight path.
    pub(super) const MOST_CELLS: u64 = 20_000_000;

    /// Through these waypoints at the greatest speed.
    pub fn through(waypoints: impl Into<Vec<[f64; 2]>>) -> Self {
        Self {
            waypoints: waypoints.into(),
            speed: None,
        }
    }
}

pub(super) fn waypoints_in_odom(
    viewpoint: &Viewpoint,
    path: &Path,
) -> Result<Vec<Point2<f64>>, QueryError> {
    if path.waypoints.is_empty() {
        return Err(QueryError::Invalid(
            "a path needs at least one waypoint".to_owned(),
        ));
    }
    path.waypoints
        .iter()
        .try_for_each(|&waypoint| QueryError::check_point("the waypoint", waypoint))?;
    let mut points: Vec<Point2<f64>> = path
        .waypoints
        .iter()
        .map(|&waypoint| viewpoint.to_odom(waypoint).into())
        .collect();
    points.dedup_by(|next, last| (*next - *last).norm() < SAME_PLACE_M);
    let length: f64 = points
        .array_windows()
        .map(|[from, to]| (to - from).norm())
        .sum();
    QueryError::check_limit("a path's length in metres", length as u64, Path::LONGEST_M)?;
    Ok(points)
}
