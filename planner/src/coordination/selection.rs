//! The least cost at the required reliability (sections 2 and 3.3): of algorithms for an event,
//! and of the alternatives in a mission.

use std::cmp::Ordering;

use super::ledger::{Ledger, Record, Subject, UNTRIED};
use super::mission::{Body, Step};
use super::{Algorithms, Catalogue, Event, Plant};

/// One choice in this many goes to something cheaper that has been ruled out, to see if it is
/// mended.
const EXPLORING: u64 = 5;

#[derive(Clone, Copy)]
struct Prospect {
    reliability: f64,
    cost: f64,
}

impl Prospect {
    /// Those that are reliable enough by their cost, and then the others by their reliability.
    fn compare(&self, other: &Self, required: f64) -> Ordering {
        let shortfall = |prospect: &Self| (required - prospect.reliability).max(0.0);
        shortfall(self)
            .total_cmp(&shortfall(other))
            .then(self.cost.total_cmp(&other.cost))
    }
}

/// What the ledger knows an algorithm by.
pub(super) fn algorithm_name(choice: &str, algorithm: &str) -> String {
    format!("{choice}: {algorithm}")
}

/// `shunned` are those that have failed in this step. They are taken only if nothing else suits,
/// and while there are any, nothing is explored.
pub(super) fn choose(
    event: &Event,
    (required, shunned): (f64, &[String]),
    catalogue: &Catalogue,
    ledger: &mut Ledger,
    plant: &mut dyn Plant,
) -> Algorithms {
    let mut chosen = Algorithms::new();
    for &choice in event.choices {
        let mut suited: Vec<(&str, Prospect, Record)> = Vec::new();
        for &(own, algorithm, cost) in &catalogue.algorithms {
            if own == choice && plant.suits(choice, algorithm, &chosen) {
                let record = ledger.record(Subject::Algorithm, &algorithm_name(choice, algorithm));
                let reliability = record.reliability(UNTRIED);
                suited.push((algorithm, Prospect { reliability, cost }, record));
            }
        }
        let failed = |name: &str| {
            shunned
                .iter()
                .rposition(|other| *other == algorithm_name(choice, name))
        };
        let Some(&(best, prospect, _)) = (suited.iter()).min_by(|a, b| {
            failed(a.0)
                .cmp(&failed(b.0))
                .then(a.1.compare(&b.1, required))
        }) else {
            continue;
        };
        let count = ledger.selections.entry(choice.to_owned()).or_default();
        *count = count.wrapping_add(1);
        let explores = shunned.is_empty() && count.is_multiple_of(EXPLORING);
        let cheaper = suited
            .iter()
            .filter(|(_, other, _)| explores && other.cost < prospect.cost);
        let algorithm = cheaper
            .min_by_key(|(.., record)| record.last)
            .map_or(best, |found| found.0);
        chosen.insert(choice.to_owned(), algorithm.to_owned());
    }
    chosen
}

/// What the ledger knows an alternative by: its name, and the FNV-1a hash of all that it says.
pub(super) fn way_of(step: &Step) -> String {
    let fold = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let bytes = serde_json::to_vec(step).unwrap_or_default();
    format!(
        "{} #{:08x}",
        step.name,
        bytes.into_iter().fold(0x811c_9dc5, fold)
    )
}

/// The order to try alternatives in. Among equals it is the order written.
pub(super) fn preferred(
    steps: &[Step],
    required: f64,
    catalogue: &Catalogue,
    ledger: &Ledger,
) -> Vec<usize> {
    let records: Vec<_> = (steps.iter())
        .map(|step| ledger.record(Subject::Alternative, &way_of(step)))
        .collect();
    let prospect = |(step, record): (&Step, &Record)| {
        let guess = guess(step, catalogue, ledger);
        Prospect {
            reliability: record.reliability(guess.reliability),
            cost: record.seconds.unwrap_or(guess.cost),
        }
    };
    let prospects: Vec<_> = steps.iter().zip(&records).map(prospect).collect();
    let mut order: Vec<usize> = (0..steps.len()).collect();
    order.sort_by(|a, b| prospects[*a].compare(&prospects[*b], required));
    let trials = records
        .iter()
        .fold(1_u64, |sum, record| sum.wrapping_add(record.trials));
    if trials.is_multiple_of(EXPLORING) {
        let stalest = (0..order.len()).min_by_key(|turn| records[order[*turn]].last);
        order[..=stalest.unwrap_or_default()].rotate_right(1);
    }
    order
}

/// From its events, for a step that has not been tried as a whole. The cost is in seconds.
fn guess(step: &Step, catalogue: &Catalogue, ledger: &Ledger) -> Prospect {
    let folded = |steps: &[Step], fold: fn(Prospect, Prospect) -> [f64; 2]| {
        let parts = steps.iter().map(|step| guess(step, catalogue, ledger));
        let whole = parts.reduce(|a, b| {
            let [reliability, cost] = fold(a, b);
            Prospect { reliability, cost }
        });
        whole.map_or([1.0, 0.0], |whole| [whole.reliability, whole.cost])
    };
    let [reliability, cost] = match &step.body {
        Body::Do(action) => {
            let record = ledger.record(Subject::Event, &action.event);
            let given = action
                .arguments
                .get("seconds")
                .and_then(|seconds| seconds.as_f64());
            let usual = catalogue
                .event(&action.event)
                .map_or(0.0, |event| event.seconds);
            [
                record.reliability(UNTRIED),
                given.or(record.seconds).unwrap_or(usual),
            ]
        }
        Body::Sequence(steps) => folded(steps, |a, b| {
            [a.reliability * b.reliability, a.cost + b.cost]
        }),
        Body::Parallel(steps) => folded(steps, |a, b| {
            [a.reliability * b.reliability, a.cost.max(b.cost)]
        }),
        Body::Either(steps) | Body::Try(steps) => folded(steps, |a, b| {
            let failing = 1.0 - a.reliability;
            [
                a.reliability + failing * b.reliability,
                a.cost + failing * b.cost,
            ]
        }),
        Body::Repeat(rounds, _, step) => {
            let once = guess(step, catalogue, ledger);
            [
                once.reliability.powi(*rounds as i32),
                once.cost * f64::from(*rounds),
            ]
        }
    };
    Prospect { reliability, cost }
}
