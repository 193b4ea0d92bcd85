//! An event with its arguments and limits, as a step or a remedy asks for it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::condition::Condition;

/// An event's, by their names.
pub(crate) type Arguments = Map<String, Value>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Action {
    pub(super) event: String,
    pub(super) arguments: Arguments,
    /// Arguments that come from named results: each argument's name, and the result's.
    pub(super) inputs: Vec<(String, String)>,
    pub(super) result: Option<String>,
    pub(super) priority: u32,
    /// It is done as soon as this holds.
    pub(super) until: Option<Condition>,
    /// Or after this many seconds.
    pub(super) lasts: Option<f64>,
    /// It fails as soon as this does not hold.
    pub(super) during: Option<Condition>,
    /// It fails after this many seconds.
    pub(super) within: Option<f64>,
}

impl Action {
    pub(super) fn is_cut_short(&self) -> bool {
        self.until.is_some() || self.lasts.is_some()
    }
}
