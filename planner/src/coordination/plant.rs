//! What the coordinator asks of the thing that it controls.

use std::collections::BTreeMap;

use serde_json::Value;

use super::Arguments;

/// For each choice, the algorithm that has been chosen.
pub type Algorithms = BTreeMap<String, String>;

/// The execution level. No method may wait for the work that it starts.
pub trait Plant {
    /// A monitor's value, with 1 for true and 0 for false; `None` if it is not known.
    fn read(&mut self, monitor: &str) -> Option<f64>;

    /// Whether an algorithm fits the present world, and those that have been chosen before it.
    fn suits(&mut self, _choice: &str, _algorithm: &str, _chosen: &Algorithms) -> bool {
        true
    }

    /// Starts an event. Its resources are free.
    fn begin(&mut self, order: &Order);

    /// Is asked at each cycle, until the order has ended or been stopped.
    fn poll(&mut self, order: u64) -> Progress;

    /// Leaves the plant safe.
    fn stop(&mut self, order: u64);

    /// What its fault monitor has noticed since the last call, for the journal.
    fn faults(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// One attempt at an event.
#[derive(Debug)]
#[non_exhaustive]
pub struct Order<'a> {
    /// No other has it.
    pub id: u64,
    /// As the catalogue names it.
    pub event: &'a str,
    /// They are of the kinds that the catalogue gives.
    pub(crate) arguments: &'a Arguments,
    /// A choice is left out if none of its algorithms suits.
    pub(crate) algorithms: &'a Algorithms,
    /// The last that an earlier attempt at this step gave, or null.
    pub(crate) checkpoint: &'a Value,
}

/// How an order is getting on.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// Nothing is new.
    Running,
    /// A later attempt is to go on from here, after a restart too.
    Checkpoint(Value),
    /// It has got past where the last attempt failed, so the recovery has worked.
    Headway,
    /// With its result, or null.
    Done(Value),
    /// It has left the plant safe.
    Failed(Trouble),
    /// An operator has taken over, for this reason. The mission pauses.
    Interrupted(String),
}

/// Why an order has failed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trouble {
    /// Its kind: a node of the [`Remedies`](super::Remedies).
    pub(crate) error: &'static str,
    /// For people.
    pub(crate) reason: String,
    /// The choices whose algorithms may be at fault.
    pub(crate) blames: &'static [&'static str],
}

impl Trouble {
    /// For which no algorithm is to blame.
    pub fn new(error: &'static str, reason: impl Into<String>) -> Self {
        Self {
            error,
            reason: reason.into(),
            blames: &[],
        }
    }

    /// The algorithms of these choices are penalised.
    #[must_use]
    pub(crate) fn blaming(self, blames: &'static [&'static str]) -> Self {
        Self { blames, ..self }
    }
}
