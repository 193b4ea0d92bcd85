//! One step's event, from asking for its resources, through any recovery, to its end.

mod attempt;
mod rescue;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::attempt::Attempt;
use self::rescue::Rescue;
use super::action::Action;
use super::dispatcher::Dispatcher;
use super::filters::Filters;
use super::journal::Journal;
use super::ledger::{Ledger, Subject};
use super::program::Entry;
use super::recovery::{Counsel, Shadow};
use super::resources::Resources;
use super::selection::algorithm_name;
use super::{Algorithms, Catalogue, Plant, Progress, Trouble};

/// What all missions share.
pub(super) struct Shop {
    pub(super) catalogue: Catalogue,
    pub(super) ledger: Ledger,
    pub(super) resources: Resources,
    pub(super) filters: Filters,
    pub(super) shadow: Shadow,
    pub(super) orders: u64,
    pub(super) is_in_lockstep: bool,
}

/// All that a task works with in one cycle.
pub(super) struct Bench<'a> {
    pub(super) step: usize,
    pub(super) entry: &'a Entry,
    pub(super) action: &'a Action,
    pub(super) may_recover: bool,
    pub(super) dispatcher: &'a Dispatcher,
    pub(super) journal: &'a mut Journal,
    pub(super) shop: &'a mut Shop,
    pub(super) plant: &'a mut dyn Plant,
}

/// What is stored is all that it needs to be taken up again.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Task {
    pub(super) checkpoint: Value,
    /// On the mission's clock, when it first had its resources.
    since: Option<f64>,
    pub(super) is_asking: bool,
    #[serde(skip)]
    attempt: Option<Attempt>,
    #[serde(skip)]
    rescue: Rescue,
}

/// How a task ends, or stops the mission.
pub(super) enum Outcome {
    Done(Value),
    Failed(String),
    Asking(String),
    Interrupted(String),
}

impl Task {
    pub(super) fn algorithms(&self) -> Algorithms {
        self.attempt
            .as_ref()
            .map(|attempt| attempt.algorithms.clone())
            .unwrap_or_default()
    }

    pub(super) fn is_recovering(&self) -> bool {
        self.rescue.is_under_way()
    }

    /// Stops the plant, and forgets all but the checkpoint.
    pub(super) fn suspend(&mut self, plant: &mut dyn Plant) {
        self.attempt
            .take()
            .into_iter()
            .for_each(|attempt| attempt.stop(plant));
        self.rescue = Rescue::default();
    }

    /// Hears how the attempt in hand is getting on.
    pub(super) fn follow(&mut self, bench: &mut Bench) -> Option<Outcome> {
        if let Some(outcome) = self.since.and_then(|since| limit(bench, since)) {
            self.suspend(bench.plant);
            return Some(outcome);
        }
        let is_remedy = self.rescue.remedy().is_some();
        match self.attempt.as_mut()?.poll(bench) {
            Progress::Interrupted(reason) => {
                self.attempt = None;
                return Some(Outcome::Interrupted(reason));
            }
            Progress::Failed(trouble) => return self.fail(bench, &trouble, is_remedy),
            Progress::Done(value) => {
                self.attempt.take()?.succeed(bench);
                if !is_remedy {
                    self.rescue.succeed(bench);
                    return Some(Outcome::Done(value));
                }
                self.rescue.go_on();
            }
            _ if is_remedy => {}
            Progress::Checkpoint(checkpoint) => self.checkpoint = checkpoint,
            Progress::Headway => self.rescue.succeed(bench),
            Progress::Running => {}
        }
        if bench.may_recover && !self.is_recovering() && self.attempt.as_ref()?.is_of_plant() {
            let (step, action) = (bench.step, bench.action);
            let (shadow, counsel) = bench.counsel();
            shadow.prepare(step, &action.event, counsel);
        }
        None
    }

    /// Asks for its resources, if it has not.
    pub(super) fn queue(&self, bench: &mut Bench) {
        if !bench.shop.resources.is_known(bench.step) {
            bench.request(bench.action.priority, &[]);
        }
    }

