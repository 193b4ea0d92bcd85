//! The generic node (4D/RCS 2.0, sections 4.1 and 5), which every level is made of.
//!
//! Planning fills a plan buffer at the level's own interval. The executor reads it at every cycle,
//! and never waits for the planner.

mod command;
mod context;
mod desk;
mod states;
#[cfg(test)]
mod tests;
mod timing;

use std::sync::Arc;
use std::time::Instant;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use nalgebra::Point2;

pub use self::command::{Command, Failure, Step};
pub use self::context::Context;
use self::desk::Desk;
pub use self::desk::{Brief, Planner};
pub use self::states::State;
use self::states::{Event, States};
use self::timing::Timing;

const MOST_REMEMBERED: usize = 64;

type SituationOf<E> = <<E as Executor>::Planner as Planner>::Situation;
type GoalOf<E> = <<E as Executor>::Planner as Planner>::Goal;
type FrameOf<E> = <SituationOf<E> as Context>::Frame;
type CommandOf<E> = Command<GoalOf<E>, FrameOf<E>>;
type PlanOf<E> = <<E as Executor>::Planner as Planner>::Plan;

/// What a level brings to the executing side.
pub trait Executor: Default {
    /// Its planning side.
    type Planner: Planner;
    /// The goal of its subordinate.
    type Order;

    /// In its status.
    const NAME: &'static str;
    /// The seconds for which it holds without a plan, before it hands the matter up.
    const PATIENCE_S: f64;
    /// How often the subordinate may fail in one place, before it does.
    const MOST_SETBACKS: usize = 0;

    /// The seconds between plans.
    fn interval(situation: &SituationOf<Self>) -> f64;

    /// One cycle of following a plan.
    fn execute(
        &mut self,
        command: &CommandOf<Self>,
        plan: &Arc<PlanOf<Self>>,
        situation: &SituationOf<Self>,
    ) -> Turn<Self::Order>;

    /// The prepared emergency action. With no order at all, the subordinate takes its own.
    fn emergency(&mut self, _situation: &SituationOf<Self>) -> Option<Self::Order> {
        None
    }

    /// A command's goal, in a few words.
    fn describe(_goal: &GoalOf<Self>) -> String {
        String::new()
    }

    /// The plan, for people to look at.
    fn outline(_plan: &PlanOf<Self>) -> Vec<Point2<f64>> {
        Vec::new()
    }
}

/// What an executor makes of one cycle.
#[non_exhaustive]
pub enum Turn<O> {
    /// The order, and the one after it.
    Order(O, Option<O>),
    /// It has nothing for its subordinate just now.
    Wait,
    /// The plan is used up or out of date.
    Replan(&'static str),
    /// The goal has been reached.
    Done,
    /// It cannot be.
    Fail(Failure),
}

/// A level of a hierarchy: a planner and an executor, with a plan buffer between them.
pub struct Node<E: Executor> {
    desk: Desk<E::Planner>,
    /// The plan buffer, with the revision that it was made for.
    plan: Option<(Arc<PlanOf<E>>, u64)>,
    executor: E,
    states: States,
    /// The serial and revision of its command.
    heard: Option<(u64, u64)>,
    goal: Option<GoalOf<E>>,
    /// The serial of its subordinate's.
    restarts: u64,
    /// The seconds between its plans, and when the next is due.
    interval: f64,
    due: Option<Time>,
    setbacks: Vec<(Point2<f64>, Time)>,
    /// Why it holds or has failed.
    trouble: Option<Failure>,
    planning: Timing,
    executing: Timing,
}

impl<E: Executor> Node<E> {
    /// `is_apart` gives its planner a thread.
    pub fn new(is_apart: bool) -> Self {
        Self {
            desk: if is_apart {
                Desk::apart(E::NAME)
            } else {
                Desk::here()
            },
            plan: None,
            executor: E::default(),
            states: States::default(),
            heard: None,
            goal: None,
            restarts: 0,
            interval: 0.0,
            due: None,
            setbacks: Vec::new(),
            trouble: None,
            planning: Timing::default(),
            executing: Timing::default(),
        }
    }

    /// One cycle. `below` is the subordinate's failure; the result is its command.
    pub fn cycle(
        &mut self,
        command: Option<&CommandOf<E>>,
        below: Option<Failure>,
        situation: &SituationOf<E>,
    ) -> Option<Command<E::Order, FrameOf<E>>> {
        self.interval = E::interval(situation);
        self.goal = command.map(|command| command.step.goal.clone());
        self.hear(command, below, situation);
        let orders = command.and_then(|command| {
            self.plan(command, situation);
            self.execute(command, situation)
        });
        let (order, next) = orders.or_else(|| Some((self.executor.emergency(situation)?, None)))?;
        let step = |goal| Step { goal, by: None };
        Some(Command {
            serial: self.restarts,
            revision: self.heard.map_or(0, |(_, revision)| revision),
            step: step(order),
            next: next.map(step),
            frame: command
                .map(|command| command.frame.clone())
                .unwrap_or_default(),
        })
    }

    /// What it is doing.
    pub fn state(&self) -> State {
        self.states.state
    }

    /// Why it holds, if it does.
    pub(crate) fn hold_up(&self) -> Option<&str> {
        (self.state() == State::Holding).then_some(&self.states.reason)
    }

