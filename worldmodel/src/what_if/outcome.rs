//! What would come of an action.

use egosphere_core::{Cover, Vehicle};

use crate::{Cell, Layer};

/// What stops the vehicle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hazard {
    /// Something that stands or hangs in its way.
    Obstacle,
    /// A ditch's or a pit's wall.
    Hole,
    /// Ground that is steeper than it can drive on.
    Slope,
    /// A step in the ground that is higher than its clearance.
    Step,
    /// Water.
    Water,
    /// A zone that it must keep out of.
    KeepOut,
    /// An object that moves or has lately, at the place that it should have reached.
    Mover,
    /// A side slope or a turn that tips it over.
    Rollover,
    /// A crest or a lump that its belly strands on.
    Belly,
}

impl Hazard {
    /// Of a cell that nothing stands on.
    pub(super) fn of_ground(vehicle: &Vehicle, cell: Cell) -> Option<Self> {
        let exceeds = |layer, limit: f64| {
            cell.get(layer, 0.0)
                .is_some_and(|value| f64::from(value) >= limit)
        };
        match cell.get(Layer::Cover, 0.0) {
            Some(cover) if cover == f32::from(Cover::Water.number()) => Some(Self::Water),
            _ if exceeds(Layer::Slope, vehicle.max_slope) => Some(Self::Slope),
            _ if exceeds(Layer::Step, vehicle.ground_clearance) => Some(Self::Step),
            _ => None,
        }
    }

    /// Of a cell that is blocked.
    pub(super) fn of_block(cell: Cell) -> Self {
        match cell.get(Layer::ObstacleHeight, 0.0) {
            Some(..0.0) => Self::Hole,
            _ => Self::Obstacle,
        }
    }
}

/// The first thing that the footprint meets.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Collision {
    /// What it is.
    pub hazard: Hazard,
    /// Its place, in the question's frame.
    pub place: [f64; 2],
    /// How far the vehicle has gone by then, in metres.
    pub distance: f64,
    /// And for how long, in seconds.
    pub seconds: f64,
    /// That it is really there.
    pub probability: f64,
    /// The id of the mover.
    pub entity: Option<u64>,
}

/// What would come of an action. The figures cover all of it, beyond a collision too.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// `None` if nothing that has been seen is in the way; see `unknown_share` for the rest.
    pub collision: Option<Collision>,
    /// In metres.
    pub length: f64,
    /// At the path's speed, or in a zone at its limit.
    pub seconds: f64,
    /// From the footprint to the nearest obstacle, in metres, up to 2.
    pub side_clearance: f64,
    /// The least clearance over the ground that is swept, where any is known.
    pub overhead_clearance: Option<f64>,
    /// The steepest ground that is swept, in radians, where any slope is known.
    pub worst_slope: Option<f64>,
    /// The share of the swept cells that the driving level has not seen.
    pub unknown_share: f64,
    /// The mean square of the slope's share of the vehicle's limit.
    pub(crate) strain: f64,
    /// The mean of one less the ground's traversability.
    pub(crate) toil: f64,
    /// Where the body's origin starts and ends, in the question's frame.
    pub ends: [[f64; 2]; 2],
    /// What a rollout tells besides; `None` for a path that was only swept.
    pub ride: Option<Ride>,
}

impl Outcome {
    /// Side clearances are looked for up to this many metres.
    pub(crate) const SIDE_LOOKOUT_M: f64 = 2.0;
}

/// How the vehicle itself would fare.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ride {
    /// After each control if that was asked for, and else after the last.
    pub states: Vec<RideState>,
    /// The greatest either way, in radians.
    pub worst_roll: f64,
    /// Likewise.
    pub worst_pitch: f64,
    /// 1 when upright, and 0 when slope and turn together lift the wheels of one side.
    pub rollover_margin: f64,
    /// The least gap under the belly in metres, where the ground is known.
    pub belly_clearance: Option<f64>,
    /// In joules, against rolling resistance, slopes and inertia. Braking gives none back.
    pub energy: f64,
    /// The metres driven before the footprint is on unseen ground, if it ever is.
    pub seen_length: Option<f64>,
    /// The seconds spent within movers' berths, weighted by the square of how deep.
    pub exposure: f64,
}

/// The vehicle at one instant of a rollout, in the question's frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RideState {
    /// From the start.
    pub seconds: f64,
    /// The ground under the body's origin.
    pub position: [f64; 3],
    /// Roll, pitch and heading, in radians.
    pub attitude: [f64; 3],
    /// In m/s.
    pub speed: f64,
}
