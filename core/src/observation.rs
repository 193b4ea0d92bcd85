//! What passes between perception and the world model.

use std::sync::Arc;

use crate::{AttributeImages, BodyState, DroppedPoints, Sensor};

/// What is expected of a reading before it is looked at.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The body's state at the reading's time.
    pub body: BodyState,
}

impl From<BodyState> for Prediction {
    fn from(body: BodyState) -> Self {
        Self { body }
    }
}

/// What perception made of one reading.
///
/// `Ranges` is the reading's range data. It is a parameter because that data stays on the device
/// that computed it, and this crate knows no devices.
pub struct Observation<Ranges> {
    /// Where the reading came from.
    pub sensor: Sensor,
    /// The body's state at the reading's time.
    pub body: BodyState,
    /// The surfaces that it measured, if it measured any for the maps.
    pub ranges: Option<Ranges>,
    /// The points that it held and that were left out.
    pub dropped: DroppedPoints,
    /// Its attribute images.
    pub images: Arc<dyn AttributeImages>,
}
