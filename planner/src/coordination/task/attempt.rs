//! One try at an event: by the plant, by a data filter, or by waiting.

use serde_json::Value;

use super::Bench;
use crate::coordination::action::Action;
use crate::coordination::catalogue::WAIT;
use crate::coordination::filters::Pending;
use crate::coordination::ledger::Subject;
use crate::coordination::selection::{algorithm_name, choose};
use crate::coordination::{Algorithms, Order, Plant, Progress, Trouble};

pub(super) struct Attempt {
    pub(super) event: String,
    pub(super) algorithms: Algorithms,
    began: f64,
    worker: Worker,
}

enum Worker {
    Plant(u64),
    Filter(Pending),
    /// Until this second of the mission's clock.
    Clock(f64),
}

impl Attempt {
    /// A wait counts from `since`.
    pub(super) fn begin(
        bench: &mut Bench,
        action: &Action,
        (checkpoint, since): (&Value, f64),
        shunned: &[String],
    ) -> Result<Self, String> {
        let (shop, mut arguments) = (&mut *bench.shop, action.arguments.clone());
        let unknown = || format!("`{}` is no event", action.event);
        let event = shop.catalogue.event(&action.event).ok_or_else(unknown)?;
        for (key, result) in &action.inputs {
            let value = bench.dispatcher.data.get(result).cloned();
            arguments.insert(key.clone(), value.unwrap_or_default());
        }
        for &(key, kind, is_needed) in &event.parameters {
            if let Some(value) = arguments.get(key).or(is_needed.then_some(&Value::Null)) {
                kind.check(value)
                    .map_err(|problem| format!("`{key}` {problem}"))?;
            }
        }
        let wanted = (bench.entry.reliability, shunned);
        let algorithms = choose(
            event,
            wanted,
            &shop.catalogue,
            &mut shop.ledger,
            bench.plant,
        );
        let worker = if let Some(filter) = event.filter {
            Worker::Filter(shop.filters.spawn(filter, arguments))
        } else if event.name == WAIT {
            let seconds = arguments.get("seconds").and_then(Value::as_f64);
            Worker::Clock(since + seconds.unwrap_or(f64::INFINITY))
        } else {
            shop.orders += 1;
            let (id, event, arguments) = (shop.orders, event.name, &arguments);
            bench.plant.begin(&Order {
                id,
                event,
                arguments,
                algorithms: &algorithms,
                checkpoint,
            });
            Worker::Plant(id)
        };
        let names = algorithms
            .iter()
            .map(|(choice, algorithm)| format!("; {choice}: {algorithm}"));
        bench.note(
            "step",
            format!("begins `{}`{}", action.event, names.collect::<String>()),
        );
        Ok(Self {
            event: action.event.clone(),
            algorithms,
            began: bench.journal.seconds,
            worker,
        })
    }

    pub(super) fn is_of_plant(&self) -> bool {
        matches!(self.worker, Worker::Plant(_))
    }

    pub(super) fn poll(&mut self, bench: &mut Bench) -> Progress {
        match &self.worker {
            Worker::Plant(order) => bench.plant.poll(*order),
            Worker::Clock(end) if bench.journal.seconds + 1e-6 >= *end => {
                Progress::Done(Value::Null)
            }
            Worker::Clock(_) => Progress::Running,
            Worker::Filter(pending) => {
                let waited = bench
                    .shop
                    .is_in_lockstep
                    .then(|| pending.recv().ok())
                    .flatten();
                match waited.or_else(|| pending.try_recv().ok()) {
                    Some(Ok(value)) => Progress::Done(value),
                    Some(Err(reason)) => Progress::Failed(Trouble::new("bad_data", reason)),
                    None => Progress::Running,
                }
            }
        }
    }

    pub(super) fn succeed(self, bench: &mut Bench) {
        let (ledger, seconds) = (
            &mut bench.shop.ledger,
            Some(bench.journal.seconds - self.began),
        );
        for (choice, algorithm) in &self.algorithms {
            ledger.learn(
                Subject::Algorithm,
                &algorithm_name(choice, algorithm),
                seconds,
            );
        }
        ledger.learn(Subject::Event, &self.event, seconds);
    }

    pub(super) fn stop(self, plant: &mut dyn Plant) {
        if let Worker::Plant(order) = self.worker {
            plant.stop(order);
        }
    }
}
