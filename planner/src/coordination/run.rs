//! One mission on its way: its net, its tasks and its journal.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::dispatcher::{Dispatcher, Firing};
use super::journal::Journal;
use super::ledger::Subject;
use super::program::Program;
use super::task::{Bench, Outcome, Shop, Task};
use super::{Catalogue, Plant};

/// Of a mission, and of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum State {
    Waiting,
    Running,
    Paused,
    Asking,
    Done,
    Failed,
    Cancelled,
    Skipped,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Run {
    pub(super) id: u64,
    pub(super) state: State,
    pub(super) reason: String,
    may_recover: bool,
    pub(super) program: Program,
    /// Of each step.
    pub(super) states: Vec<State>,
    pub(super) dispatcher: Dispatcher,
    pub(super) tasks: BTreeMap<usize, Task>,
    pub(super) journal: Journal,
    /// Why the last step that failed did.
    failure: String,
}

impl State {
    pub(super) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl Run {
    pub(super) fn new(
        id: u64,
        program: Program,
        may_recover: bool,
        time_ns: i64,
        shop: &mut Shop,
    ) -> Self {
        let mut run = Self {
            id,
            state: State::Running,
            reason: String::new(),
            may_recover,
            states: vec![State::Waiting; program.steps.len()],
            program,
            dispatcher: Dispatcher::default(),
            tasks: BTreeMap::new(),
            journal: Journal {
                time_ns,
                ..Journal::default()
            },
            failure: "no alternative was allowed".to_owned(),
        };
        run.turn(State::Running, "");
        let first = run.dispatcher.start(&run.program);
        run.hear(first, shop);
        run
    }

    pub(super) fn is_over(&self) -> bool {
        matches!(self.state, State::Done | State::Failed | State::Cancelled)
    }

    /// Whether one that has been read from a file holds together.
    pub(super) fn is_sound(&self, catalogue: &Catalogue) -> bool {
        self.program.is_sound(catalogue)
            && self.dispatcher.fits(&self.program)
            && self.states.len() == self.program.steps.len()
            && self.tasks.keys().all(|step| *step < self.states.len())
    }

    /// Tasks that end free their tokens and resources, and those that follow begin at once.
    pub(super) fn cycle(&mut self, shop: &mut Shop, plant: &mut dyn Plant) {
        self.each_task(shop, plant, Task::follow);
        if self.state == State::Running {
            for firing in self
                .dispatcher
                .advance(&self.program, plant, self.journal.seconds)
            {
                self.hear(firing, shop);
            }
        }
        self.each_task(shop, plant, |task, bench| {
            task.queue(bench);
            None
        });
        shop.resources.grant();
        self.each_task(shop, plant, Task::proceed);
    }

    /// Stops every task, and frees its resources.
    pub(super) fn halt(
        &mut self,
        state: State,
        reason: &str,
        shop: &mut Shop,
        plant: &mut dyn Plant,
    ) {
        for (step, task) in &mut self.tasks {
            task.suspend(plant);
            shop.resources.release(*step);
            shop.shadow.forget(*step);
        }
        match state {
            State::Cancelled => self.abandon(state, reason),
            _ => self.turn(state, reason),
        }
    }

    /// Ends it, with no task running.
    pub(super) fn abandon(&mut self, state: State, reason: &str) {
        self.turn(state, reason);
        self.tasks.clear();
        for step in std::mem::take(&mut self.dispatcher.spawned).into_keys() {
            self.states[step] = State::Skipped;
        }
    }

    /// The steps that ask are tried again, or else passed over.
    pub(super) fn resume(&mut self, skips: bool, shop: &mut Shop) {
        self.turn(State::Running, "");
        let asking = self
            .tasks
            .iter_mut()
            .filter_map(|(step, task)| std::mem::take(&mut task.is_asking).then_some(*step));
        for step in asking.collect::<Vec<_>>().into_iter().filter(|_| skips) {
            self.end(step, Some(Value::Null), "skipped by the operator", shop);
            self.states[step] = State::Skipped;
        }
    }

    pub(super) fn turn(&mut self, state: State, reason: &str) {
        (self.state, self.reason) = (state, reason.to_owned());
        let colon = if reason.is_empty() { "" } else { ": " };
        self.journal
            .note("mission", format!("{}{colon}{reason}", state.name()));
    }

    fn each_task(
        &mut self,
        shop: &mut Shop,
        plant: &mut dyn Plant,
        work: impl Fn(&mut Task, &mut Bench) -> Option<Outcome>,
    ) {
        for step in self.tasks.keys().copied().collect::<Vec<_>>() {
            let entry = &self.program.steps[step];
            let (State::Running, Some(action), Some(task)) =
                (self.state, entry.action(), self.tasks.get_mut(&step))
            else {
                continue;
            };
            let (may_recover, dispatcher, journal) =
                (self.may_recover, &self.dispatcher, &mut self.journal);
            let mut bench = Bench {
                step,
                entry,
                action,
                may_recover,
                dispatcher,
                journal,
                shop,
                plant,
            };
            match work(task, &mut bench) {
                None => {}
                Some(Outcome::Done(value)) => self.end(step, Some(value), "done", shop),
                Some(Outcome::Failed(reason)) => {
                    self.failure = format!("{}: {reason}", entry.label());
                    self.end(step, None, &format!("failed: {reason}"), shop);
                }
                Some(Outcome::Asking(reason)) => {
                    let reason = format!("{}: {reason}", entry.label());
                    self.halt(State::Asking, &reason, shop, plant);
                }
                Some(Outcome::Interrupted(reason)) => {
                    self.halt(State::Paused, &reason, shop, plant)
                }
            }
        }
    }

    /// `result` is `None` for a failure.
    fn end(&mut self, step: usize, result: Option<Value>, words: &str, shop: &mut Shop) {
        let (entry, is_done) = (&self.program.steps[step], result.is_some());
        self.journal
            .note("step", format!("{}: {words}", entry.label()));
        let name = entry.action().and_then(|action| action.result.clone());
        self.dispatcher.data.extend(name.zip(result));
        self.tasks.remove(&step);
        shop.resources.release(step);
        shop.shadow.forget(step);
        let firing = self
            .dispatcher
            .end(&self.program, step, is_done, self.journal.seconds);
        self.hear(firing, shop);
    }

    fn hear(&mut self, firing: Firing, shop: &mut Shop) {
        let steps = &self.program.steps;
        match firing {
            Firing::Spawned(step) => {
                let parts = steps[step + 1..]
                    .iter()
                    .take_while(|part| part.depth > steps[step].depth);
                self.states[step..=step + parts.count()].fill(State::Waiting);
                self.states[step] = State::Running;
                self.tasks
                    .extend(steps[step].action().map(|_| (step, Task::default())));
            }
            Firing::Skipped(step) => {
                self.states[step] = State::Skipped;
                self.journal.note(
                    "step",
                    format!("{}: skipped by its `if`", steps[step].label()),
                );
            }
            Firing::Ended {
                step,
                is_done,
                seconds,
            } => {
                self.states[step] = if is_done { State::Done } else { State::Failed };
                if let Some(way) = &steps[step].way {
                    shop.ledger
                        .learn(Subject::Alternative, way, is_done.then_some(seconds));
                }
                if step == 0 {
                    let reason = if is_done {
                        String::new()
                    } else {
                        self.failure.clone()
                    };
                    self.turn(self.states[0], &reason);
                }
            }
        }
    }
}
