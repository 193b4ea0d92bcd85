//! How a vehicle moves under a control. The `roll_out` kernel has the same model.

use nalgebra::{Point2, Point3, Rotation2, Vector2, Vector3};

use crate::{Pose, Steering, Twist, Vehicle};

/// In m/s2.
pub const GRAVITY: f64 = 9.80665;

/// What the vehicle is told to do, or does. It turns at `speed * curvature + spin` rad/s.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Control {
    /// In m/s; negative backwards.
    pub speed: f64,
    /// One over the radius; positive if the centre is to the left.
    pub curvature: f64,
    /// In rad/s. Only a vehicle with skid steering has any.
    pub spin: f64,
}

impl Control {
    /// In rad/s, anticlockwise.
    pub fn turn_rate(&self) -> f64 {
        self.speed * self.curvature + self.spin
    }

    /// Braking, with the steering held.
    #[must_use]
    pub fn braked(&self) -> Self {
        Self {
            curvature: self.curvature,
            ..Self::default()
        }
    }
}

/// A vehicle on the ground, seen from above.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Motion {
    /// The point that never slips sideways: the middle of the rear axle, or of a skid-steered body.
    pub pivot: Point2<f64>,
    /// Anticlockwise from x.
    pub heading: f64,
    /// What it does now.
    pub rates: Control,
}

impl Motion {
    /// The unit vector that it faces along.
    pub fn facing(&self) -> Vector2<f64> {
        let (sine, cosine) = self.heading.sin_cos();
        Vector2::new(cosine, sine)
    }

    /// The least turn that makes it face this way.
    pub fn turn_to(&self, heading: f64) -> f64 {
        use std::f64::consts::{PI, TAU};
        (heading - self.heading + PI).rem_euclid(TAU) - PI
    }
}

impl Vehicle {
    /// How far the middle of the footprint is ahead of the pivot.
    pub fn lead(&self) -> f64 {
        match self.steering {
            Steering::Ackermann => self.wheelbase / 2.0,
            Steering::Skid => 0.0,
        }
    }

    /// The greatest control forwards.
    pub fn limits(&self) -> Control {
        Control {
            speed: self.max_speed,
            curvature: 1.0 / self.turning_radius,
            spin: if self.steering == Steering::Skid {
                self.spin_rate
            } else {
                0.0
            },
        }
    }

    /// How fast the curvature can change, in 1/m a second.
    pub fn steering_rate(&self) -> f64 {
        2.0 / (self.turning_radius * self.steering_time)
    }

    /// The sideways force, as a share of its weight, that tips it over.
    pub fn tipping_ratio(&self) -> f64 {
        self.track / 2.0 / self.centre_of_mass_height
    }

    /// From being told to stop at this speed, on level ground.
    pub fn stopping_distance(&self, speed: f64) -> f64 {
        speed * speed / (2.0 * self.braking) + speed.abs() * self.lag / 2.0
    }

    /// The nearest control that it can follow.
    #[inline]
    pub fn limited(&self, control: &Control) -> Control {
        let most = self.limits();
        Control {
            speed: control.speed.clamp(-self.reverse_speed, most.speed),
            curvature: control.curvature.clamp(-most.curvature, most.curvature),
            spin: control.spin.clamp(-most.spin, most.spin),
        }
    }

    /// The motion a short time later. Each rate follows its command with a lag, within its limits.
    pub fn advance(&self, motion: &Motion, control: &Control, seconds: f64) -> Motion {
        let (asked, old) = (self.limited(control), motion.rates);
        let gain = seconds / (seconds + self.lag);
        let follow = |old: f64, asked: f64, most: f64| {
            old + ((asked - old) * gain).clamp(-most * seconds, most * seconds)
        };
        let is_slowing = (asked.speed - old.speed) * old.speed < 0.0;
        let thrust = if is_slowing {
            self.braking
        } else {
            self.acceleration
        };
        let rates = Control {
            speed: follow(old.speed, asked.speed, thrust),
            curvature: follow(old.curvature, asked.curvature, self.steering_rate()),
            spin: old.spin + (asked.spin - old.spin) * gain,
        };
        let travel = (old.speed + rates.speed) / 2.0 * seconds;
        let turn = travel * (old.curvature + rates.curvature) / 2.0 + rates.spin * seconds;
        let midway = Motion {
            heading: motion.heading + turn / 2.0,
            ..*motion
        };
        Motion {
            pivot: motion.pivot + midway.facing() * travel,
            heading: motion.heading + turn,
            rates,
        }
    }

