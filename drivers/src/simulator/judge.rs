//! Whether a driven vehicle has come to grief, by the simulator's truth.

use egosphere_core::{GRAVITY, Motion, Pose, Vehicle};
use nalgebra::{Point3, Vector3};

use super::route::contacts;
use super::{Scene, Thing};

/// The vehicle's hull is tried at points this far apart, in metres.
const SPACING_M: f64 = 0.08;
/// Along one side. A larger hull has its points further apart.
const MOST_PIECES: f64 = 60.0;

egosphere_core::vocabulary! {
    /// What counts as a collision.
    #[non_exhaustive]
    pub enum Mishap as "mishap" {
        /// The hull touched something that stands still.
        Obstacle = "obstacle",
        /// It touched something that moves, whoever was to blame.
        Mover = "mover",
        /// A wheel went into a ditch or a pond.
        Fall = "fall",
        /// Slope and turn together lifted the wheels of one side.
        Rollover = "rollover",
    }
}

pub(super) struct Judge {
    vehicle: Vehicle,
    /// From the ground under the middle of the footprint.
    hull: Vec<Point3<f64>>,
}

impl Judge {
    pub(super) fn new(vehicle: &Vehicle) -> Self {
        let size = Vector3::new(
            vehicle.length,
            vehicle.width,
            vehicle.height - vehicle.ground_clearance,
        );
        let corner = Point3::new(-size.x / 2.0, -size.y / 2.0, vehicle.ground_clearance);
        let pieces = size.map(|side| (side / SPACING_M).ceil().clamp(1.0, MOST_PIECES) as usize);
        let points = (0..=pieces.x).flat_map(|x| {
            (0..=pieces.y).flat_map(move |y| (0..=pieces.z).map(move |z| Vector3::new(x, y, z)))
        });
        let outer = points.filter(|at| (0..3).any(|axis| at[axis] % pieces[axis] == 0));
        let hull = outer
            .map(|at| {
                corner
                    + at.cast::<f64>()
                        .component_div(&pieces.cast())
                        .component_mul(&size)
            })
            .collect();
        Self {
            vehicle: *vehicle,
            hull,
        }
    }

    /// `stance` is the pose of the ground under the middle of the footprint.
    pub(super) fn verdict(
        &self,
        scene: &Scene,
        seconds: f64,
        motion: &Motion,
        stance: &Pose,
    ) -> Option<Mishap> {
        let vehicle = &self.vehicle;
        let lean = stance.rotation.euler_angles().0.tan()
            + motion.rates.speed * motion.rates.turn_rate() / GRAVITY;
        let wheels = contacts(
            vehicle.centre(motion),
            motion.heading,
            [vehicle.wheelbase / 2.0, vehicle.track / 2.0],
        );
        let has_fallen = wheels.iter().any(|wheel| {
            scene
                .terrain
                .ditches
                .iter()
                .any(|ditch| ditch.size[2] > vehicle.ground_clearance && ditch.contains(*wheel))
                || scene
                    .ponds
                    .iter()
                    .any(|([x, y], radius)| (wheel.x - x).hypot(wheel.y - y) < *radius)
        });
        match scene
            .things
            .iter()
            .find(|thing| self.touches(scene, thing, seconds, stance))
        {
            Some(thing) if thing.velocity != Vector3::zeros() => Some(Mishap::Mover),
            Some(_) => Some(Mishap::Obstacle),
            None if has_fallen => Some(Mishap::Fall),
            None => (lean.abs() >= vehicle.tipping_ratio()).then_some(Mishap::Rollover),
        }
    }

    fn touches(&self, scene: &Scene, thing: &Thing, seconds: f64, stance: &Pose) -> bool {
        let (centre, vehicle) = (scene.centre_of(thing, seconds), &self.vehicle);
        let yields = thing.penetration > 0.0
            && centre.z + thing.size.z / 2.0 - stance.translation.z <= vehicle.push_through;
        let reach = Vector3::new(vehicle.length / 2.0, vehicle.width / 2.0, vehicle.height).norm();
        let gaps = thing
            .rotation
            .inverse_transform_vector(&(stance.translation.vector - centre.coords))
            .abs()
            - thing.size / 2.0;
        !yields
            && gaps.max() < reach
            && thing.present.contains(&seconds)
            && self
                .hull
                .iter()
                .any(|point| thing.contains(&(stance * point - centre)))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Ditch, Shape};
    use super::*;

    fn verdict(scene: &Scene, roll: f64) -> Option<Mishap> {
        let vehicle = Vehicle::default();
        Judge::new(&vehicle).verdict(
            scene,
            0.0,
            &vehicle.standing([0.0; 2].into(), 0.0),
            &Pose::rotation(Vector3::x() * roll),
        )
    }

    #[test]
    fn only_what_reaches_the_hull_counts() {
        let with = |centre, size| {
            verdict(
                &Scene {
                    things: vec![Thing::new(Shape::Block, centre, size)],
                    ..Scene::default()
                },
                0.0,
            )
        };
        assert_eq!(
            with([1.44, 0.3, 1.0], [0.1, 0.1, 2.0]),
            Some(Mishap::Obstacle)
        );
        assert_eq!(with([1.46, 0.3, 1.0], [0.1, 0.1, 2.0]), None);
        assert_eq!(
            with([0.0, 0.0, 1.9], [0.2, 9.0, 0.2]),
            Some(Mishap::Obstacle)
        );
        assert_eq!(with([0.0, 0.0, 2.05], [0.2, 9.0, 0.2]), None);
        assert_eq!(with([0.0, 0.0, 0.1], [0.5, 0.5, 0.2]), None);
    }

    #[test]
    fn a_wheel_in_a_ditch_and_a_steep_lean_count() {
        let mut scene = Scene::default();
        assert_eq!(
            [0.55, 0.65].map(|roll| verdict(&scene, roll)),
            [None, Some(Mishap::Rollover)]
        );
        scene.terrain.ditches.push(Ditch {
            centre: [1.4, 0.0].into(),
            heading: 0.0,
            size: [1.0, 9.0, 0.5],
        });
        assert_eq!(verdict(&scene, 0.0), Some(Mishap::Fall));
    }
}
