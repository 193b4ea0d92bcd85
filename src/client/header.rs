//! The header of a daemon's answer, as JSON and for people.

use egosphere_proto::v1 as api;
use serde_json::{Value, json};

/// The keys that every answer's JSON has, added to its own.
pub(crate) fn with_header(mut answer: Value, header: Option<&api::Header>) -> Value {
    let header = header.cloned().unwrap_or_default();
    if let Some(keys) = answer.as_object_mut() {
        let shared = json!({
            "snapshot": header.snapshot,
            "time_ns": header.time_ns,
            "age": header.age,
            "stale": header.stale,
            "frame": header.frame,
            "map_epsg": header.map_epsg,
            "provisional": header.provisional,
            "odometry_lost": header.odometry_lost,
        });
        keys.insert("header".to_owned(), shared);
    }
    answer
}

/// The line that ends an answer for people.
pub(crate) fn provenance(header: Option<&api::Header>) -> String {
    let header = header.cloned().unwrap_or_default();
    let epsg = header
        .map_epsg
        .filter(|_| header.frame == "map")
        .map_or(String::new(), |code| format!(" (EPSG:{code})"));
    let stale = if header.odometry_lost {
        "; STALE: odometry is lost"
    } else if header.stale {
        "; STALE: a sensor is silent"
    } else {
        ""
    };
    format!(
        "frame {}{epsg}, snapshot {}, {:.2} s old{stale}",
        header.frame, header.snapshot, header.age
    )
}
