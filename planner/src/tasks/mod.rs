//! The operator's commands: a queue of tasks, and what has become of each.

mod lanes;
mod task;

use std::collections::VecDeque;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use nalgebra::Point2;

pub(crate) use self::lanes::lanes;
use self::task::Task;
pub(crate) use self::task::{LANE_SPACING_M, TURNING};
use crate::node::{Failure, State};
use crate::situation::{Command, Situation};
use crate::target::Target;

const MOST_QUEUED: usize = 64;
/// Of those that are over; more than can end in one cycle.
const MOST_REMEMBERED: usize = 128;
/// The trail has a point for each this many of the vehicle's lengths, and keeps so many.
const TRAIL_STEP_LENGTHS: f64 = 2.0;
const MOST_TRAIL_POINTS: usize = 10_000;

#[derive(Default)]
pub(crate) struct Tasks {
    /// The first is the one in hand.
    queue: VecDeque<(api::CommandRequest, api::TaskStatus)>,
    begun: Option<Task>,
    /// When its time runs out, if it has any.
    by: Option<Time>,
    ended: VecDeque<api::TaskStatus>,
    pub(crate) is_paused: bool,
    trail: Vec<Point2<f64>>,
    /// The trail as it was when the last retrace began, ending where the vehicle then stood.
    retraced: Vec<Point2<f64>>,
}

impl Tasks {
    pub(crate) fn take(&mut self, order: &api::Order) {
        let request = order.command.clone().unwrap_or_default();
        let status = api::TaskStatus {
            id: order.id,
            kind: request.name().to_owned(),
            state: "queued".to_owned(),
            ..Default::default()
        };
        if matches!(
            request.kind,
            Some(Kind::Abort(api::Signal { task: None, .. }) | Kind::EmergencyStop(_))
        ) {
            self.is_paused = false;
        }
        match request.kind {
            Some(Kind::Pause(_)) => self.is_paused = true,
            Some(Kind::Resume(_)) => self.is_paused = false,
            Some(Kind::Abort(api::Signal { task: Some(id), .. })) => {
                if self.queue.front().is_some_and(|(_, task)| task.id == id) {
                    self.finish("aborted", "it was aborted");
                }
            }
            Some(Kind::Abort(_)) => self.drop_all("it was aborted"),
            Some(Kind::EmergencyStop(_)) => self.drop_all("there was an emergency stop"),
            _ if request.queued && self.queue.len() >= MOST_QUEUED => {
                return self.close(
                    status,
                    "failed",
                    &format!("{MOST_QUEUED} tasks are queued already"),
                );
            }
            _ => {
                if !request.queued {
                    self.drop_all(&format!("task {} took its place", order.id));
                }
                return self.queue.push_back((request, status));
            }
        }
        self.close(status, "done", "");
    }

    /// A task's time runs from when it comes to hand, also while it is paused or held.
    pub(crate) fn keep_time(&mut self, now: Time) {
        let limit = self
            .queue
            .front()
            .and_then(|(request, _)| request.time_limit);
        if limit.is_some_and(|seconds| now > *self.by.get_or_insert(now.plus_seconds(seconds))) {
            self.finish("failed", "its time has run out");
        }
    }

    /// The vehicle level's command.
    pub(crate) fn command(&mut self, situation: &Situation) -> Option<Command<Target>> {
        self.extend_trail(situation);
        let (request, status) = self.queue.front().filter(|_| !self.is_paused)?;
        if self.begun.is_none()
            && request.passed == 0
            && matches!(request.kind, Some(Kind::Retrace(_)))
        {
            self.retraced = [&self.trail[..], &[situation.place()]].concat();
        }
        let task =
            (self.begun.take()).map_or_else(|| Task::begin(request, situation, &self.retraced), Ok);
        let command = task.and_then(|task| {
            self.begun
                .insert(task)
                .command(status.id, self.by, situation)
        });
        command
            .map_err(|reason| self.finish("failed", &reason))
            .ok()
    }

    /// Hears how the vehicle level has got on with that command.
    pub(crate) fn hear(&mut self, state: State, failure: Option<Failure>) {
        let Some(task) = &mut self.begun else { return };
        match failure.map(|failure| (task.skip(), failure)) {
            Some((Some(is_any_left), failure)) => {
                task.skipped_for = format!("a waypoint was skipped, since {}", failure.reason);
                if !is_any_left {
                    let reason = task.skipped_for.clone();
                    self.finish("done", &reason);
                }
            }
            Some((None, failure)) => {
                if let Some((_, status)) = self.queue.front_mut() {
                    status.blocked = failure.place.is_some();
                }
                self.finish("failed", &failure.reason);
            }
            None if state == State::Done => {
                task.passed = task.waypoints();
                let reason = task.skipped_for.clone();
                self.finish("done", &reason);
            }
            None => {}
        }
    }

    /// The object that is being followed.
    pub(crate) fn quarry(&self) -> Option<(u64, Point2<f64>)> {
        self.begun.as_ref()?.quarry()
    }

    /// `hold_up` is why the task in hand gets no further just now.
    pub(crate) fn statuses(
        &self,
        is_planning: bool,
        hold_up: Option<&str>,
    ) -> Vec<api::TaskStatus> {
        let mut open: Vec<_> = self
            .queue
            .iter()
            .map(|(_, status)| status.clone())
            .collect();
        if let Some(status) = open.first_mut() {
            let (state, reason) = match hold_up {
                _ if self.is_paused => ("paused", ""),
                Some(reason) => ("held", reason),
                None if is_planning || self.begun.is_none() => ("planning", ""),
                None => ("executing", ""),
            };
            *status = api::TaskStatus {
                state: state.to_owned(),
                reason: reason.to_owned(),
                ..self.counted(status.clone())
            };
        }
        self.ended.iter().cloned().chain(open).collect()
    }

    fn counted(&self, status: api::TaskStatus) -> api::TaskStatus {
        let [waypoints, passed, skipped] = self
            .begun
            .as_ref()
            .map_or([0; 3], |task| [task.waypoints(), task.passed, task.skipped])
            .map(|count| count as u32);
        api::TaskStatus {
            waypoints,
            passed,
            skipped,
            ..status
        }
    }

    /// A failure drops the tasks that wait behind it, since they count on it.
    fn finish(&mut self, state: &str, reason: &str) {
        let Some((_, status)) = self.queue.pop_front() else {
            return;
        };
        let id = status.id;
        self.close(self.counted(status), state, reason);
        (self.begun, self.by) = (None, None);
        if state == "failed" {
            self.drop_all(&format!("task {id} failed before it"));
        }
    }

    fn drop_all(&mut self, reason: &str) {
        while !self.queue.is_empty() {
            self.finish("aborted", reason);
        }
    }

    fn close(&mut self, status: api::TaskStatus, state: &str, reason: &str) {
        self.ended.push_back(api::TaskStatus {
            state: state.to_owned(),
            reason: reason.to_owned(),
            ..status
        });
        self.ended
            .drain(..self.ended.len().saturating_sub(MOST_REMEMBERED));
    }

    fn extend_trail(&mut self, situation: &Situation) {
        let here = situation.place();
        if self
            .trail
            .last()
            .is_none_or(|last| (last - here).norm() > TRAIL_STEP_LENGTHS * situation.vehicle.length)
        {
            self.trail.push(here);
            self.trail
                .drain(..self.trail.len().saturating_sub(MOST_TRAIL_POINTS));
        }
    }
}
