//! `egosphere status`.

use clap::Args;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::driver_client::DriverClient;
use egosphere_proto::v1::missions_client::MissionsClient;
use serde_json::{Map, Value, json};

use crate::client::{Client, MOST_ANSWER_BYTES, Server, provenance, with_header};
use crate::driving::{status_json, status_text};
use crate::missions::headline;
use crate::print::{Style, quantity};

/// Events that the text shows; the JSON has all that the daemon keeps.
const EVENTS_SHOWN: usize = 5;

/// Show a daemon's health, sensors, rates and timings, and its tasks and planners
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere status --json")]
pub(crate) struct Status {
    #[command(flatten)]
    server: Server,
}

impl Status {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let (status, driving, mission) = self.server.connect(async |channel| {
            let status = Client::new(channel.clone())
                .get_status(api::GetStatusRequest::default())
                .await?;
            let driving = DriverClient::new(channel.clone())
                .get_drive_status(api::GetDriveStatusRequest {})
                .await?;
            let mut missions =
                MissionsClient::new(channel).max_decoding_message_size(MOST_ANSWER_BYTES);
            let mission = missions.get_mission(api::GetMissionRequest {}).await?;
            Ok((
                status.into_inner(),
                driving.into_inner(),
                mission.into_inner(),
            ))
        })?;
        let mut json = as_json(&status);
        json["driving"] = status_json(&driving);
        let api::MissionStatus {
            id,
            name,
            state,
            reason,
            ..
        } = &mission;
        json["mission"] = json!({ "id": id, "name": name, "state": state, "reason": reason });
        style.result(&with_header(json, status.header.as_ref()), || {
            let mission = if *id > 0 {
                headline(&mission)
            } else {
                String::new()
            };
            format!(
                "{}\n{}{mission}",
                as_text(&status).trim_end(),
                status_text(&driving)
            )
        })
    }
}

fn as_json(status: &api::GetStatusResponse) -> Value {
    let sensors = status.sensors.iter().map(|sensor| {
        json!({
            "name": sensor.name,
            "kind": sensor.kind,
            "readings": sensor.readings,
            "dropped": sensor.dropped,
            "partial_scans": sensor.partial_scans,
            "lost_packets": sensor.lost_packets,
            "rate": sensor.rate,
            "age": sensor.age,
            "stale": sensor.stale,
            "attributes": sensor.attributes,
        })
    });
    let stages = status.stages.iter().map(|stage| {
        let times = json!({
            "runs": stage.runs,
            "mean_seconds": stage.mean,
            "longest_seconds": stage.longest,
        });
        (stage.name.clone(), times)
    });
    let levels = status
        .levels
        .iter()
        .map(|level| json!({ "cell_size": level.cell_size, "cells": level.cells }));
    let events = (status.events.iter()).map(
        |event| json!({ "time_ns": event.time_ns, "kind": event.kind, "message": event.message }),
    );
    let sensing = status.sensing.unwrap_or_default();
    let points = status.dropped_points.unwrap_or_default();
    json!({
        "version": status.version,
        "source": status.source,
        "ended": status.ended,
        "playback": status.playback,
        "backend": status.backend,
        "device": status.device,
        "scans": status.scans,
        "frames": status.frames,
        "dropped_readings": status.dropped_readings,
        "dropped_points": {
            "not_finite": points.not_finite,
            "out_of_range": points.out_of_range,
            "on_vehicle": points.on_vehicle,
            "stray": points.stray,
        },
        "shed": status.shed,
        "sensing": {
            "by_cameras": sensing.by_cameras,
            "without_gnss": sensing.without_gnss,
            "accurate_flow": sensing.accurate_flow,
        },
        "classes": status.classes,
        "prior_lift": status.prior_lift,
        "sensors": sensors.collect::<Vec<_>>(),
        "stages": stages.collect::<Map<_, _>>(),
        "levels": levels.collect::<Vec<_>>(),
        "events": events.collect::<Vec<_>>(),
    })
}

fn as_text(status: &api::GetStatusResponse) -> String {
    let state = if status.ended {
        "ended"
    } else {
        &status.playback
    };
    let mut lines = vec![
        format!(
            "egosphere {} on {}: {}, {state}",
            status.version, status.device, status.source
        ),
        format!(
            "{} scans, {} frames, {} readings dropped",
            status.scans, status.frames, status.dropped_readings
        ),
        format!(
            "\n{:<24}{:<8}{:>10}{:>9}{:>11}{:>11}",
            "sensor", "kind", "readings", "dropped", "rate", "age"
        ),
    ];
    lines.extend(status.sensors.iter().map(|sensor| {
        let api::SensorStatus {
            name,
            kind,
            readings,
            dropped,
            ..
        } = sensor;
        let (rate, age) = (quantity(sensor.rate, 1, "Hz"), quantity(sensor.age, 2, "s"));
        let stale = if sensor.stale { "  STALE" } else { "" };
        let lost = match sensor.lost_packets {
            0 => String::new(),
            lost => format!("  {lost} packets lost from {} scans", sensor.partial_scans),
        };
        format!("{name:<24}{kind:<8}{readings:>10}{dropped:>9}{rate:>11}{age:>11}{stale}{lost}")
    }));
    lines.push(format!(
        "\n{:<24}{:>10}{:>11}{:>11}",
        "stage", "runs", "mean", "longest"
    ));
    lines.extend(status.stages.iter().map(|stage| {
        format!(
            "{:<24}{:>10}{:>8.1} ms{:>8.1} ms",
            stage.name,
            stage.runs,
            1e3 * stage.mean,
            1e3 * stage.longest
        )
    }));
    lines.push(String::new());
    lines.extend(
        (!status.shed.is_empty())
            .then(|| format!("OVERLOADED: shedding {}", status.shed.join(", "))),
    );
    let latest = &status.events[status.events.len().saturating_sub(EVENTS_SHOWN)..];
    lines.extend(
        latest
            .iter()
            .map(|event| format!("{}: {}", event.kind.replace('_', " "), event.message)),
    );
    lines.push(provenance(status.header.as_ref()));
    lines.join("\n")
}
