//! The inverse of What-If: the controls that follow a path.

use egosphere_core::{Control, Course};
use nalgebra::Point2;

use super::path::waypoints_in_odom;
use super::{Path, Trial};
use crate::{QueryError, Snapshot, Viewpoint};

/// Slower than this, in m/s, it has stopped.
const AT_REST: f64 = 0.05;
/// It has arrived within this share of its length from the end.
const ARRIVED: f64 = 0.1;

impl Snapshot {
    /// The controls that take the vehicle from the trial's start along a path, to a stop at its
    /// end. A negative speed drives it backwards. They end early after [`Trial::MOST_CONTROLS`].
    pub fn controls_for(
        &self,
        viewpoint: &Viewpoint,
        trial: &Trial,
        path: &Path,
    ) -> Result<Vec<Control>, QueryError> {
        trial.check()?;
        let (vehicle, mut motion) = (&self.vehicle, self.start_of(viewpoint, trial)?);
        let speed = path.speed.unwrap_or(vehicle.max_speed);
        if !speed.is_normal() {
            return Err(QueryError::Invalid(format!(
                "a speed to follow at must be finite and not zero, not {speed:?}"
            )));
        }
        let mut points = waypoints_in_odom(viewpoint, path)?;
        points.insert(0, vehicle.origin(&motion));
        points.dedup_by(|next, last| (*next - *last).norm() < ARRIVED * vehicle.length);
        let reach =
            vehicle.max_speed.max(vehicle.reverse_speed) * trial.step * Trial::MOST_CONTROLS as f64;
        shorten(&mut points, (2.0 * reach).min(Path::LONGEST_M as f64));
        // The course is the pivot's, so each point is moved as the vehicle would stand there.
        let mut places = vec![(motion.pivot, speed.abs())];
        places.extend(points.array_windows().map(|[from, to]| {
            let way = (to - from) * speed;
            (vehicle.standing(*to, way.y.atan2(way.x)).pivot, speed.abs())
        }));
        let Some(course) = Course::new(vehicle, &places, speed < 0.0) else {
            return Ok(vec![motion.rates.braked()]);
        };
        let (mut pursuit, mut controls) = (course.join(&motion.pivot, 0.0), Vec::new());
        while (controls.len() as u64) < Trial::MOST_CONTROLS {
            let control = pursuit.steer(vehicle, &course, &motion, 0.0);
            motion = vehicle.advance(&motion, controls.push_mut(control), trial.step);
            if course.length() - pursuit.travelled() < ARRIVED * vehicle.length
                && motion.rates.speed.abs() < AT_REST
            {
                break;
            }
        }
        Ok(controls)
    }
}

/// Cuts a line off after so many metres.
fn shorten(points: &mut Vec<Point2<f64>>, mut metres: f64) {
    for index in 1..points.len() {
        let (from, way) = (points[index - 1], points[index] - points[index - 1]);
        if way.norm() >= metres {
            points[index] = from + way.normalize() * metres;
            return points.truncate(index + 1);
        }
        metres -= way.norm();
    }
}
