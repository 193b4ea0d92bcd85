//! What is really there, and what a ray meets in it.

use nalgebra::{Point2, Point3, Vector3};

use super::{Terrain, Thing};

/// The simulated world. The default is an empty plain.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The ground.
    pub terrain: Terrain,
    /// What stands and moves on it.
    pub things: Vec<Thing>,
    /// Round pools, by their middles and radii. A LiDAR gets no return from them.
    pub ponds: Vec<([f64; 2], f64)>,
    /// Round patches of grass, 12 cm high.
    pub lawns: Vec<([f64; 2], f64)>,
}

/// Where a ray ends.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Along the ray, in metres.
    pub distance: f64,
    /// The index of the thing that was hit; `None` for the ground.
    pub thing: Option<usize>,
    /// The point, from that thing's middle or from the origin: where its texture is read.
    pub(super) spot: Vector3<f64>,
    pub(super) normal: Vector3<f64>,
    pub(super) in_ditch: bool,
}

/// A thing at one instant.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    index: usize,
    centre: Point3<f64>,
    velocity: Vector3<f64>,
    /// Of a ball round it.
    radius: f64,
    /// From its middle to the faces of its box.
    axes: [Vector3<f64>; 3],
}

impl Placed {
    /// Whether a ray that starts `from` its middle stays outside one face, as far as `limit`.
    fn is_past(&self, from: &Vector3<f64>, direction: &Vector3<f64>, limit: f64) -> bool {
        self.axes.iter().any(|axis| {
            let (start, face) = (from.dot(axis), axis.norm_squared());
            let end = start + direction.dot(axis) * limit;
            start.min(end) > face || start.max(end) < -face
        })
    }

    /// Whether a ray in the half plane from `origin` towards `ahead`, across `normal`, may meet it.
    pub(super) fn may_meet(
        &self,
        origin: Point3<f64>,
        ahead: Vector3<f64>,
        normal: Vector3<f64>,
        delay: f64,
    ) -> bool {
        let offset = self.centre + self.velocity * delay - origin;
        let reach = |way: &Vector3<f64>| {
            self.axes
                .iter()
                .map(|axis| axis.dot(way).abs())
                .sum::<f64>()
        };
        let aside = offset.dot(&normal).abs();
        aside < self.radius && aside < reach(&normal) && offset.dot(&ahead) > -reach(&ahead)
    }
}

impl Scene {
    /// What a unit ray first meets within `reach` at this time.
    pub fn cast(
        &self,
        origin: Point3<f64>,
        direction: Vector3<f64>,
        reach: f64,
        seconds: f64,
    ) -> Option<Hit> {
        self.cast_among(
            &self.near(origin, reach, seconds),
            0.0,
            origin,
            direction,
            reach,
        )
    }

    /// The z that a wheel stands at, were there no ditches.
    pub fn ground(&self, place: Point2<f64>) -> f64 {
        let top = |hill: &Thing| {
            let above = (place - hill.centre.xy()).push(hill.size.norm());
            Some(hill.centre.z + above.z - hill.cast(above, -Vector3::z())?.0)
        };
        self.things
            .iter()
            .filter(|thing| thing.is_ground)
            .filter_map(top)
            .fold(self.terrain.surface(place), f64::max)
    }

    /// Where a thing's middle is at this time.
    pub fn centre_of(&self, thing: &Thing, seconds: f64) -> Point3<f64> {
        let centre = thing.centre + thing.travel(seconds).0;
        let moves = thing.velocity != Vector3::zeros();
        centre
            + Vector3::z()
                * if moves {
                    self.terrain.surface(centre.xy())
                } else {
                    0.0
                }
    }

    pub(super) fn near(&self, origin: Point3<f64>, reach: f64, seconds: f64) -> Vec<Placed> {
        let present = self
            .things
            .iter()
            .enumerate()
            .filter(|(_, thing)| thing.present.contains(&seconds));
        let placed = present.map(|(index, thing)| Placed {
            index,
            centre: self.centre_of(thing, seconds),
            velocity: thing.travel(seconds).1,
            radius: thing.size.norm() / 2.0,
            axes: [0, 1, 2].map(|axis| thing.rotation * Vector3::ith(axis, thing.size[axis] / 2.0)),
        });
        placed
            .filter(|placed| (placed.centre - origin).norm() < reach + placed.radius)
            .collect()
    }

    /// As `cast`, among things that were placed `delay` seconds earlier.
    pub(super) fn cast_among(
        &self,
        things: &[Placed],
        delay: f64,
        origin: Point3<f64>,
        direction: Vector3<f64>,
        reach: f64,
    ) -> Option<Hit> {
        let mut nearest =
            self.terrain
                .cast(origin, direction, reach)
                .map(|(distance, in_ditch)| Hit {
                    distance,
                    thing: None,
                    spot: origin.coords + direction * distance,
                    normal: Vector3::z(),
                    in_ditch,
                });
        for placed in things {
            let from = origin - (placed.centre + placed.velocity * delay);
            let (middle, limit) = (
                -from.dot(&direction),
                nearest.map_or(reach, |hit| hit.distance),
            );
            if middle - placed.radius > limit
                || from.norm_squared() - middle * middle > placed.radius * placed.radius
                || placed.is_past(&from, &direction, limit)
            {
                continue;
            }
            if let Some((distance, normal)) = self.things[placed.index]
                .cast(from, direction)
                .filter(|hit| hit.0 < limit)
            {
                nearest = Some(Hit {
                    distance,
                    thing: Some(placed.index),
                    spot: from + direction * distance,
                    normal,
                    in_ditch: false,
                });
            }
        }
        nearest
    }
}
