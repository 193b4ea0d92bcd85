//! An entity frame (4D/RCS 2.0, Figure 18).

use std::collections::VecDeque;
use std::sync::Arc;

use egosphere_core::{Sensor, Time};
use nalgebra::{Matrix4, Point3, Vector2};

use crate::inertia::predicted_covariance;
use crate::{ClassId, EntityLevel, Measures, Solid};

/// Where an entity is at one instant.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The instant.
    pub time: Time,
    /// Its box.
    pub solid: Solid,
    /// Over the ground.
    pub velocity: Vector2<f64>,
    /// Of x, y and their rates.
    pub covariance: Matrix4<f64>,
}

/// All that is known of one thing.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Entity {
    /// Its level.
    pub level: EntityLevel,
    /// Objects and groups keep theirs. Patches and surfaces are numbered within one sensor's
    /// reading.
    pub id: u64,
    /// The estimate, as of when it was last seen.
    pub state: State,
    /// The middle of the returns that were last seen of it.
    pub observed: Point3<f64>,
    /// When it was first seen.
    pub since: Time,
    /// Earlier estimates, the oldest first. What has stood still has none.
    pub history: VecDeque<State>,
    /// When it was given up, if it has been.
    pub lost: Option<Time>,
    /// Red, green and blue, if a camera has seen it.
    pub colour: Option<[u8; 3]>,
    /// What it is classified by.
    pub shape: Measures,
    /// With their confidences, the likeliest first.
    pub classes: Vec<(ClassId, f32)>,
    /// Whether it moves now.
    pub is_moving: bool,
    /// Whether it has not moved lately, and so is in the maps.
    pub is_static: bool,
    /// Whether it is known only from long-term memory.
    pub is_remembered: bool,
    /// Its entity of the level above.
    pub parent: Option<u64>,
    /// Those that have seen it.
    pub sensors: Vec<Sensor>,
    /// The member of the fleet that has reported it, if it is not known first hand.
    pub witness: Option<Arc<str>>,
    /// How much attention it gets, from 0.
    pub attention: f64,
    /// Whether it has a window of attention.
    pub is_attended: bool,
}

impl Entity {
    /// The id of the ground, which is one object.
    pub const GROUND: u64 = 1;
    /// How far back and ahead states are given, in seconds.
    pub const HORIZON_S: f64 = 10.0;

    /// The likeliest.
    pub fn class(&self) -> ClassId {
        self.classes
            .first()
            .map_or(ClassId::UNIDENTIFIED, |(class, _)| *class)
    }

    /// Of that.
    pub fn confidence(&self) -> f64 {
        self.classes
            .first()
            .map_or(0.0, |(_, confidence)| f64::from(*confidence))
    }

    /// From its history, or predicted at a steady velocity. `None` if it was not known to be there.
    pub fn at(&self, time: Time) -> Option<State> {
        let later = self.history.partition_point(|state| state.time <= time);
        let from = match later {
            _ if time < self.since || self.lost.is_some_and(|lost| time >= lost) => return None,
            _ if time >= self.state.time => &self.state,
            0 => self.history.front().unwrap_or(&self.state),
            _ => &self.history[later - 1],
        };
        let (seconds, mut state) = (
            time.seconds_since(from.time).max(0.0),
            State { time, ..*from },
        );
        if from.velocity != Vector2::zeros() {
            state.solid.centre += from.velocity.push(0.0) * seconds;
            state.covariance = predicted_covariance(&from.covariance, seconds);
        }
        Some(state)
    }
}
