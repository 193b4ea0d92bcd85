//! How one vehicle's drive went, as JSON and for people.

use serde_json::{Value, json};

use super::referee::Referee;
use crate::driving::{nodes_json, nodes_text};
use crate::missions::{entry_text, learning_json, mission_json};

pub(super) fn verdict(referee: &Referee, wall_seconds: f64) -> (Value, String) {
    let (account, nodes) = (
        referee.exercise.ride.account(),
        referee.bridge.helm.status().nodes,
    );
    let (reached, miss, seconds, driven) = (
        referee.is_reached(&account),
        referee.miss(&account),
        account.seconds,
        account.driven,
    );
    let (ending, mean) = (
        referee
            .ending(&account)
            .unwrap_or("it was interrupted".to_owned()),
        driven / seconds.max(1e-3),
    );
    let mission = referee.bridge.missions.status();
    let result = json!({
        "reached": reached,
        "collisions": u8::from(account.mishap.is_some()),
        "seconds": seconds,
        "finished": referee.is_finished(&account),
        "ending": ending,
        "mishap": account.mishap.map(|(mishap, _)| mishap.name()),
        "driven": driven,
        "from_goal": miss,
        "mean_speed": mean,
        "top_speed": account.top_speed,
        "wall_seconds": wall_seconds,
        "nodes": nodes_json(&nodes),
        "mission": mission_json(&mission),
        "learned": learning_json(&referee.bridge.missions.learning()),
    });
    let (word, times) = (
        if reached { "Reached" } else { "NOT reached" },
        seconds / wall_seconds,
    );
    let miss = miss.map_or(String::new(), |metres| {
        format!("; {metres:.1} m from the goal")
    });
    let figures = format!("{driven:.1} m in {seconds:.1} s, {mean:.1} m/s{miss}");
    let journal: String = mission.journal.iter().map(entry_text).collect();
    (
        result,
        format!(
            "{word}: {ending}\n{figures}; {times:.1} times real time\n\n{journal}\n{}",
            nodes_text(&nodes)
        ),
    )
}