    /// Begins the next attempt, once it has them.
    pub(super) fn proceed(&mut self, bench: &mut Bench) -> Option<Outcome> {
        if self.attempt.is_some() || !bench.shop.resources.is_granted(bench.step) {
            return None;
        }
        let since = *self.since.get_or_insert(bench.journal.seconds);
        if let Some(outcome) = limit(bench, since) {
            return Some(outcome);
        }
        let remedy = self
            .rescue
            .remedy()
            .and_then(|name| bench.shop.catalogue.remedies.for_step(name, bench.action));
        let begun = match remedy {
            Some(remedy) => {
                let now = bench.journal.seconds;
                Attempt::begin(bench, &remedy, (&Value::Null, now), &self.rescue.shunned)
            }
            None => Attempt::begin(
                bench,
                bench.action,
                (&self.checkpoint, since),
                &self.rescue.shunned,
            ),
        };
        begun
            .map(|attempt| self.attempt = Some(attempt))
            .err()
            .map(Outcome::Failed)
    }

    fn fail(&mut self, bench: &mut Bench, trouble: &Trouble, is_remedy: bool) -> Option<Outcome> {
        let (attempt, ledger) = (self.attempt.take()?, &mut bench.shop.ledger);
        let blamed = attempt
            .algorithms
            .iter()
            .filter(|(choice, _)| trouble.blames.contains(&&***choice));
        for name in blamed.map(|(choice, algorithm)| algorithm_name(choice, algorithm)) {
            ledger.learn(Subject::Algorithm, &name, None);
            self.rescue.shunned.push(name);
        }
        ledger.learn(Subject::Event, &attempt.event, None);
        let count = ledger.errors.entry(attempt.event.clone()).or_default();
        let count = count.entry(trouble.error.to_owned()).or_default();
        *count = count.saturating_add(1);
        let (Trouble { error, reason, .. }, event) = (trouble, &attempt.event);
        bench.note("error", format!("{error} in `{event}`: {reason}"));
        if !bench.may_recover || !attempt.is_of_plant() {
            return Some(Outcome::Failed(reason.clone()));
        }
        let reason = self.rescue.try_next(bench, trouble, is_remedy).err()?;
        self.is_asking = !bench.entry.has_fallback;
        Some(if self.is_asking {
            Outcome::Asking(reason)
        } else {
            Outcome::Failed(reason)
        })
    }
}

/// The monitors of the step's own `until`, `for`, `while` and `within`.
fn limit(bench: &mut Bench, since: f64) -> Option<Outcome> {
    let (
        Action {
            until,
            lasts,
            during,
            within,
            ..
        },
        taken,
    ) = (bench.action, bench.journal.seconds - since);
    let mut holds = |condition| bench.dispatcher.holds(condition, bench.plant);
    if lasts.is_some_and(|lasts| taken >= lasts) || until.as_ref().is_some_and(&mut holds) {
        return Some(Outcome::Done(Value::Null));
    } else if let Some(broken) = during.as_ref().filter(|during| !holds(during)) {
        return Some(Outcome::Failed(format!("`{}` does not hold", broken.text)));
    }
    let late = within.filter(|within| taken > *within);
    late.map(|within| Outcome::Failed(format!("it has taken over {within} s")))
}

impl Bench<'_> {
    fn note(&mut self, kind: &str, message: String) {
        self.journal
            .note(kind, format!("{}: {message}", self.entry.label()));
    }

    /// For the step's own event and these remedies.
    fn request(&mut self, priority: u32, remedies: &[&str]) {
        let Shop {
            catalogue,
            resources,
            ..
        } = &mut *self.shop;
        let actions = remedies
            .iter()
            .filter_map(|name| catalogue.remedies.action(name));
        let events = actions
            .chain([self.action])
            .filter_map(|action| catalogue.event(&action.event));
        resources.request(
            self.step,
            priority,
            events.flat_map(|event| event.resources).copied().collect(),
        );
    }

    fn counsel(&mut self) -> (&mut Shadow, Counsel<'_>) {
        let Shop {
            catalogue,
            ledger,
            shadow,
            ..
        } = &mut *self.shop;
        let (remedies, now) = (&catalogue.remedies, self.journal.seconds);
        (
            shadow,
            Counsel {
                remedies,
                ledger,
                plant: self.plant,
                now,
            },
        )
    }
}
