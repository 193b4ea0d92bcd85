//! What-If: the vehicle's footprint swept along paths, or the vehicle rolled out under controls,
//! over the driving level.

mod field;
mod inverse;
mod movers;
mod outcome;
mod path;
mod rollout;
mod stage;
mod stretch;
mod supposition;
mod sweep;
mod trial;

use nalgebra::{Point2, Point3, Vector2, Vector3};

pub use self::outcome::{Collision, Hazard, Outcome, Ride, RideState};
pub use self::path::Path;
use self::path::{SAME_PLACE_M, waypoints_in_odom};
use self::stretch::stretches;
pub use self::supposition::Supposition;
use self::sweep::Sweep;
pub use self::trial::{Start, Trial};
use crate::lookup::Tiles;
use crate::{DRIVING_LEVEL, QueryError, Snapshot, Viewpoint};

/// In m/s.
const SLOWEST: f64 = 0.01;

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
        let speed = path.speed.unwrap_or(self.vehicle.max_speed);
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
