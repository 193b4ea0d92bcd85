//! A line to drive along, with a speed for each place, and the controls that follow it.

use nalgebra::{Point2, Vector2};

use crate::{Control, GRAVITY, Motion, Steering, Vehicle};

/// A course has this many points to the vehicle's length.
const POINTS_A_LENGTH: f64 = 12.0;
/// Bends are measured over this many points to either side.
const BEND_POINTS: usize = 8;
/// In a bend, the sideways force is this share of what tips the vehicle.
const CORNERING: f64 = 0.28;
/// It plans to slow down with this share of its braking.
const EASING: f64 = 0.6;
/// It steers for a point that is this share of its turning radius ahead, and so many seconds more.
const LOOKAHEAD: (f64, f64) = (0.35, 0.4);
/// With skid steering it turns on the spot to a point that is further aside than this, in radians.
const SPIN_BEYOND: f64 = 0.9;

/// The way for the pivot to go, forwards or backwards, to a stop at its end.
#[derive(Debug, Clone, PartialEq)]
pub struct Course {
    /// Evenly spaced; two at least.
    points: Vec<Point2<f64>>,
    speeds: Vec<f64>,
    spacing: f64,
    /// 1 forwards, -1 backwards.
    sense: f64,
}

impl Course {
    /// Through these places, with a speed limit from each to the next. `None` if it has no length.
    pub fn new(vehicle: &Vehicle, places: &[(Point2<f64>, f64)], is_reverse: bool) -> Option<Self> {
        let leg = |[from, to]: &[(Point2<f64>, f64); 2]| (to.0 - from.0).norm();
        let length: f64 = places.array_windows().map(leg).sum();
        let pieces = (length * POINTS_A_LENGTH / vehicle.length).ceil();
        let spacing = (length > 1e-6).then_some(length / pieces)?;
        let top = if is_reverse {
            vehicle.reverse_speed
        } else {
            vehicle.max_speed
        };
        let (mut points, mut speeds, mut start) = (Vec::new(), Vec::new(), 0.0);
        for ends @ [(from, limit), (to, _)] in places.array_windows() {
            while (points.len() as f64) < pieces
                && points.len() as f64 * spacing < start + leg(ends)
            {
                points.push(
                    from + (to - from) * ((points.len() as f64 * spacing - start) / leg(ends)),
                );
                speeds.push(limit.min(top));
            }
            start += leg(ends);
        }
        points.push(places.last()?.0);
        speeds.push(0.0);
        let mut course = Self {
            points,
            speeds,
            spacing,
            sense: if is_reverse { -1.0 } else { 1.0 },
        };
        course.slow_for_bends(vehicle);
        Some(course)
    }

    /// The greatest speed on a curve.
    pub fn cornering_speed(vehicle: &Vehicle, curvature: f64) -> f64 {
        (CORNERING * GRAVITY * vehicle.tipping_ratio() / curvature.abs()).sqrt()
    }

    fn slow_for_bends(&mut self, vehicle: &Vehicle) {
        let last = self.points.len() - 1;
        for index in (0..last).rev() {
            let (before, after) = (
                index.saturating_sub(BEND_POINTS),
                (index + BEND_POINTS).min(last),
            );
            let (from, to) = (self.tangent(before), self.tangent(after));
            let bend =
                from.perp(&to).atan2(from.dot(&to)) / ((after - before) as f64 * self.spacing);
            let eased =
                self.speeds[index + 1].powi(2) + 2.0 * EASING * vehicle.braking * self.spacing;
            self.speeds[index] = self.speeds[index]
                .min(Self::cornering_speed(vehicle, bend))
                .min(eased.sqrt());
        }
    }

    /// In metres.
    pub fn length(&self) -> f64 {
        (self.points.len() - 1) as f64 * self.spacing
    }

    /// Whether it is driven backwards.
    pub fn is_reverse(&self) -> bool {
        self.sense < 0.0
    }

    /// A pursuit from the point that is nearest to `place`, among those within `metres` of the
    /// start.
    pub fn join(&self, place: &Point2<f64>, metres: f64) -> Pursuit {
        let near = self
            .points
            .iter()
            .take(1 + (metres / self.spacing) as usize);
        let gaps = near.map(|point| (point - place).norm_squared()).enumerate();
        let nearest = gaps
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(index, _)| index);
        let mut pursuit = Pursuit {
            nearest,
            aim: nearest,
            ..Pursuit::default()
        };
        pursuit.update(self, place);
        pursuit
    }

    fn tangent(&self, index: usize) -> Vector2<f64> {
        let index = index.min(self.points.len() - 2);
        (self.points[index + 1] - self.points[index]) / self.spacing
    }

    /// Past its end, it runs straight on.
    fn point(&self, index: usize) -> Point2<f64> {
        let on = index.min(self.points.len() - 1);
        self.points[on] + self.tangent(on) * ((index - on) as f64 * self.spacing)
    }
}

