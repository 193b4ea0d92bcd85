//! A mission and the ledger, as the API's messages.

use egosphere_proto::v1 as api;

use super::ledger::{Subject, UNTRIED, entropy};
use super::program::{Entry, Role, Subnet};
use super::run::Run;
use super::task::Shop;

/// A recovery plan's own first guess depends on the world, so it is reported from an even one.
const EVEN: f64 = 0.5;

pub(super) fn status(run: &Run, shop: &Shop) -> api::MissionStatus {
    let (steps, journal) = (&run.program.steps, &run.journal);
    let entries = journal.entries.iter().map(|entry| api::JournalEntry {
        number: entry.number,
        time_ns: entry.time_ns,
        seconds: entry.seconds,
        kind: entry.kind.clone(),
        message: entry.message.clone(),
    });
    let (data, spawned) = (run.dispatcher.data.iter(), run.dispatcher.spawned.iter());
    api::MissionStatus {
        id: run.id,
        name: steps[0].name.clone(),
        state: run.state.name(),
        reason: run.reason.clone(),
        seconds: journal.seconds,
        steps: steps
            .iter()
            .enumerate()
            .map(|entry| step(run, shop, entry))
            .collect(),
        results: data
            .map(|(name, value)| (name.clone(), value.to_string()))
            .collect(),
        journal: entries.collect(),
        nets: spawned
            .filter_map(|(step, process)| Some(subnet(steps[*step].subnet()?, &process.marking)))
            .collect(),
        recovery_attempts: journal.attempts,
        recoveries: journal.recoveries,
    }
}

fn step(run: &Run, shop: &Shop, (number, entry): (usize, &Entry)) -> api::StepStatus {
    let task = run.tasks.get(&number);
    api::StepStatus {
        name: entry.name.clone(),
        line: entry.line as u32,
        depth: entry.depth as u32,
        state: match task {
            Some(task) if task.is_asking => "asking".to_owned(),
            Some(task) if task.is_recovering() => "recovering".to_owned(),
            Some(_) if !shop.resources.is_granted(number) => "queued".to_owned(),
            _ => run.states[number].name(),
        },
        algorithms: task.map(|task| task.algorithms()).unwrap_or_default(),
        prepared: shop.shadow.prepared(number).unwrap_or_default(),
    }
}

fn subnet(Subnet { net, roles }: &Subnet, marking: &[u32]) -> api::Subnet {
    let numbers = |arcs: &[(usize, u32)]| arcs.iter().map(|(place, _)| *place as u32).collect();
    let transitions = net.transitions.iter().zip(roles).map(|(transition, role)| {
        let (step, failure) = match role {
            Role::Step { step, failure } => (Some(*step as u32), Some(*failure as u32)),
            _ => (None, None),
        };
        let (inputs, outputs) = (numbers(&transition.inputs), numbers(&transition.outputs));
        api::NetTransition {
            name: transition.name.clone(),
            inputs,
            outputs,
            step,
            failure,
        }
    });
    let places = net.places.iter().zip(marking);
    api::Subnet {
        name: net.name.clone(),
        places: places
            .map(|(place, &tokens)| api::NetPlace {
                name: place.name.clone(),
                tokens,
            })
            .collect(),
        transitions: transitions.collect(),
    }
}

pub(super) fn learning(shop: &Shop) -> api::Learning {
    let records = shop.ledger.records.iter().flat_map(|(subject, records)| {
        records.iter().map(move |(name, record)| {
            let reliability = record.reliability(if *subject == Subject::Recovery {
                EVEN
            } else {
                UNTRIED
            });
            api::Reliability {
                kind: format!("{subject:?}").to_lowercase(),
                name: name.clone(),
                trials: record.trials,
                reliability,
                entropy: entropy(reliability),
                seconds: record.seconds,
            }
        })
    });
    api::Learning {
        reliabilities: records.collect(),
    }
}
