//! What passes between nodes: commands downward (section 3.14), and failures upward.

use std::sync::Arc;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use nalgebra::Point2;

use crate::WorldError;

/// What holds for a whole task, at every level (NISTIR 5502, section 4).
#[derive(Debug, Clone, Default)]
pub(crate) struct TaskFrame {
    /// The greatest speed, in m/s.
    pub(crate) speed: f64,
    pub(crate) values: api::Values,
}

/// An action with the goal that it is to reach, and when.
#[derive(Debug, Clone)]
pub(crate) struct Step<G> {
    pub(crate) goal: G,
    pub(crate) by: Option<Time>,
}

#[derive(Debug, Clone)]
pub(crate) struct Command<G> {
    /// When this changes, the node drops its plan.
    pub(crate) serial: u64,
    /// When this does, it plans again at once, and follows its old plan meanwhile.
    pub(crate) revision: u64,
    pub(crate) step: Step<G>,
    /// So that it can plan through the goal.
    pub(crate) next: Option<Step<G>>,
    pub(crate) frame: Arc<TaskFrame>,
}

/// What a node cannot solve.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Failure {
    pub(crate) reason: String,
    /// A place for the superior to plan round.
    pub(crate) place: Option<Point2<f64>>,
}

impl Failure {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            place: None,
        }
    }
}

impl From<WorldError> for Failure {
    fn from(error: WorldError) -> Self {
        Self::new(error.0)
    }
}
