//! The orders that wait for the next briefing, and those that never got there.

use std::collections::VecDeque;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use tonic::Status;

use super::orders::is_task;

/// Of tasks. There is always room for a signal, since only the last of each kind is kept.
const MOST_WAITING: usize = 32;
const MOST_DROPPED: usize = 64;

#[derive(Default)]
pub(super) struct Backlog {
    waiting: Vec<(u64, api::CommandRequest)>,
    dropped: VecDeque<api::TaskStatus>,
    /// The tasks of the last briefing.
    briefed: Vec<u64>,
    last_id: u64,
}

impl Backlog {
    /// Gives the order's id.
    pub(super) fn add(&mut self, mut request: api::CommandRequest) -> Result<u64, Status> {
        match request.kind {
            Some(Kind::Abort(api::Signal { task, .. })) => {
                self.drop_if("aborted", "it was aborted", |id, other| {
                    is_task(other) && task.is_none_or(|task| task == id)
                })
            }
            Some(Kind::EmergencyStop(_)) => {
                self.drop_if("aborted", "there was an emergency stop", |_, other| {
                    is_task(other)
                })
            }
            _ if is_task(&request) && self.waiting.len() >= MOST_WAITING => {
                return Err(Status::resource_exhausted(format!(
                    "{MOST_WAITING} commands are waiting already"
                )));
            }
            _ => {}
        }
        // Too many aborts of single tasks become one of all.
        if self.waiting.len() >= 2 * MOST_WAITING && matches!(request.kind, Some(Kind::Abort(_))) {
            self.drop_if("done", "", |_, other| {
                matches!(other.kind, Some(Kind::Abort(_)))
            });
            request.kind = Some(Kind::Abort(api::Signal::default()));
        }
        self.drop_if("done", "", |_, other| {
            !is_task(other) && other.kind == request.kind
        });
        self.last_id += 1;
        self.waiting.push((self.last_id, request));
        Ok(self.last_id)
    }

    /// For a briefing.
    pub(super) fn take(&mut self) -> Vec<api::Order> {
        self.briefed = self
            .waiting
            .iter()
            .filter(|(_, request)| is_task(request))
            .map(|(id, _)| *id)
            .collect();
        self.waiting
            .drain(..)
            .map(|(id, request)| api::Order {
                id,
                command: Some(request),
            })
            .collect()
    }

    /// A task that is on its way to the planner can only be followed by an abort.
    pub(super) fn withdraw(&mut self, id: u64) {
        self.drop_if("aborted", "the planner did not answer", |other, request| {
            other == id && is_task(request)
        });
        if self.briefed.contains(&id) {
            self.add(Kind::Abort(api::Signal::default()).into()).ok();
        }
    }

    /// Whether the planner has yet to hear of one.
    pub(super) fn has_emergency_stop(&self) -> bool {
        self.waiting
            .iter()
            .any(|(_, request)| matches!(request.kind, Some(Kind::EmergencyStop(_))))
    }

    pub(super) fn drop_all(&mut self, reason: &str) {
        self.drop_if("aborted", reason, |_, _| true);
    }

    pub(super) fn dropped(&self) -> impl Iterator<Item = &api::TaskStatus> {
        self.dropped.iter()
    }

    fn drop_if(
        &mut self,
        state: &str,
        reason: &str,
        is_dropped: impl Fn(u64, &api::CommandRequest) -> bool,
    ) {
        for (id, request) in self
            .waiting
            .extract_if(.., |(id, request)| is_dropped(*id, request))
        {
            let [kind, state, reason] = [request.name(), state, reason].map(str::to_owned);
            self.dropped.push_back(api::TaskStatus {
                id,
                kind,
                state,
                reason,
                ..Default::default()
            });
        }
        self.dropped
            .drain(..self.dropped.len().saturating_sub(MOST_DROPPED));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(backlog: &mut Backlog, kind: Kind) -> Option<u64> {
        backlog.add(kind.into()).ok()
    }

    fn names(backlog: &mut Backlog) -> Vec<&'static str> {
        backlog
            .take()
            .iter()
            .map(|order| order.command.as_ref().unwrap().name())
            .collect()
    }

    #[test]
    fn an_abort_gets_into_a_full_backlog_and_its_tasks_say_why_they_ended() {
        let mut backlog = Backlog::default();
        while add(&mut backlog, Kind::TurnAround(api::TurnAround {})).is_some() {}
        for _ in 0..3 {
            add(&mut backlog, Kind::Abort(api::Signal::default())).unwrap();
        }
        assert_eq!(names(&mut backlog), ["abort"]);
        assert_eq!(
            backlog
                .dropped()
                .filter(|task| task.reason == "it was aborted")
                .count(),
            MOST_WAITING
        );
    }

    #[test]
    fn a_withdrawn_task_is_never_briefed_or_else_is_aborted() {
        let mut backlog = Backlog::default();
        let waiting = add(&mut backlog, Kind::TurnAround(api::TurnAround {})).unwrap();
        backlog.withdraw(waiting);
        let briefed = add(&mut backlog, Kind::BackUp(api::BackUp { distance: 1.0 })).unwrap();
        assert_eq!(names(&mut backlog), ["back_up"]);
        backlog.withdraw(briefed);
        assert_eq!(names(&mut backlog), ["abort"]);
    }
}
