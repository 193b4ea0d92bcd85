//! What passes between perception and the world model.

use std::sync::Arc;

use nalgebra::Vector3;

use crate::{AttributeImages, BodyState, Bounds, DroppedPoints, Pose, Sensor, Time};

/// An entity that moves, as it was lately.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Mover {
    /// When it was so.
    pub time: Time,
    /// The middle and the axes of its box.
    pub odom_from_box: Pose,
    /// Its length, width and height.
    pub size: Vector3<f64>,
    /// In `odom`.
    pub velocity: Vector3<f64>,
    /// The standard deviation of that, in m/s.
    pub speed_deviation: f64,
}

impl Mover {
    /// The most in a prediction.
    pub const MOST: usize = 8;
}

/// What is expected of a reading before it is looked at.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The body's state at the reading's time.
    pub body: BodyState,
    /// The entities that move and have the most attention.
    pub movers: Vec<Mover>,
}

impl From<BodyState> for Prediction {
    fn from(body: BodyState) -> Self {
        Self {
            body,
            movers: Vec::new(),
        }
    }
}

/// What perception made of one reading.
///
/// `Ranges` is the reading's range data. It is a parameter because that data stays on the device
/// that computed it, and this crate knows no devices.
#[non_exhaustive]
pub struct Observation<Ranges> {
    /// Where the reading came from.
    pub sensor: Sensor,
    /// The body's state at the reading's time.
    pub body: BodyState,
    /// The surfaces that it measured, if it measured any for the maps.
    pub ranges: Option<Ranges>,
    /// The points that it held and that were left out.
    pub dropped: DroppedPoints,
    /// Parts of the vehicle that have just been learned, in the body frame. Until now their returns
    /// were taken for the world's.
    pub own_parts: Vec<Bounds>,
    /// Its attribute images.
    pub images: Arc<dyn AttributeImages>,
}

impl<Ranges> Observation<Ranges> {
    /// With no ranges, and no points dropped.
    pub fn new(sensor: Sensor, body: BodyState, images: Arc<dyn AttributeImages>) -> Self {
        Self {
            sensor,
            body,
            ranges: None,
            dropped: DroppedPoints::default(),
            own_parts: Vec::new(),
            images,
        }
    }
}
