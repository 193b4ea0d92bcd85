//! The vehicle that the maps and What-If judge the ground for.

crate::vocabulary! {
    /// How a vehicle turns.
    #[non_exhaustive]
    pub enum Steering as "steering" {
        /// By its front wheels, about a point in line with the rear axle.
        Ackermann = "ackermann",
        /// By driving its sides at different speeds, about its middle. It can turn on the spot.
        Skid = "skid",
    }
}

/// A vehicle's size, how it moves and what it can cross. Lengths are in metres.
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
    /// The greatest that it is driven at, in m/s, and the default of tasks and What-If.
    pub max_speed: f64,
    /// The point on the ground under the middle of the footprint, in the body frame.
    pub ground_centre: [f64; 3],
    /// Ground this near the start, which the sensors cannot see, is declared clear.
    pub start_clear_radius: f64,
    /// How it turns.
    pub steering: Steering,
    /// From axle to axle.
    pub wheelbase: f64,
    /// From the left wheels to the right ones.
    pub track: f64,
    /// The least that it can drive round.
    pub turning_radius: f64,
    /// The seconds that steering takes from lock to lock.
    pub steering_time: f64,
    /// Its greatest speed backwards, in m/s.
    pub reverse_speed: f64,
    /// How fast it turns on the spot, in rad/s, if it can.
    pub spin_rate: f64,
    /// In m/s2.
    pub acceleration: f64,
    /// In m/s2.
    pub braking: f64,
    /// The time constant with which it follows a command, in seconds.
    pub lag: f64,
    /// In kg.
    pub mass: f64,
    /// Over the ground.
    pub centre_of_mass_height: f64,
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
            max_speed: 5.0,
            ground_centre: [0.0; 3],
            start_clear_radius: 0.0,
            steering: Steering::Ackermann,
            wheelbase: 1.9,
            track: 1.3,
            turning_radius: 3.6,
            steering_time: 1.2,
            reverse_speed: 2.0,
            spin_rate: 0.8,
            acceleration: 2.0,
            braking: 3.0,
            lag: 0.12,
            mass: 900.0,
            centre_of_mass_height: 0.95,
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
