//! A fleet's members and tasks, as JSON and for people.

use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use serde_json::{Value, json};

use crate::driving::{because, nodes_json};

pub(crate) fn task_json(task: &api::FleetTask) -> Value {
    json!({
        "id": task.id,
        "unit": task.unit,
        "kind": task.kind,
        "state": task.state,
        "jobs": task.jobs,
        "done": task.done,
        "skipped": task.skipped,
        "leader": Some(&task.leader).filter(|name| !name.is_empty()),
        "reason": Some(&task.reason).filter(|reason| !reason.is_empty()),
        "silent": task.silent,
    })
}

pub(crate) fn task_text(task: &api::FleetTask) -> String {
    let unit = if task.unit.is_empty() {
        "the fleet"
    } else {
        &task.unit
    };
    let mut text = format!("{} for {unit}: {}", task.kind, task.state);
    if task.jobs > 1 {
        text += &format!(", {} of {} done", task.done, task.jobs);
    }
    if task.skipped > 0 {
        text += &format!(", {} given up", task.skipped);
    }
    if !task.leader.is_empty() {
        text += &format!(", led by {}", task.leader);
    }
    if !task.silent.is_empty() && task.state != "done" {
        text += &format!("; out of contact: {}", task.silent.join(", "));
    }
    if !task.reason.is_empty() {
        text += &format!("; {}", task.reason);
    }
    text
}

pub(crate) fn status_json(status: &api::FleetStatus) -> Value {
    let member = |member: &api::Member| {
        json!({
            "name": member.name,
            "unit": member.unit,
            "station": member.station,
            "in_contact": member.in_contact,
            "silence": member.silence,
            "place": member.place.map(|place| [place.x, place.y]),
            "heading": member.place.map(|_| member.heading),
            "speed": member.place.map(|_| member.speed),
            "task": member.task,
            "job": member.job,
            "excuse": Some(&member.excuse).filter(|reason| !reason.is_empty()),
            "digest": format!("{:016x}", member.digest),
        })
    };
    let sharing = status.sharing.clone().unwrap_or_default();
    let node = |node| nodes_json(std::slice::from_ref(node))["section"].take();
    json!({
        "site": status.site,
        "members": status.members.iter().map(member).collect::<Vec<_>>(),
        "tasks": status.tasks.iter().map(task_json).collect::<Vec<_>>(),
        "nodes": status.nodes.iter().map(node).collect::<Vec<_>>(),
        "sharing": {
            "tiles": sharing.tiles,
            "waiting": sharing.waiting,
            "sent_bytes": sharing.sent_bytes,
            "received_bytes": sharing.received_bytes,
            "received_tiles": sharing.received_tiles,
            "fetched_tiles": sharing.fetched_tiles,
            "refused": sharing.refused,
            "refusal": Some(&sharing.refusal).filter(|reason| !reason.is_empty()),
            "dropped": sharing.dropped,
        },
    })
}

pub(crate) fn status_text(status: &api::FleetStatus, frame: Frame) -> String {
    let decimals = if frame == Frame::LatLon { 6 } else { 1 };
    let own = status.members.first().map(|member| member.digest);
    let row = |member: &api::Member| {
        let place = match member.place {
            Some(api::Point2 { x, y }) => {
                format!("{x:.decimals$}, {y:.decimals$}  {:.1} m/s", member.speed)
            }
            None if member.station => "base station".to_owned(),
            None => "not placed".to_owned(),
        };
        let doing = match (member.task, member.job) {
            _ if !member.in_contact => format!("silent for {:.0} s", member.silence),
            (_, Some(job)) => format!("at job {job}"),
            (Some(_), _) => "takes part".to_owned(),
            _ if member.excuse.is_empty() => String::new(),
            _ => format!("stays out{}", because(&member.excuse)),
        };
        let (name, tiles) = (
            format!("{}/{}", member.unit, member.name),
            if own == Some(member.digest) {
                "same"
            } else {
                "differ"
            },
        );
        format!(
            "{:<20}{place:<32}{tiles:<8}{doing}",
            name.trim_start_matches('/')
        )
        .trim_end()
        .to_owned()
            + "\n"
    };
    let sharing = status.sharing.clone().unwrap_or_default();
    let [sent, received] =
        [sharing.sent_bytes, sharing.received_bytes].map(|bytes| bytes as f64 / 1e6);
    format!(
        "{:<20}{:<32}tiles\n{}\n{}{} tiles held, {} waiting; \
         {sent:.1} MB sent, {received:.1} MB received; {} dropped, {} refused{}\n",
        "member",
        format!("place ({frame})"),
        status.members.iter().map(row).collect::<String>(),
        status
            .tasks
            .iter()
            .map(|task| task_text(task) + "\n")
            .collect::<String>(),
        sharing.tiles,
        sharing.waiting,
        sharing.dropped,
        sharing.refused,
        because(&sharing.refusal),
    )
}
