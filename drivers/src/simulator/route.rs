//! The set route, and the body's pose on it.

use std::f64::consts::TAU;

use egosphere_core::Pose;
use nalgebra::{Point2, Rotation2, Translation3, UnitQuaternion, Vector2};

use super::Terrain;

/// Half the wheelbase and half the track, in metres.
const WHEELS: [f64; 2] = [0.95, 0.65];

/// An arc from the origin, along x at first. The body's origin is on the ground between the wheels.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// In m/s.
    pub speed: f64,
    /// One over the radius; positive to the left.
    pub curvature: f64,
    /// The body pitches by this many radians either way, once a second, as on a rough track.
    pub rocking: f64,
    /// It swings this many metres to the left of the arc and back, every [`Self::BEND_M`].
    weave: f64,
}

impl Route {
    /// The radius of [`Self::circuit`], in metres.
    pub const CIRCUIT_RADIUS_M: f64 = 60.0;

    /// From one bend of a weaving route to the next of its kind, in metres.
    const BEND_M: f64 = 90.0;

    /// A course that does not come back on itself: a wide arc, with bends of 35 degrees either way.
    pub fn course(speed: f64, metres: f64) -> Self {
        Self {
            curvature: 2.5 / metres.max(500.0),
            weave: 20.0,
            ..Self::straight(speed)
        }
    }

    /// Along x.
    pub fn straight(speed: f64) -> Self {
        Self {
            speed,
            ..Self::default()
        }
    }

    /// Round and round, to the left.
    pub fn circuit(speed: f64) -> Self {
        Self {
            curvature: 1.0 / Self::CIRCUIT_RADIUS_M,
            ..Self::straight(speed)
        }
    }

    /// The place `aside` metres to the left of the route, `along` metres from its start, and the
    /// route's heading there.
    pub fn place(&self, along: f64, aside: f64) -> (Point2<f64>, f64) {
        let heading = along * self.curvature;
        let on_route = match self.curvature {
            0.0 => Point2::new(along, 0.0),
            curvature => Point2::new(heading.sin(), 1.0 - heading.cos()) / curvature,
        };
        let (sine, cosine) = (TAU * along / Self::BEND_M).sin_cos();
        let (swing, swerve) = (
            self.weave * (1.0 - cosine) / 2.0,
            self.weave * sine * TAU / Self::BEND_M / 2.0,
        );
        let facing = heading + swerve.atan2(1.0 - swing * self.curvature);
        (
            on_route
                + Rotation2::new(heading) * Vector2::y() * swing
                + Rotation2::new(facing) * Vector2::y() * aside,
            facing,
        )
    }

    /// The body's true pose, with its wheels on the ground.
    pub fn pose(&self, terrain: &Terrain, seconds: f64) -> Pose {
        let (place, heading) = self.place(self.speed * seconds, 0.0);
        let rocked = self.rocking * (TAU * seconds).sin();
        stand(
            place,
            heading,
            WHEELS,
            |place| terrain.surface(place),
            rocked,
        )
    }
}

/// The pose of the ground between four wheels, `rocked` radians further nose down. `wheels` is half
/// the wheelbase and half the track.
pub(super) fn stand(
    place: Point2<f64>,
    heading: f64,
    wheels: [f64; 2],
    ground: impl Fn(Point2<f64>) -> f64,
    rocked: f64,
) -> Pose {
    let [front_left, front_right, rear_left, rear_right] =
        contacts(place, heading, wheels).map(ground);
    let pitch = (rear_left + rear_right - front_left - front_right).atan2(4.0 * wheels[0]);
    let roll = (front_left + rear_left - front_right - rear_right).atan2(4.0 * wheels[1]);
    let z = (front_left + front_right + rear_left + rear_right) / 4.0;
    Pose::from_parts(
        Translation3::new(place.x, place.y, z),
        UnitQuaternion::from_euler_angles(roll, pitch + rocked, heading),
    )
}

/// Where those wheels touch.
pub(super) fn contacts(place: Point2<f64>, heading: f64, wheels: [f64; 2]) -> [Point2<f64>; 4] {
    let turn = Rotation2::new(heading);
    [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
        .map(|(ahead, aside)| place + turn * Vector2::new(ahead * wheels[0], aside * wheels[1]))
}
