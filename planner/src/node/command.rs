//! What passes between nodes: commands downward (section 3.14), and failures upward.

use std::sync::Arc;

use egosphere_core::Time;
use nalgebra::Point2;

use crate::WorldError;

/// An action with the goal that it is to reach, and when.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Step<G> {
    /// What is to be reached.
    pub goal: G,
    /// The node fails if that takes longer.
    pub(crate) by: Option<Time>,
}

/// A goal `G` for a node, under a task frame `F` (NISTIR 5502, section 4).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Command<G, F> {
    /// When this changes, the node drops its plan.
    pub(crate) serial: u64,
    /// When this does, it plans again at once, and follows its old plan meanwhile.
    pub(crate) revision: u64,
    /// The one in hand.
    pub step: Step<G>,
    /// So that it can plan through the goal.
    pub(crate) next: Option<Step<G>>,
    /// What holds for the whole task, at every level.
    pub(crate) frame: Arc<F>,
}

impl<G, F: Default> Command<G, F> {
    /// One goal, with no time set for it.
    pub fn new(serial: u64, goal: G) -> Self {
        let step = Step { goal, by: None };
        Self {
            serial,
            revision: 0,
            step,
            next: None,
            frame: Arc::default(),
        }
    }
}

/// What a node cannot solve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// For people.
    pub(crate) reason: String,
    /// A place for the superior to plan round. Without one, the superior fails too.
    pub(crate) place: Option<Point2<f64>>,
}

impl Failure {
    /// At no place.
    pub fn new(reason: impl Into<String>) -> Self {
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
