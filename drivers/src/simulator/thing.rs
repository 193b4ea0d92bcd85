//! Solid things in the simulated world.

use std::ops::Range;

use nalgebra::{Point3, UnitQuaternion, Vector3};

egosphere_core::vocabulary! {
    /// A solid that fills the cube from -1 to 1 as far as it can, before it is scaled.
    #[non_exhaustive]
    pub enum Shape as "shape" {
        /// A box.
        Block = "block",
        /// An ellipsoid.
        Ball = "ball",
        /// A cylinder along z.
        Post = "post",
    }
}

/// A rock, a tree's trunk or crown, a person, a car.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Thing {
    /// Its form.
    pub shape: Shape,
    /// Its middle at time zero. The z of one that moves counts from the ground under it.
    pub centre: Point3<f64>,
    /// Its length, width and height.
    pub size: Vector3<f64>,
    /// Its attitude.
    pub rotation: UnitQuaternion<f64>,
    /// Red, green and blue, from 0 to 1.
    pub colour: [f32; 3],
    /// In m/s.
    pub velocity: Vector3<f64>,
    /// It turns back after each this many seconds.
    pub turns_after: f64,
    /// The seconds in which it is there.
    pub present: Range<f64>,
    /// How far a ray gets into it on average, in metres: 0 for a solid, more for foliage.
    pub penetration: f64,
    /// Whether a driven vehicle rides over it, as over a hill.
    pub is_ground: bool,
}

impl Thing {
    /// A grey thing that stands still for ever.
    pub fn new(shape: Shape, centre: [f64; 3], size: [f64; 3]) -> Self {
        Self {
            shape,
            centre: centre.into(),
            size: size.into(),
            rotation: UnitQuaternion::identity(),
            colour: [0.55; 3],
            velocity: Vector3::zeros(),
            turns_after: f64::MAX / 4.0,
            penetration: 0.0,
            is_ground: false,
            present: f64::NEG_INFINITY..f64::INFINITY,
        }
    }

    /// How far it has come from `centre` at this time, and its velocity then.
    pub fn travel(&self, seconds: f64) -> (Vector3<f64>, Vector3<f64>) {
        let phase = seconds % (2.0 * self.turns_after);
        if phase <= self.turns_after {
            return (self.velocity * phase, self.velocity);
        }
        (
            self.velocity * (2.0 * self.turns_after - phase),
            -self.velocity,
        )
    }

    /// Whether it holds the point this far from its middle.
    pub fn contains(&self, offset: &Vector3<f64>) -> bool {
        let point = self
            .rotation
            .inverse_transform_vector(offset)
            .component_div(&self.size)
            * 2.0;
        match self.shape {
            Shape::Block => point.amax() < 1.0,
            Shape::Ball => point.norm() < 1.0,
            Shape::Post => point.xy().norm().max(point.z.abs()) < 1.0,
        }
    }

    /// How far along a ray its surface is, and the unit normal there. The ray starts at `origin`
    /// from its middle.
    pub(super) fn cast(
        &self,
        origin: Vector3<f64>,
        direction: Vector3<f64>,
    ) -> Option<(f64, Vector3<f64>)> {
        let shrunk = |vector| {
            self.rotation
                .inverse_transform_vector(&vector)
                .component_div(&self.size)
                * 2.0
        };
        let (from, along) = (shrunk(origin), shrunk(direction));
        let (round, flat): (Vector3<f64>, &[usize]) = match self.shape {
            Shape::Block => (Vector3::zeros(), &[0, 1, 2]),
            Shape::Ball => (Vector3::repeat(1.0), &[]),
            Shape::Post => (Vector3::new(1.0, 1.0, 0.0), &[2]),
        };
        let (mut enters, mut leaves, mut normal) =
            (f64::NEG_INFINITY, f64::INFINITY, Vector3::zeros());
        if self.shape != Shape::Block {
            let (from, along) = (from.component_mul(&round), along.component_mul(&round));
            let (a, b) = (along.norm_squared().max(1e-18), from.dot(&along));
            let room = b * b - a * (from.norm_squared() - 1.0);
            if room < 0.0 {
                return None;
            }
            (enters, leaves) = ((-b - room.sqrt()) / a, (-b + room.sqrt()) / a);
            normal = from + along * enters;
        }
        for &axis in flat {
            let side = 1_f64.copysign(along[axis]);
            let near = (-side - from[axis]) / along[axis];
            if near > enters {
                (enters, normal) = (near, Vector3::ith(axis, -side));
            }
            leaves = leaves.min((side - from[axis]) / along[axis]);
        }
        if self.penetration > 0.0 {
            let luck = fastrand::Rng::with_seed(direction.x.to_bits() ^ origin.y.to_bits()).f64();
            enters = enters.max(0.0) - self.penetration * (1.0 - luck).ln();
        }
        (enters > 0.0 && enters <= leaves).then(|| {
            (
                enters,
                self.rotation * normal.component_div(&self.size).normalize(),
            )
        })
    }
}
