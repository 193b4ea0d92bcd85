//! What a question about rollouts may ask.

use egosphere_core::{Control, Time};

use super::Path;
use crate::QueryError;

/// Where rollouts begin, in the question's frame.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Start {
    /// Of the body's origin.
    pub place: [f64; 2],
    /// Anticlockwise from x.
    pub heading: f64,
    /// What the vehicle does then.
    pub rates: Control,
}

impl Start {
    /// At a place and a heading, doing this.
    pub fn new(place: [f64; 2], heading: f64, rates: Control) -> Self {
        Self {
            place,
            heading,
            rates,
        }
    }
}

/// What the rollouts of one question share.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The vehicle as it is, if `None`.
    pub start: Option<Start>,
    /// When they begin, for the movers' sake; the snapshot's time if `None`.
    pub time: Option<Time>,
    /// The seconds for which each control is held.
    pub step: f64,
    /// The footprint is grown by this many metres against the map.
    pub margin: f64,
    /// Whether the state after every control is wanted.
    pub is_traced: bool,
}

impl Default for Trial {
    fn default() -> Self {
        Self {
            start: None,
            time: None,
            step: 0.1,
            margin: 0.0,
            is_traced: false,
        }
    }
}

impl Trial {
    /// The most controls in one sequence.
    pub const MOST_CONTROLS: u64 = 1200;
    /// The most sequences times the controls of the longest.
    pub const MOST_STEPS: u64 = 600_000;
    /// The same, if they are traced.
    pub const MOST_STATES: u64 = 30_000;
    /// The most places and movers that all steps together look at.
    pub(super) const MOST_LOOKS: u64 = 500_000_000;

    pub(super) fn check(&self) -> Result<(), QueryError> {
        let start = self.start.unwrap_or_default();
        QueryError::check_point("the start", start.place)?;
        let problem = match () {
            _ if !(0.01..=1.0).contains(&self.step) => "a step must be from 0.01 to 1 s",
            _ if !(0.0..=5.0).contains(&self.margin) => "a margin must be from 0 to 5 m",
            _ if !(start.heading.is_finite() && is_sane(&start.rates)) => {
                "the start's heading and rates must be finite, and the rates under 100"
            }
            _ => return Ok(()),
        };
        Err(QueryError::Invalid(problem.to_owned()))
    }
}

fn is_sane(control: &Control) -> bool {
    [control.speed, control.curvature, control.spin]
        .iter()
        .all(|rate| rate.abs() < 100.0)
}

/// Gives the number of steps that the kernel has room for.
pub(super) fn check(trial: &Trial, sequences: &[&[Control]]) -> Result<u64, QueryError> {
    trial.check()?;
    let longest = sequences
        .iter()
        .map(|controls| controls.len())
        .max()
        .unwrap_or_default() as u64;
    let (steps, most) = (
        longest * sequences.len() as u64,
        if trial.is_traced {
            Trial::MOST_STATES
        } else {
            Trial::MOST_STEPS
        },
    );
    QueryError::check_limit(
        "the number of sequences",
        sequences.len() as u64,
        Path::MOST_PATHS,
    )?;
    QueryError::check_limit(
        "the number of controls in a sequence",
        longest,
        Trial::MOST_CONTROLS,
    )?;
    QueryError::check_limit("the number of sequences times the longest", steps, most)?;
    match sequences
        .iter()
        .all(|controls| !controls.is_empty() && controls.iter().all(is_sane))
    {
        true => Ok(steps),
        false => Err(QueryError::Invalid(
            "a sequence needs at least one control, and each rate must be finite and under 100"
                .to_owned(),
        )),
    }
}
