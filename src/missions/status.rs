//! A mission's status, as JSON and for people.

use egosphere_proto::v1 as api;
use serde_json::{Map, Value, json};

use crate::driving::because;

pub(crate) fn entry_json(entry: &api::JournalEntry) -> Value {
    json!({
        "number": entry.number,
        "time_ns": entry.time_ns,
        "seconds": entry.seconds,
        "kind": entry.kind,
        "message": entry.message,
    })
}

pub(crate) fn entry_text(entry: &api::JournalEntry) -> String {
    format!(
        "{:>8.1} s  {:<9} {}\n",
        entry.seconds, entry.kind, entry.message
    )
}

pub(crate) fn mission_json(status: &api::MissionStatus) -> Value {
    let step = |step: &api::StepStatus| {
        json!({
            "name": step.name,
            "line": step.line,
            "depth": step.depth,
            "state": step.state,
            "algorithms": step.algorithms,
            "prepared": Some(&step.prepared).filter(|plan| !plan.is_empty()),
        })
    };
    let results = status.results.iter();
    let results = results.map(|(name, text)| (name.clone(), text.parse().unwrap_or_default()));
    json!({
        "id": status.id,
        "name": status.name,
        "state": status.state,
        "reason": status.reason,
        "seconds": status.seconds,
        "recovery_attempts": status.recovery_attempts,
        "recoveries": status.recoveries,
        "steps": status.steps.iter().map(step).collect::<Vec<_>>(),
        "results": results.collect::<Map<_, _>>(),
        "journal": status.journal.iter().map(entry_json).collect::<Vec<_>>(),
    })
}

pub(crate) fn headline(status: &api::MissionStatus) -> String {
    let api::MissionStatus {
        id,
        name,
        state,
        reason,
        ..
    } = status;
    match id {
        0 => "there has been no mission".to_owned(),
        _ => format!("mission {id} ({name}) {state}{}", because(reason)),
    }
}

pub(crate) fn mission_text(status: &api::MissionStatus) -> String {
    let step = |step: &api::StepStatus| {
        let chosen = step
            .algorithms
            .iter()
            .map(|(choice, name)| format!("  {choice}: {name}"));
        let (indent, chosen) = ("  ".repeat(step.depth as usize), chosen.collect::<String>());
        format!("{:>10}{indent}{}{chosen}\n", step.state, step.name)
    };
    let results = status
        .results
        .iter()
        .map(|(name, value)| format!("{name} = {value}\n"));
    let steps: String = status
        .steps
        .iter()
        .skip(1)
        .map(step)
        .chain(results)
        .collect();
    let journal: String = status.journal.iter().map(entry_text).collect();
    format!("{}\n{steps}\n{journal}", headline(status))
}

pub(crate) fn learning_json(learning: &api::Learning) -> Value {
    let row = |row: &api::Reliability| {
        json!({
            "kind": row.kind,
            "name": row.name,
            "trials": row.trials,
            "reliability": row.reliability,
            "entropy": row.entropy,
            "seconds": row.seconds,
        })
    };
    learning.reliabilities.iter().map(row).collect()
}
