//! What is known of a region's pixels, in a form that adds up from level to level.

use egosphere_shaders::patches::Patch;
use nalgebra::{Point3, Vector2, Vector3};

use crate::{Measure, Measures, Solid};

/// Positions count from the view's origin. All but the bounds are weighted by pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Sums {
    pub(crate) pixels: f32,
    position: Vector3<f32>,
    pub(crate) least: Vector3<f32>,
    pub(crate) most: Vector3<f32>,
    /// The ground's z, and the pixels that know it.
    base: Vector2<f32>,
    pub(crate) facing: Vector3<f32>,
    uprightness: f32,
    smoothness: f32,
    /// The normals' level parts, turned to four times their angles, so that all sides of a box
    /// agree.
    pub(crate) grain: Vector2<f32>,
    scattered: f32,
    colour: Vector3<f32>,
}

impl Default for Sums {
    fn default() -> Self {
        Self {
            pixels: 0.0,
            position: Vector3::zeros(),
            least: Vector3::repeat(f32::MAX),
            most: Vector3::repeat(f32::MIN),
            base: Vector2::zeros(),
            facing: Vector3::zeros(),
            uprightness: 0.0,
            smoothness: 0.0,
            grain: Vector2::zeros(),
            scattered: 0.0,
            colour: Vector3::zeros(),
        }
    }
}

impl Sums {
    /// `floor` is the z of the ground under the vehicle.
    pub(crate) fn of_patch(patch: &Patch, floor: f32) -> Self {
        /// Ground further under the floor, in metres and for each metre of range, is a reflection.
        const DEEPEST: [f32; 2] = [1.5, 0.1];
        let base = patch.base.filter(|&z| {
            z > floor.min(patch.heights[0]) - DEEPEST[0] - DEEPEST[1] * patch.ranges[0]
        });
        // An even spread reaches the root of three deviations.
        let (half, pixels) = ((patch.spread.diagonal() * 3.0).map(f32::sqrt), patch.pixels);
        let (level, smoothness) = (patch.facing.xy(), patch.facing.norm());
        let doubled =
            |way: Vector2<f32>| Vector2::new(way.x * way.x - way.y * way.y, 2.0 * way.x * way.y);
        Self {
            pixels,
            position: patch.middle * pixels,
            least: (patch.middle.xy() - half).push(patch.heights[0]),
            most: (patch.middle.xy() + half).push(patch.heights[1]),
            base: base.map_or(Vector2::zeros(), |z| Vector2::new(z, 1.0) * pixels),
            facing: patch.facing * pixels,
            uprightness: level.norm() / smoothness.max(1e-3) * pixels,
            smoothness: smoothness * pixels,
            grain: doubled(doubled(level)) * pixels,
            scattered: patch.scattered * pixels,
            colour: patch.colour * pixels,
        }
    }

    /// A box as one pixel.
    pub(crate) fn of_solid(solid: &Solid, origin: &Point3<f64>) -> Self {
        let (envelope, [bottom, top]) = (solid.envelope(0.0), solid.heights());
        let corner = |[x, y]: [f64; 2], z: f64| (Point3::new(x, y, z) - origin).cast();
        Self {
            pixels: 1.0,
            position: (solid.centre - origin).cast(),
            least: corner(envelope.lower(), bottom),
            most: corner(envelope.upper(), top),
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.pixels += other.pixels;
        self.position += other.position;
        self.least = self.least.zip_map(&other.least, f32::min);
        self.most = self.most.zip_map(&other.most, f32::max);
        self.base += other.base;
        self.facing += other.facing;
        self.uprightness += other.uprightness;
        self.smoothness += other.smoothness;
        self.grain += other.grain;
        self.scattered += other.scattered;
        self.colour += other.colour;
    }

    pub(crate) fn middle(&self) -> Vector3<f32> {
        self.position / self.pixels
    }

    pub(crate) fn colour(&self) -> Vector3<f32> {
        self.colour / self.pixels
    }

    /// The z of the ground under it, or where that is unknown, of its own bottom.
    pub(crate) fn base(&self) -> f32 {
        if self.base.y > 0.0 {
            (self.base.x / self.base.y).min(self.least.z)
        } else {
            self.least.z
        }
    }

    /// Between their bounds, along each axis.
    pub(crate) fn gaps(&self, other: &Self) -> Vector3<f32> {
        (self.least - other.most).zip_map(&(other.least - self.most), |one, other| {
            one.max(other).max(0.0)
        })
    }

    /// Along x and y.
    pub(crate) fn bounds(&self, origin: &Point3<f64>) -> Solid {
        Solid {
            centre: origin + ((self.least + self.most) / 2.0).cast(),
            along: Vector2::x(),
            size: (self.most - self.least).cast(),
        }
    }

    /// With the sides of its bounds for length and width.
    pub(crate) fn measures(&self) -> Measures {
        let (size, share, mut measures) = (
            self.most - self.least,
            1.0 / self.pixels,
            Measures::default(),
        );
        measures[Measure::Length] = size.x.max(size.y);
        measures[Measure::Width] = size.x.min(size.y);
        measures[Measure::Height] = self.most.z - self.base();
        measures[Measure::Clearance] = self.least.z - self.base();
        measures[Measure::Scatter] = self.scattered * share;
        measures[Measure::Uprightness] = self.uprightness * share;
        measures[Measure::Flatness] = self.facing.norm() * share;
        measures[Measure::Smoothness] = self.smoothness * share;
        measures[Measure::Count] = self.pixels;
        measures
    }
}
