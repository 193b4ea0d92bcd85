//! What every supplier of readings has in common.

use std::collections::BTreeMap;

use egosphere_core::{Reading, Rig, Sensor};

use crate::intake::Intake;
use crate::{FileError, Selection};

/// What a source knows before its first reading.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// What kind of source it is, for people.
    pub kind: &'static str,
    /// The model of its sensor, if it is of one sensor that says.
    pub sensor: Option<String>,
    /// Its sensors. A focal length or a baseline that it does not know is zero.
    pub rig: Rig,
    /// The point on the ground under the middle of the vehicle, in the body frame.
    pub ground_centre: [f64; 3],
    /// Why it gives no poses, if it gives none.
    pub missing_poses: Option<FileError>,
    /// About how many scans and frames it will give, if it has an end; 0 if it cannot tell.
    pub readings: Option<usize>,
    /// The topics or streams that its sensors are read from.
    pub selection: Selection,
    /// The seconds that it adds to the stamps of sensors that are on another clock altogether.
    pub clock_shifts: BTreeMap<Sensor, f64>,
    /// The seconds that should be added besides, by when the readings arrived, unless the user
    /// knows better.
    pub clock_offsets: BTreeMap<Sensor, f64>,
}

/// Readings in time order. An error stands for one reading that could not be had; more may follow.
pub trait Source: Iterator<Item = Result<Reading, FileError>> + Send {
    /// What it holds.
    fn description(&self) -> &Description;

    /// If it is a run's recording, and that run changed how it worked before the last reading: the
    /// words of [`crate::Topics::mode`].
    fn take_mode(&mut self) -> Option<String> {
        None
    }

    /// Where its readings wait, if it is live.
    fn intake(&self) -> Option<Intake> {
        None
    }
}
