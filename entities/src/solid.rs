//! Upright boxes at any heading.

use egosphere_core::Pose;
use nalgebra::{Point2, Point3, Vector2, Vector3};
use rstar::AABB;

/// A box that stands upright.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Solid {
    /// Its middle.
    pub centre: Point3<f64>,
    /// The unit direction of its length.
    pub along: Vector2<f64>,
    /// Its length, width and height.
    pub size: Vector3<f64>,
}

impl Default for Solid {
    fn default() -> Self {
        Self {
            centre: Point3::origin(),
            along: Vector2::x(),
            size: Vector3::zeros(),
        }
    }
}

impl Solid {
    /// Of its length, anticlockwise from x.
    pub fn heading(&self) -> f64 {
        self.along.y.atan2(self.along.x)
    }

    /// In another frame, in which it stands upright too.
    #[must_use]
    pub fn moved(&self, new_from_own: &Pose) -> Self {
        let along = (new_from_own * self.along.push(0.0))
            .xy()
            .try_normalize(0.0)
            .unwrap_or(self.along);
        Self {
            centre: new_from_own * self.centre,
            along,
            ..*self
        }
    }

    /// Along its length, and to the left of that.
    pub(crate) fn axes(&self) -> [Vector2<f64>; 2] {
        [self.along, Vector2::new(-self.along.y, self.along.x)]
    }

    /// How far a place on the ground is from it; zero under it.
    pub fn distance(&self, place: &Point2<f64>) -> f64 {
        (self.local(place).abs() - self.size.xy() / 2.0)
            .sup(&Vector2::zeros())
            .norm()
    }

    /// The widest gap that any of the two boxes' axes shows between them on the ground; negative if
    /// they overlap.
    pub fn gap(&self, other: &Self) -> f64 {
        let offset = (other.centre - self.centre).xy();
        let gap =
            |axis: Vector2<f64>| offset.dot(&axis).abs() - self.reach(&axis) - other.reach(&axis);
        self.axes()
            .into_iter()
            .chain(other.axes())
            .map(gap)
            .fold(f64::MIN, f64::max)
    }

    /// Its corners on the ground, in turn.
    pub fn corners(&self) -> [Point2<f64>; 4] {
        let [along, across] = self.axes();
        [[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [-1.0, 1.0]].map(|[x, y]| {
            self.centre.xy() + (along * x * self.size.x + across * y * self.size.y) / 2.0
        })
    }

    /// The rectangle along x and y that holds it, with a margin.
    pub fn envelope(&self, margin: f64) -> AABB<[f64; 2]> {
        let half =
            Vector2::new(self.reach(&Vector2::x()), self.reach(&Vector2::y())).add_scalar(margin);
        AABB::from_corners(
            (self.centre.xy() - half).into(),
            (self.centre.xy() + half).into(),
        )
    }

    /// The z of its bottom and of its top.
    pub(crate) fn heights(&self) -> [f64; 2] {
        [-0.5, 0.5].map(|share| self.centre.z + share * self.size.z)
    }

    pub(crate) fn local(&self, place: &Point2<f64>) -> Vector2<f64> {
        let offset = place - self.centre.xy();
        Vector2::new(self.along.dot(&offset), self.along.perp(&offset))
    }

    /// How far it reaches from its middle along a unit axis.
    pub(crate) fn reach(&self, axis: &Vector2<f64>) -> f64 {
        (self.along.dot(axis).abs() * self.size.x + self.along.perp(axis).abs() * self.size.y) / 2.0
    }
}
