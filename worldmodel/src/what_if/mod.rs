//! What-If: the vehicle's footprint swept along paths, or the vehicle rolled out under controls,
//! over the driving level.

mod field;
mod inverse;
mod movers;
mod outcome;
mod rollout;
mod stage;
mod stretch;
mod supposition;
mod sweep;
mod trial;

use nalgebra::{Point2, Point3, Vector2, Vector3};

pub use self::outcome::{Collision, Hazard, Outcome, Ride, RideState};
use self::stretch::stretches;
pub use self::supposition::Supposition;
use self::sweep::Sweep;
pub use self::trial::{Start, Trial};
use crate::lookup::Tiles;
use crate::{DRIVING_LEVEL, QueryError, Snapshot, Viewpoint};

/// Waypoints nearer than this, in metres, are one.
const SAME_PLACE_M: f64 = 1e-6;

/// In m/s.
const SLOWEST: f64 = 0.01;

/// A way for the body's origin to go: straight from each waypoint to the next, facing ahead.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// With only one, the vehicle stands there, facing as it does now.
    pub waypoints: Vec<[f64; 2]>,
    /// In m/s; the vehicle's usual speed if `None`.
    pub speed: Option<f64>,
}

impl Path {
    /// The most paths in one question.
    pub const MOST_PATHS: u64 = 10_000;
    /// The most waypoints in all of them together.
    pub const MOST_WAYPOINTS: u64 = 200_000;
    /// The greatest length of one, in metres.
    pub const LONGEST_M: u64 = 10_000;
    /// The most cells that one question may look at: about 100 km of straight path.
    pub const MOST_CELLS: u64 = 20_000_000;

    /// Through these waypoints at the usual speed.
    pub fn through(waypoints: impl Into<Vec<[f64; 2]>>) -> Self {
        Self {
            waypoints: waypoints.into(),
            speed: None,
        }
    }
}

impl Snapshot {
    /// The outcome of each path.
    pub fn what_if(
        &self,
        viewpoint: &Viewpoint,
        paths: &[Path],
    ) -> Result<Vec<Outcome>, QueryError> {
        QueryError::check_limit("the number of paths", paths.len() as u64, Path::MOST_PATHS)?;
        let waypoints = paths.iter().map(|path| path.waypoints.len() as u64).sum();
        QueryError::check_limit("the number of waypoints", waypoints, Path::MOST_WAYPOINTS)?;
        let (mut looked_at, mut tiles) = (0, Tiles::new(self, DRIVING_LEVEL));
        paths
            .iter()
            .map(|path| self.follow(viewpoint, path, &mut tiles, &mut looked_at))
            .collect()
    }

    fn follow(
        &self,
        viewpoint: &Viewpoint,
        path: &Path,
        tiles: &mut Tiles,
        looked_at: &mut u64,
    ) -> Result<Outcome, QueryError> {
        let speed = path.speed.unwrap_or(self.vehicle.speed);
        if !(SLOWEST..f64::INFINITY).contains(&speed) {
            return Err(QueryError::Invalid(format!(
                "a path's speed must be a positive number of {SLOWEST} m/s at least, not {speed:?}"
            )));
        }
        let points = waypoints_in_odom(viewpoint, path)?;
        let body = self.body().unwrap_or_default().odom_from_body;
        let facing = (body * Vector3::x())
            .xy()
            .try_normalize(SAME_PLACE_M)
            .unwrap_or(Vector2::x());
        let mut sweep = Sweep::new(self);
        for stretch in stretches(&self.vehicle, &points, facing) {
            *looked_at += sweep.cells_for(&stretch);
            QueryError::check_limit(
                "the number of cells along the paths",
                *looked_at,
                Path::MOST_CELLS,
            )?;
            sweep.cover(&stretch, tiles);
            sweep.meet(movers::first_met(self, &stretch, speed));
        }
        let length = points
            .array_windows()
            .map(|[from, to]| (to - from).norm())
            .fold(0.0, |sum, leg| sum + leg);
        let ground = (body * Point3::from(self.vehicle.ground_centre)).z;
        Ok(sweep.outcome(
            [0, path.waypoints.len() - 1].map(|end| path.waypoints[end]),
            length,
            |metres| self.seconds_along(&points, speed, metres),
            |place| viewpoint.to_frame(place, ground),
        ))
    }

    /// For the first `metres` of a path, within the zones' limits.
    fn seconds_along(&self, points: &[Point2<f64>], speed: f64, metres: f64) -> f64 {
        let (mut seconds, mut start, step) =
            (metres / speed, 0.0, self.levels[DRIVING_LEVEL].cell_size());
        for [from, to] in points.array_windows().filter(|_| self.priors.is_some()) {
            let (leg, way) = (
                (to - from).norm().min(metres - start),
                (to - from).normalize(),
            );
            let pieces = (leg / step).ceil();
            for piece in 0..pieces as usize {
                let limit = self
                    .rules(
                        (from + way * (piece as f64 + 0.5) * leg / pieces).into(),
                        0.0,
                    )
                    .speed_limit;
                seconds += limit.map_or(0.0, |limit| {
                    leg / pieces * (1.0 / limit - 1.0 / speed).max(0.0)
                });
            }
            start += (to - from).norm();
        }
        seconds
    }
}

fn waypoints_in_odom(viewpoint: &Viewpoint, path: &Path) -> Result<Vec<Point2<f64>>, QueryError> {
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