    /// The middle of the footprint.
    pub fn centre(&self, motion: &Motion) -> Point2<f64> {
        motion.pivot + motion.facing() * self.lead()
    }

    /// The ground under the body's origin.
    pub fn origin(&self, motion: &Motion) -> Point2<f64> {
        motion.pivot - self.pivot_offset(motion.heading)
    }

    /// At rest, with the body's origin over this place.
    pub fn standing(&self, origin: Point2<f64>, heading: f64) -> Motion {
        Motion {
            pivot: origin + self.pivot_offset(heading),
            heading,
            rates: Control::default(),
        }
    }

    /// Of a body with this pose and twist. At a crawl the steering cannot be told, and is straight.
    pub fn motion_of(&self, pose: &Pose, twist: &Twist) -> Motion {
        const CRAWL: f64 = 0.3;
        let (ahead, turn_rate) = (pose * Vector3::x(), twist.angular.z);
        let pivot = pose * (Point3::from(self.ground_centre) - Vector3::x() * self.lead());
        let lever = pivot.coords - pose.translation.vector;
        let speed = (twist.linear + twist.angular.cross(&lever)).dot(&ahead);
        let most = self.limits();
        let curvature = match speed.abs() > CRAWL {
            true => (turn_rate / speed).clamp(-most.curvature, most.curvature),
            false => 0.0,
        };
        let spin = (turn_rate - speed * curvature).clamp(-most.spin, most.spin);
        Motion {
            pivot: pivot.xy(),
            heading: ahead.y.atan2(ahead.x),
            rates: Control {
                speed,
                curvature,
                spin,
            },
        }
    }

    fn pivot_offset(&self, heading: f64) -> Vector2<f64> {
        let [ahead, left, _] = self.ground_centre;
        Rotation2::new(heading) * Vector2::new(ahead - self.lead(), left)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(vehicle: &Vehicle, rates: Control, control: Control, steps: usize) -> Motion {
        let start = Motion {
            rates,
            ..Motion::default()
        };
        (0..steps).fold(start, |motion, _| vehicle.advance(&motion, &control, 0.02))
    }

    #[test]
    fn a_steady_control_drives_a_circle() {
        let round = Control {
            speed: 2.0,
            curvature: 0.1,
            spin: 0.0,
        };
        let end = after(&Vehicle::default(), round, round, 500);
        assert!(((end.pivot - Point2::new(0.0, 10.0)).norm() - 10.0).abs() < 1e-3);
        assert!((end.heading - 2.0).abs() < 1e-9);
    }

    #[test]
    fn it_stops_within_its_stopping_distance() {
        let vehicle = Vehicle::default();
        for speed in [1.0, 3.0, 5.0] {
            let end = after(
                &vehicle,
                Control {
                    speed,
                    ..Control::default()
                },
                Control::default(),
                500,
            );
            assert!(
                (speed * speed / 6.0..=vehicle.stopping_distance(speed)).contains(&end.pivot.x)
            );
        }
    }

    #[test]
    fn only_skid_steering_turns_on_the_spot() {
        let spin = Control {
            spin: 0.5,
            ..Control::default()
        };
        let turned = |steering| {
            after(
                &Vehicle {
                    steering,
                    ..Vehicle::default()
                },
                Control::default(),
                spin,
                100,
            )
            .heading
        };
        assert_eq!(turned(Steering::Ackermann), 0.0);
        assert!((turned(Steering::Skid) - 0.94).abs() < 0.01);
    }
}
