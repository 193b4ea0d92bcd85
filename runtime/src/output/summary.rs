//! `summary.json`.

use std::time::Duration;

use egosphere_core::Georeference;
use serde_json::{Map, Value, json};

use super::FORMAT_VERSION;
use crate::Status;

pub(super) fn summarise(status: &Status, georeference: &Georeference, took: Duration) -> Value {
    let stages = status.stages.iter().map(|(name, time)| {
        let entry = json!({
            "runs": time.runs,
            "seconds": time.total.as_secs_f64(),
            "longest_seconds": time.longest.as_secs_f64(),
        });
        (name.to_owned(), entry)
    });
    let events = status.events.iter().map(|event| {
        json!({
            "time_ns": event.time.map(|time| time.nanos()),
            "kind": event.kind.name(),
            "message": event.message,
        })
    });
    let readings = status
        .sensors
        .values()
        .map(|sensor| (sensor.name.clone(), json!(sensor.readings)));
    json!({
        "format_version": FORMAT_VERSION,
        "source": status.source,
        "complete": status.ended,
        "backend": status.backend,
        "device": status.device,
        "map_epsg": georeference.zone.map(|zone| zone.epsg()),
        "seconds": took.as_secs_f64(),
        "scans": status.scans(),
        "frames": status.frames(),
        "readings": readings.collect::<Map<_, _>>(),
        "dropped_readings": status.dropped_readings,
        "partial_scans": status.sensors.values().map(|sensor| sensor.partial_scans).sum::<u64>(),
        "lost_packets": status.sensors.values().map(|sensor| sensor.lost_packets).sum::<u64>(),
        "dropped_points": {
            "not_finite": status.dropped_points.not_finite,
            "out_of_range": status.dropped_points.out_of_range,
            "on_vehicle": status.dropped_points.on_vehicle,
            "stray": status.dropped_points.stray,
        },
        "odometry": {
            "losses": status.tracking.losses,
            "segments": status.tracking.breaks + 1,
            "unfused_readings": status.tracking.unfused,
            "lost_at_end": status.tracking.is_lost,
        },
        "events": events.collect::<Vec<_>>(),
        "stages": stages.collect::<Map<_, _>>(),
    })
}