    /// What it hands up.
    pub(crate) fn failure(&self) -> Option<Failure> {
        self.trouble
            .clone()
            .filter(|_| self.state() == State::Failed)
    }

    /// What is in its plan buffer.
    pub(crate) fn current_plan(&self) -> Option<&PlanOf<E>> {
        self.plan.as_ref().map(|(plan, _)| &**plan)
    }

    /// With its timing and its trace.
    pub(crate) fn status(&self) -> api::NodeStatus {
        api::NodeStatus {
            name: E::NAME.to_owned(),
            state: self.state().to_string(),
            reason: self.states.reason.clone(),
            command: self.goal.as_ref().map(E::describe).unwrap_or_default(),
            interval: self.interval,
            planning: Some(self.planning.message()),
            executing: Some(self.executing.message()),
            plan: self
                .current_plan()
                .into_iter()
                .flat_map(E::outline)
                .map(Into::into)
                .collect(),
            trace: self.states.trace.clone().into(),
        }
    }

    fn hear(
        &mut self,
        command: Option<&CommandOf<E>>,
        below: Option<Failure>,
        situation: &SituationOf<E>,
    ) {
        let (now, heard) = (
            situation.now(),
            command.map(|command| (command.serial, command.revision)),
        );
        match (std::mem::replace(&mut self.heard, heard), heard) {
            (_, None) => {
                self.plan = None;
                self.states.take(Event::Released, now, "");
            }
            (old, Some((serial, _))) if old.is_none_or(|(old, _)| old != serial) => {
                (self.executor, self.setbacks) = (E::default(), Vec::new());
                self.restart();
                self.states.take(Event::Commanded, now, "");
            }
            (old, new) if old != new => {
                self.due = None;
                self.states.take(Event::Amended, now, "");
            }
            _ => below
                .into_iter()
                .for_each(|failure| self.set_back(failure, situation)),
        }
    }

    fn restart(&mut self) {
        (self.plan, self.due) = (None, None);
        self.restarts += 1;
    }

    fn set_back(&mut self, failure: Failure, situation: &SituationOf<E>) {
        let (here, radius) = situation.vicinity();
        self.setbacks
            .drain(..self.setbacks.len().saturating_sub(MOST_REMEMBERED));
        self.setbacks
            .push((failure.place.unwrap_or(here), situation.now()));
        let near = self
            .setbacks
            .iter()
            .filter(|(place, _)| (place - here).norm() < radius);
        let is_hopeless = near.count() > E::MOST_SETBACKS || failure.place.is_none();
        self.restart();
        self.stop(
            if is_hopeless {
                Event::GaveUp
            } else {
                Event::Stopped
            },
            failure,
            situation.now(),
        );
    }

    fn stop(&mut self, event: Event, failure: Failure, now: Time) {
        self.states.take(event, now, &failure.reason);
        (self.plan, self.trouble) = (None, Some(failure));
    }

    fn is_at_work(&self) -> bool {
        matches!(
            self.state(),
            State::Planning | State::Executing | State::Holding
        )
    }

    fn plan(&mut self, command: &CommandOf<E>, situation: &SituationOf<E>) {
        let now = situation.now();
        if self.is_at_work() && !self.desk.is_busy() && self.due.is_none_or(|due| now >= due) {
            // Half a cycle early, so that an interval of a whole number of cycles is kept.
            self.due = Some(now.plus_seconds(self.interval - situation.cycle() / 2.0));
            let plan = self
                .plan
                .clone()
                .filter(|(_, revision)| *revision == command.revision);
            self.desk.submit(Brief {
                command: command.clone(),
                situation: situation.clone(),
                plan: plan.map(|(plan, _)| plan),
                setbacks: self.setbacks.clone(),
            });
        }
        let Some(drafted) = self.desk.collect() else {
            return;
        };
        self.planning.count(drafted.took, self.interval);
        match drafted.plan {
            _ if (drafted.serial, drafted.revision) != (command.serial, command.revision)
                || !self.is_at_work() => {}
            Ok(plan) => {
                self.plan = Some((Arc::new(plan), drafted.revision));
                self.states.take(Event::Planned, now, "");
            }
            Err(failure) => {
                let held = if self.state() == State::Holding {
                    now.seconds_since(self.states.since)
                } else {
                    0.0
                };
                self.stop(
                    if held >= E::PATIENCE_S {
                        Event::GaveUp
                    } else {
                        Event::Stopped
                    },
                    failure,
                    now,
                );
            }
        }
    }

    fn execute(
        &mut self,
        command: &CommandOf<E>,
        situation: &SituationOf<E>,
    ) -> Option<(E::Order, Option<E::Order>)> {
        let (start, now) = (Instant::now(), situation.now());
        let turn = match &self.plan {
            _ if command.step.by.is_some_and(|by| now > by) => {
                Turn::Fail(Failure::new("its time has run out"))
            }
            Some((plan, _)) if self.state() == State::Executing => {
                self.executor.execute(command, plan, situation)
            }
            _ => return None,
        };
        self.executing.count(start.elapsed(), self.interval);
        match turn {
            Turn::Order(order, next) => return Some((order, next)),
            Turn::Wait => {}
            Turn::Replan(reason) => {
                self.due = None;
                self.stop(Event::Stopped, Failure::new(reason), now);
            }
            Turn::Done => self.states.take(Event::Arrived, now, ""),
            Turn::Fail(failure) => self.stop(Event::GaveUp, failure, now),
        }
        None
    }
}
