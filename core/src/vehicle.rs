//! The vehicle that the maps and What-If judge the ground for.

/// A vehicle's size and what it can cross. Lengths are in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Vehicle {
    /// Of the footprint, along x.
    pub length: f64,
    /// Of the footprint, along y.
    pub width: f64,
    /// Anything lower than this above the ground is in the way.
    pub height: f64,
    /// Anything taller than this is an obstacle.
    pub ground_clearance: f64,
    /// The steepest ground that it can drive on, in radians.
    pub max_slope: f64,
    /// Porous vegetation up to this height can be driven through.
    pub push_through: f64,
    /// Its usual speed, in m/s.
    pub speed: f64,
    /// The point on the ground under the middle of the footprint, in the body frame.
    pub ground_centre: [f64; 3],
    /// Ground this near the start, which the sensors cannot see, is declared clear.
    pub start_clear_radius: f64,
}

impl Default for Vehicle {
    /// The simulator's, with nothing declared clear.
    fn default() -> Self {
        Self {
            length: 2.8,
            width: 1.5,
            height: 1.9,
            ground_clearance: 0.28,
            max_slope: 25_f64.to_radians(),
            push_through: 0.0,
            speed: 5.0,
            ground_centre: [0.0; 3],
            start_clear_radius: 0.0,
        }
    }
}

impl Vehicle {
    /// The part of the body frame that the vehicle fills.
    pub fn bounds(&self) -> crate::Bounds {
        let [x, y, z] = self.ground_centre;
        let (ahead, aside) = (self.length / 2.0, self.width / 2.0);
        crate::Bounds {
            min: [x - ahead, y - aside, z],
            max: [x + ahead, y + aside, z + self.height],
        }
    }
}
