//! What the estimator has to tell.

use egosphere_core::{BodyState, Georeference, Sensor, Time};

/// What came of a reading.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// The body's state at a later time than the last, and where `odom` now lies.
    Located(BodyState, Georeference),
    /// The scene has stopped constraining this many of the pose's six freedoms.
    Unconstrained(usize),
    /// A GNSS fix was this many metres from the vehicle, and was not used.
    Rejected(Time, f64),
    /// From the reading of this time on the poses are guesses, for this cause.
    Lost(Time, String),
    /// From the reading of this time on they hold again, in the frame that they had before.
    Found(Time),
    /// From the reading of this time on they hold again among themselves. How they lie to those
    /// from before is not known.
    NewSegment(Time),
    /// What has been found out about the IMU's units, for people.
    ImuUnits(String),
    /// From now on these seconds are added to the sensor's stamps, to bring it to the LiDAR's
    /// clock.
    ClockOffset(Sensor, f64),
}
