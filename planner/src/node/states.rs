//! A node's state table, and the trace of its changes.

use std::collections::VecDeque;

use egosphere_core::Time;
use egosphere_proto::v1 as api;

const TRACED: usize = 16;

egosphere_core::vocabulary! {
    /// What a node is doing.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum State as "state" {
        /// It has no command.
        #[default]
        Idle = "idle",
        /// It waits for its first plan.
        Planning = "planning",
        /// It follows a plan.
        Executing = "executing",
        /// It takes its emergency action, and tries to plan.
        Holding = "holding",
        /// It has reached its goal.
        Done = "done",
        /// It has handed the matter up.
        Failed = "failed",
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Event {
    Commanded,
    Amended,
    Released,
    Planned,
    Stopped,
    Arrived,
    GaveUp,
}

#[derive(Default)]
pub(super) struct States {
    pub(super) state: State,
    pub(super) reason: String,
    pub(super) since: Time,
    pub(super) trace: VecDeque<api::Transition>,
}

impl States {
    pub(super) fn take(&mut self, event: Event, now: Time, reason: &str) {
        use State::*;
        let next = match (self.state, event) {
            (_, Event::Released) => Idle,
            (_, Event::Commanded) | (Done | Failed, Event::Amended) => Planning,
            (Planning | Holding, Event::Planned) => Executing,
            (Planning | Executing, Event::Stopped) => Holding,
            (Planning | Executing | Holding, Event::Arrived) => Done,
            (Planning | Executing | Holding, Event::GaveUp) => Failed,
            (state, _) => state,
        };
        if next != self.state {
            (self.state, self.since, self.reason) = (next, now, reason.to_owned());
            self.trace.push_back(api::Transition {
                time_ns: now.nanos(),
                state: next.to_string(),
                reason: reason.to_owned(),
            });
            self.trace.drain(..self.trace.len().saturating_sub(TRACED));
        }
    }
}
