//! The error recovery algorithm for one step (section 4.2.9): plans are tried in their order, and
//! each is rewarded or penalised.

use super::Bench;
use crate::coordination::Trouble;
use crate::coordination::recovery::{Plan, Plans};

/// Plans that one step may try: since it last made headway, and in all.
const MOST_IN_A_ROW: u32 = 12;
const MOST_IN_ALL: u32 = 100;

#[derive(Default)]
pub(super) struct Rescue {
    /// The algorithms that have failed in this step, the latest last.
    pub(super) shunned: Vec<String>,
    /// What is left of the list of each error that has come since the last headway.
    lists: Vec<Plans>,
    trial: Option<Trial>,
    in_a_row: u32,
    in_all: u32,
}

struct Trial {
    error: String,
    plan: Plan,
    /// The number of its remedies that are done.
    done: usize,
    began: f64,
}

impl Rescue {
    pub(super) fn is_under_way(&self) -> bool {
        self.trial.is_some()
    }

    /// The one that is due, or `None` if the step's own event is.
    pub(super) fn remedy(&self) -> Option<&'static str> {
        let trial = self.trial.as_ref()?;
        trial.plan.remedies.get(trial.done).copied()
    }

    pub(super) fn go_on(&mut self) {
        self.trial.iter_mut().for_each(|trial| trial.done += 1);
    }

    pub(super) fn succeed(&mut self, bench: &mut Bench) {
        let Some(Trial {
            error, plan, began, ..
        }) = self.trial.take()
        else {
            return;
        };
        plan.judge(
            &error,
            Some(bench.journal.seconds - began),
            &mut bench.shop.ledger,
        );
        bench.journal.recoveries = bench.journal.recoveries.saturating_add(1);
        bench.note(
            "recovery",
            format!("recovered from {error} at attempt {}", self.in_a_row),
        );
        (self.lists, self.in_a_row) = (Vec::new(), 0);
    }

    /// A remedy that is blocked says nothing new of the step, so its error is only followed up if
    /// no plan for the first is left. The error says why nothing more can be tried.
    pub(super) fn try_next(
        &mut self,
        bench: &mut Bench,
        trouble: &Trouble,
        is_remedy: bool,
    ) -> Result<(), String> {
        let mut error = trouble.error.to_owned();
        if let Some(trial) = self.trial.take() {
            trial.plan.judge(&trial.error, None, &mut bench.shop.ledger);
            let has_more = |plans: &Plans| plans.error == trial.error && !plans.list.is_empty();
            if is_remedy && self.lists.iter().any(has_more) {
                error = trial.error;
            }
        }
        let mut was_ready = false;
        if self.lists.iter().all(|plans| plans.error != error) {
            let step = bench.step;
            let (shadow, counsel) = bench.counsel();
            let plans;
            (plans, was_ready) = shadow.plans(step, &error, counsel);
            self.lists.push(plans);
        }
        let plans = self.lists.iter_mut().find(|plans| plans.error == error);
        let plan = (plans.and_then(|plans| plans.list.pop_front()))
            .filter(|_| self.in_a_row < MOST_IN_A_ROW && self.in_all < MOST_IN_ALL)
            .ok_or_else(|| {
                format!(
                    "{}; {} recovery plans have failed",
                    trouble.reason, self.in_a_row
                )
            })?;
        (self.in_a_row, self.in_all) = (self.in_a_row + 1, self.in_all + 1);
        bench.journal.attempts = bench.journal.attempts.saturating_add(1);
        let remarks = [
            (plan.is_from_experience, ", worked last time"),
            (was_ready, ", prepared"),
        ];
        let remarks: String = remarks
            .iter()
            .filter(|(is_so, _)| *is_so)
            .map(|(_, words)| *words)
            .collect();
        let (name, possibility) = (plan.name(), plan.possibility);
        bench.note(
            "recovery",
            format!("for {error}, tries: {name} ({possibility:.2}{remarks})"),
        );
        // Recovery goes before every step that waits.
        bench.request(u32::MAX, &plan.remedies);
        self.trial = Some(Trial {
            error,
            plan,
            done: 0,
            began: bench.journal.seconds,
        });
        Ok(())
    }
}