/// How far a vehicle has come along a course (pure pursuit: Coulter, 1992).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Pursuit {
    nearest: usize,
    aim: usize,
    travelled: f64,
}

impl Pursuit {
    /// In metres along the course.
    pub fn travelled(&self) -> f64 {
        self.travelled
    }

    /// Moves on to where the vehicle is.
    pub fn update(&mut self, course: &Course, place: &Point2<f64>) {
        let (gap, last) = (
            |index| (course.point(index) - place).norm_squared(),
            course.points.len() - 1,
        );
        // A corner that was cut is passed once the vehicle is nearer to the point that it steers
        // for.
        if gap(self.aim.min(last)) < gap(self.nearest) {
            self.nearest = (self.nearest + self.aim.min(last)).div_ceil(2);
        }
        while self.nearest < last && gap(self.nearest + 1) <= gap(self.nearest) {
            self.nearest += 1;
        }
        let beyond = (place - course.point(self.nearest)).dot(&course.tangent(self.nearest));
        self.travelled = self.nearest as f64 * course.spacing + beyond.min(course.spacing);
    }

    /// The control that follows the course `aside` metres to its left, at its speeds.
    pub fn steer(
        &mut self,
        vehicle: &Vehicle,
        course: &Course,
        motion: &Motion,
        aside: f64,
    ) -> Control {
        self.update(course, &motion.pivot);
        let pace = motion.rates.speed.abs();
        let ahead = LOOKAHEAD.0 * vehicle.turning_radius.max(vehicle.length) + LOOKAHEAD.1 * pace;
        self.aim = self.nearest + (ahead / course.spacing).ceil() as usize;
        let tangent = course.tangent(self.aim);
        let way =
            course.point(self.aim) + Vector2::new(-tangent.y, tangent.x) * aside - motion.pivot;
        let facing = motion.facing();
        let (forward, left, most) = (
            course.sense * facing.dot(&way),
            facing.perp(&way),
            vehicle.limits(),
        );
        if vehicle.steering == Steering::Skid && left.abs().atan2(forward) > SPIN_BEYOND {
            return Control {
                spin: most.spin.copysign(course.sense * left),
                ..Control::default()
            };
        }
        let curvature = match forward > 0.0 {
            true => (2.0 * left / way.norm_squared()).clamp(-most.curvature, most.curvature),
            false => most.curvature.copysign(left),
        };
        // It asks now for the speed that it should have once the command has taken effect.
        let soon = self.travelled.max(0.0) + 2.0 * vehicle.lag * pace;
        let set = course
            .speeds
            .get((soon / course.spacing) as usize)
            .copied()
            .unwrap_or_default();
        let to_rest = (2.0 * EASING * vehicle.braking * (course.length() - soon).max(0.0)).sqrt();
        let speed = set
            .min(to_rest)
            .min(Course::cornering_speed(vehicle, curvature));
        Control {
            speed: course.sense * speed,
            curvature,
            spin: 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drive(vehicle: &Vehicle, places: &[[f64; 2]], is_reverse: bool) -> Motion {
        let places: Vec<_> = places.iter().map(|&place| (place.into(), 5.0)).collect();
        let (course, mut pursuit) = (
            Course::new(vehicle, &places, is_reverse).unwrap(),
            Pursuit::default(),
        );
        (0..600).fold(Motion::default(), |motion, _| {
            vehicle.advance(
                &motion,
                &pursuit.steer(vehicle, &course, &motion, 0.0),
                0.05,
            )
        })
    }

    #[test]
    fn both_kinds_of_steering_round_corners_and_stop_at_the_end() {
        for &steering in Steering::ALL {
            let vehicle = Vehicle {
                steering,
                ..Vehicle::default()
            };
            let end = drive(
                &vehicle,
                &[[0.0, 0.0], [20.0, 0.0], [20.0, 20.0], [5.0, 25.0]],
                false,
            );
            assert!((end.pivot - Point2::new(5.0, 25.0)).norm() < 0.3, "{end:?}");
            assert!(end.rates.speed.abs() < 0.01);
        }
    }

    #[test]
    fn a_course_is_followed_backwards() {
        let end = drive(
            &Vehicle::default(),
            &[[0.0, 0.0], [-6.0, 0.0], [-16.0, 4.0]],
            true,
        );
        assert!(
            (end.pivot - Point2::new(-16.0, 4.0)).norm() < 0.3 && end.heading < 0.0,
            "{end:?}"
        );
    }
}
