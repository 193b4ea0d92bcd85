//! The planning coordinator (section 4.2): it shadows the running net, and has a ranked list of
//! recovery plans for whichever transition fails.

mod fuzzy;
mod network;

use std::collections::{BTreeMap, VecDeque};

pub(crate) use self::fuzzy::Grade;
pub(crate) use self::network::RETRY;
pub use self::network::{Relation, Remedies};
use super::Plant;
use super::ledger::{Ledger, Subject};

/// A plan that is less possible than this is left out, unless it is the best.
const THRESHOLD: f64 = 0.2;
const MOST_PLANS: usize = 8;
/// A prepared list is made again after this many seconds, since the world has moved on.
const FRESH_S: f64 = 1.0;

#[derive(Debug, Clone)]
pub(super) struct Plan {
    pub(super) remedies: Vec<&'static str>,
    pub(super) possibility: f64,
    /// Whether it is first because it worked the last time.
    pub(super) is_from_experience: bool,
}

/// The plan execution list for one error.
#[derive(Debug, Clone)]
pub(super) struct Plans {
    pub(super) error: String,
    pub(super) list: VecDeque<Plan>,
}

/// For each transition that is firing, by its step: the list for its likeliest error, and when
/// that was made.
#[derive(Default)]
pub(super) struct Shadow(BTreeMap<usize, (Plans, f64)>);

impl Plan {
    pub(super) fn name(&self) -> String {
        [&self.remedies[..], &[RETRY]].concat().join(", ")
    }

    /// Rewards it if it has worked, in so many seconds, and else penalises it.
    pub(super) fn judge(&self, error: &str, seconds: Option<f64>, ledger: &mut Ledger) {
        ledger.learn(Subject::Recovery, &self.key(error), seconds);
        let remedies: Vec<String> = self
            .remedies
            .iter()
            .map(|name| (*name).to_owned())
            .collect();
        if seconds.is_some() {
            ledger.experience.insert(error.to_owned(), remedies);
        }
    }

    fn key(&self, error: &str) -> String {
        format!("{error}: {}", self.name())
    }
}

impl Plans {
    fn rank(error: &str, remedies: &Remedies, ledger: &Ledger, plant: &mut dyn Plant) -> Self {
        let plan = |(remedies, fuzzy): (Vec<&'static str>, f64)| {
            // What worked before is no use if the world now rules it out.
            let has_worked = ledger
                .experience
                .get(error)
                .is_some_and(|last| *last == remedies);
            let is_from_experience = has_worked && fuzzy >= THRESHOLD;
            let plan = Plan {
                remedies,
                possibility: fuzzy,
                is_from_experience,
            };
            let possibility = ledger
                .record(Subject::Recovery, &plan.key(error))
                .reliability(fuzzy);
            (
                Plan {
                    possibility,
                    ..plan
                },
                fuzzy >= THRESHOLD,
            )
        };
        let mut plans: Vec<_> = remedies.paths(error, plant).into_iter().map(plan).collect();
        plans.sort_by(|(a, a_is_viable), (b, b_is_viable)| {
            ((b_is_viable, b.is_from_experience).cmp(&(a_is_viable, a.is_from_experience)))
                .then(b.possibility.total_cmp(&a.possibility))
        });
        let viable = plans
            .iter()
            .filter(|(_, is_viable)| *is_viable)
            .count()
            .clamp(1, MOST_PLANS);
        let list = plans
            .into_iter()
            .take(viable)
            .map(|(plan, _)| plan)
            .collect();
        Self {
            error: error.to_owned(),
            list,
        }
    }
}

/// What ranking plans needs.
pub(super) struct Counsel<'a> {
    pub(super) remedies: &'a Remedies,
    pub(super) ledger: &'a Ledger,
    pub(super) plant: &'a mut dyn Plant,
    pub(super) now: f64,
}

impl Shadow {
    /// While a step's event runs.
    pub(super) fn prepare(&mut self, step: usize, event: &str, counsel: Counsel) {
        let Counsel {
            remedies,
            ledger,
            plant,
            now,
        } = counsel;
        let errors = ledger.errors.get(event).into_iter().flatten();
        let likeliest = errors
            .max_by_key(|(_, count)| **count)
            .map(|(error, _)| &**error);
        if let Some(error) = likeliest.or(remedies.first_error())
            && self
                .0
                .get(&step)
                .is_none_or(|(_, then)| now - then >= FRESH_S)
        {
            self.0
                .insert(step, (Plans::rank(error, remedies, ledger, plant), now));
        }
    }

    /// The list for a step that has failed, and whether it was ready.
    pub(super) fn plans(&mut self, step: usize, error: &str, counsel: Counsel) -> (Plans, bool) {
        match self.0.remove(&step) {
            Some((plans, then)) if plans.error == error && counsel.now - then <= 2.0 * FRESH_S => {
                (plans, true)
            }
            _ => (
                Plans::rank(error, counsel.remedies, counsel.ledger, counsel.plant),
                false,
            ),
        }
    }

    /// For people.
    pub(super) fn prepared(&self, step: usize) -> Option<String> {
        let (plans, _) = self.0.get(&step)?;
        Some(plans.list.front()?.key(&plans.error))
    }

    pub(super) fn forget(&mut self, step: usize) {
        self.0.remove(&step);
    }
}
