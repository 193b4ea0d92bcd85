//! Tasks, nodes and drive commands, as JSON and for people.

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use serde_json::{Value, json};

pub(crate) fn task_json(task: &api::TaskStatus) -> Value {
    json!({
        "id": task.id,
        "kind": task.kind,
        "state": task.state,
        "reason": task.reason,
        "waypoints": task.waypoints,
        "passed": task.passed,
        "skipped": task.skipped,
        "blocked": task.blocked,
    })
}

pub(crate) fn because(reason: &str) -> String {
    if reason.is_empty() {
        String::new()
    } else {
        format!(": {reason}")
    }
}

pub(crate) fn task_text(task: &api::TaskStatus) -> String {
    let progress = match (task.waypoints, task.skipped) {
        (..2, _) => String::new(),
        (all, 0) => format!(", {} of {all} waypoints passed", task.passed),
        (all, skipped) => format!(
            ", {} of {all} waypoints passed, {skipped} skipped",
            task.passed
        ),
    };
    format!(
        "task {} ({}{progress}) {}{}",
        task.id,
        task.kind,
        task.state,
        because(&task.reason)
    )
}

pub(crate) fn command_json(command: &api::DriveCommand) -> Value {
    let control = command.control.unwrap_or_default();
    json!({
        "time_ns": command.time_ns,
        "expires_ns": command.expires_ns,
        "valid_for": command.valid_for,
        "speed": control.speed,
        "curvature": control.curvature,
        "spin": control.spin,
        "turn_rate": command.turn_rate,
        "steering_angle": command.steering_angle,
        "pan": command.pan,
        "tilt": command.tilt,
        "halted": Some(&command.halted).filter(|reason| !reason.is_empty()),
    })
}

pub(crate) fn command_text(command: &api::DriveCommand) -> String {
    let (seconds, speed) = (
        Time::from_nanos(command.time_ns).seconds_since(Time::default()),
        command.control.unwrap_or_default().speed,
    );
    let [steering, turning, pan] =
        [command.steering_angle, command.turn_rate, command.pan].map(f64::to_degrees);
    let angles = format!("steering {steering:.1}°, turning {turning:.1}°/s, gaze {pan:.0}°");
    format!(
        "{seconds:.2} s: {speed:.2} m/s, {angles}{}",
        because(&command.halted)
    )
}

pub(crate) fn nodes_json(nodes: &[api::NodeStatus]) -> Value {
    let timing = |timing: Option<api::Timing>| {
        let api::Timing {
            runs,
            mean,
            percentile_99,
            longest,
            overruns,
        } = timing.unwrap_or_default();
        json!({
            "runs": runs,
            "mean_seconds": mean,
            "p99_seconds": percentile_99,
            "longest_seconds": longest,
            "overruns": overruns,
        })
    };
    let change = |change: &api::Transition| {
        json!({
            "time_ns": change.time_ns,
            "state": change.state,
            "reason": change.reason,
        })
    };
    let node = |node: &api::NodeStatus| {
        let keys = json!({
            "state": node.state,
            "reason": node.reason,
            "command": node.command,
            "interval": node.interval,
            "planning": timing(node.planning),
            "executing": timing(node.executing),
            "plan": node.plan.iter().map(|point| [point.x, point.y]).collect::<Vec<_>>(),
            "trace": node.trace.iter().map(change).collect::<Vec<_>>(),
        });
        (node.name.clone(), keys)
    };
    Value::Object(nodes.iter().map(node).collect())
}

pub(crate) fn nodes_text(nodes: &[api::NodeStatus]) -> String {
    let row = |node: &api::NodeStatus| {
        let (timing, name, state) = (
            node.planning.unwrap_or_default(),
            &node.name,
            format!("{}{}", node.state, because(&node.reason)),
        );
        let [every, mean, most] =
            [node.interval, timing.mean, timing.percentile_99].map(|seconds| seconds * 1e3);
        format!(
            "{name:<12}{:>7}{every:>10.0}{mean:>9.2}{most:>9.2}  {state}\n",
            timing.runs
        )
    };
    format!(
        "node          plans  every ms  mean ms  99 % ms\n{}",
        nodes.iter().map(row).collect::<String>()
    )
}

pub(crate) fn status_json(status: &api::DriveStatus) -> Value {
    json!({
        "planner": status.planner,
        "emergency_stop": status.emergency_stop,
        "paused": status.paused,
        "tasks": status.tasks.iter().map(task_json).collect::<Vec<_>>(),
        "nodes": nodes_json(&status.nodes),
        "command": status.command.as_ref().map(command_json),
    })
}

/// Empty for a daemon that nobody drives.
pub(crate) fn status_text(status: &api::DriveStatus) -> String {
    const TASKS_SHOWN: usize = 5;
    if status.planner == "none" && status.tasks.is_empty() && !status.emergency_stop {
        return String::new();
    }
    let command = status
        .command
        .as_ref()
        .map(command_text)
        .unwrap_or_default();
    let tasks = status
        .tasks
        .iter()
        .skip(status.tasks.len().saturating_sub(TASKS_SHOWN));
    let tasks: String = tasks.map(|task| task_text(task) + "\n").collect();
    format!(
        "\nplanner {}; at {command}\n{tasks}{}",
        status.planner,
        nodes_text(&status.nodes)
    )
}
