//! Rolling ground with ditches, and where a ray meets it.

use std::f64::consts::TAU;

use nalgebra::{Point2, Point3, Rotation2, Vector2, Vector3};

const WAVES: usize = 4;
/// A ray this near the ground, in metres, has met it.
const TOUCHING_M: f32 = 5e-4;
const MOST_STEPS: usize = 100;

/// A trench with upright walls, whose floor follows the ground.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ditch {
    /// Its middle.
    pub centre: Point2<f64>,
    /// The direction of its length, from x.
    pub heading: f64,
    /// Length, width and depth, in metres.
    pub size: [f64; 3],
}

impl Ditch {
    fn local(&self, offset: Vector2<f64>) -> Vector2<f64> {
        Rotation2::new(-self.heading) * offset
    }

    /// Whether a place is in it.
    pub fn contains(&self, place: Point2<f64>) -> bool {
        let (offset, reach) = (place - self.centre, self.size[0] + self.size[1]);
        offset.norm_squared() < reach * reach && {
            let local = self.local(offset);
            local.x.abs() < self.size[0] / 2.0 && local.y.abs() < self.size[1] / 2.0
        }
    }

    /// How far along a ray that has come into the ditch its wall is.
    fn wall(&self, origin: Point3<f64>, direction: Vector3<f64>) -> f64 {
        let (from, along) = (
            self.local(origin.xy() - self.centre),
            self.local(direction.xy()),
        );
        let reaches = |axis: usize| {
            ((self.size[axis] / 2.0).copysign(along[axis]) - from[axis]) / along[axis]
        };
        reaches(0).min(reaches(1))
    }
}

/// The ground: a sum of plane waves. The default is flat, at z = 0.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Terrain {
    /// Of each wave, in cycles a metre.
    frequencies: [Vector2<f64>; WAVES],
    phases: [f64; WAVES],
    amplitudes: [f32; WAVES],
    /// They must not cross each other.
    pub ditches: Vec<Ditch>,
}

/// The ground under a ray, as a function of the distance along it.
struct Profile {
    phases: [f32; WAVES],
    rates: [f32; WAVES],
    amplitudes: [f32; WAVES],
}

impl Terrain {
    /// Hills a few metres high, with slopes of up to about ten degrees.
    pub fn rolling(generator: &mut fastrand::Rng) -> Self {
        const WAVELENGTHS_M: [f64; WAVES] = [110.0, 61.0, 29.0, 11.0];
        Self {
            frequencies: WAVELENGTHS_M
                .map(|metres| Rotation2::new(TAU * generator.f64()) * Vector2::x() / metres),
            phases: [(); WAVES].map(|()| generator.f64()),
            amplitudes: [1.2, 0.55, 0.18, 0.035],
            ditches: Vec::new(),
        }
    }

    /// Those of this seed.
    pub fn seeded(seed: u64) -> Self {
        Self::rolling(&mut fastrand::Rng::with_seed(seed))
    }

    /// With its hills this many times as high.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self {
            amplitudes: self.amplitudes.map(|amplitude| amplitude * factor as f32),
            ..self
        }
    }

    /// The ground's z, which in a ditch is its floor's.
    pub fn height(&self, place: Point2<f64>) -> f64 {
        let ditch = self.ditches.iter().find(|ditch| ditch.contains(place));
        self.surface(place) - ditch.map_or(0.0, |ditch| ditch.size[2])
    }

    /// The ground's z, were there no ditches.
    pub fn surface(&self, place: Point2<f64>) -> f64 {
        self.profile(place, Vector2::zeros()).at(0.0).0.into()
    }

    /// How far along a unit ray the ground is, if within `reach`, and whether that is in a ditch.
    pub(super) fn cast(
        &self,
        origin: Point3<f64>,
        direction: Vector3<f64>,
        reach: f64,
    ) -> Option<(f64, bool)> {
        let profile = self.profile(origin.xy(), direction.xy());
        let surface = profile.meet(origin.z, direction.z, 0.0, reach)?;
        let place = (origin + direction * surface).xy();
        let Some(ditch) = self.ditches.iter().find(|ditch| ditch.contains(place)) else {
            return Some((surface, false));
        };
        let wall = ditch.wall(origin, direction);
        let floor = profile.meet(
            origin.z + ditch.size[2],
            direction.z,
            surface,
            wall.min(reach),
        );
        floor
            .or((wall <= reach).then_some(wall))
            .map(|distance| (distance, true))
    }

    fn profile(&self, start: Point2<f64>, direction: Vector2<f64>) -> Profile {
        Profile {
            phases: std::array::from_fn(|wave| {
                let cycles = self.phases[wave] + self.frequencies[wave].dot(&start.coords);
                (cycles - cycles as i64 as f64) as f32
            }),
            rates: self
                .frequencies
                .map(|frequency| frequency.dot(&direction) as f32),
            amplitudes: self.amplitudes,
        }
    }
}

impl Profile {
    /// The height and its slope. A wave is a cubic that is within 2 % of a cosine, and far cheaper.
    fn at(&self, distance: f32) -> (f32, f32) {
        /// Adding this and taking it away again rounds to a whole number.
        const ROUNDER: f32 = 12_582_912.0;
        let (mut heights, mut slopes) = ([0.0; WAVES], [0.0; WAVES]);
        for wave in 0..WAVES {
            let cycles = self.phases[wave] + self.rates[wave] * distance;
            let turn = 2.0 * (cycles - (cycles + ROUNDER - ROUNDER));
            heights[wave] = self.amplitudes[wave] * (1.0 - turn * turn * (6.0 - 4.0 * turn.abs()));
            slopes[wave] =
                self.amplitudes[wave] * self.rates[wave] * 24.0 * turn * (turn.abs() - 1.0);
        }
        (heights.iter().sum(), slopes.iter().sum())
    }

    /// Each step is the longest over which the ground, bending as fast as it can, stays under the
    /// ray.
    fn meet(&self, start_z: f64, climb: f64, from: f64, reach: f64) -> Option<f64> {
        let bends = self
            .amplitudes
            .iter()
            .zip(self.rates)
            .map(|(amplitude, rate)| 48.0 * amplitude * rate * rate);
        let (bend, highest) = (bends.sum::<f32>(), self.amplitudes.iter().sum::<f32>());
        let (mut distance, climb) = (from as f32, climb as f32);
        for _ in 0..MOST_STEPS {
            let (z, (height, slope)) = (start_z as f32 + climb * distance, self.at(distance));
            let (gap, closing) = (z - height, slope - climb);
            if gap < TOUCHING_M {
                return Some(distance.into());
            }
            distance +=
                2.0 * gap / (closing + (closing * closing + 2.0 * bend * gap).sqrt()).max(1e-9);
            if f64::from(distance) > reach || (climb >= 0.0 && z > highest) {
                return None;
            }
        }
        None
    }
}
