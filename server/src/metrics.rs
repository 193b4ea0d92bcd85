//! `/metrics`, in the OpenMetrics text that Prometheus reads.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use axum::response::Response;
use egosphere_runtime::Live;
use egosphere_worldmodel::Reports;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tonic::Code;

use crate::Bridge;

pub(crate) const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels = Vec<(&'static str, String)>;

/// Of the requests.
pub(crate) struct Traffic {
    requests: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram>,
}

impl Traffic {
    pub(crate) fn new() -> Self {
        Self {
            requests: Family::default(),
            seconds: Family::new_with_constructor(|| {
                Histogram::new(exponential_buckets(1e-4, 4.0, 9))
            }),
        }
    }

    pub(crate) fn count(&self, method: &str, response: &Response, took: Duration) {
        let sent = response
            .headers()
            .get("grpc-status")
            .map(|code| Code::from_bytes(code.as_bytes()));
        let code = sent
            .or(response.extensions().get().copied())
            .unwrap_or(Code::Ok);
        let mut labels = vec![("method", method.to_owned())];
        self.seconds
            .get_or_create(&labels)
            .observe(took.as_secs_f64());
        labels.push(("code", format!("{code:?}")));
        self.requests.get_or_create(&labels).inc();
    }
}

/// All but the traffic is read from the status at each scrape.
struct Sheet(Registry);

impl Sheet {
    fn counters<'a>(
        &mut self,
        [name, label, help]: [&'static str; 3],
        rows: impl IntoIterator<Item = (&'a str, f64)>,
    ) {
        let family = Family::<Labels, Counter<f64, AtomicU64>>::default();
        for (of, value) in rows {
            family.get_or_create(&labels(label, of)).inc_by(value);
        }
        self.0.register(name, help, family);
    }

    fn gauges<'a>(
        &mut self,
        [name, label, help]: [&'static str; 3],
        rows: impl IntoIterator<Item = (&'a str, f64)>,
    ) {
        let family = Family::<Labels, Gauge<f64, AtomicU64>>::default();
        for (of, value) in rows {
            family.get_or_create(&labels(label, of)).set(value);
        }
        self.0.register(name, help, family);
    }
}

/// A sensor's name may come from a recording, so it is kept to letters that need no escaping.
fn labels(label: &'static str, value: &str) -> Labels {
    vec![(
        label,
        value.replace(
            |letter: char| letter.is_control() || "\"\\".contains(letter),
            "_",
        ),
    )]
}

pub(crate) fn text(live: &Live, bridge: &Bridge, traffic: &Traffic) -> String {
    let (status, now, driving) = (live.status(), live.now(), bridge.helm.status());
    let (mut sheet, mission) = (
        Sheet(Registry::with_prefix("egosphere")),
        bridge.missions.status(),
    );
    let sensors = || {
        status
            .sensors
            .values()
            .map(|sensor| (&*sensor.name, sensor))
    };
    sheet.counters(
        ["readings", "sensor", "Readings taken in"],
        sensors().map(|(name, sensor)| (name, sensor.readings as f64)),
    );
    sheet.counters(
        ["dropped_readings", "sensor", "Readings skipped"],
        sensors().map(|(name, sensor)| (name, sensor.dropped as f64)),
    );
    sheet.counters(
        ["lost_packets", "sensor", "Packets lost"],
        sensors().map(|(name, sensor)| (name, sensor.lost_packets as f64)),
    );
    sheet.gauges(
        ["sensor_stale", "sensor", "1 while it is silent"],
        sensors().map(|(name, sensor)| (name, sensor.is_stale(now).into())),
    );
    let stages = || status.stages.iter();
    sheet.counters(
        ["stage_runs", "stage", "Runs"],
        stages().map(|(name, time)| (name, time.runs as f64)),
    );
    sheet.counters(
        ["stage_seconds", "stage", "Time at work"],
        stages().map(|(name, time)| (name, time.total.as_secs_f64())),
    );
    let events = status
        .event_counts
        .iter()
        .map(|(kind, count)| (kind.name(), *count as f64));
    sheet.counters(
        ["events", "kind", "Trouble that the daemon got past"],
        events,
    );
    let plans = driving
        .nodes
        .iter()
        .map(|node| (&*node.name, node.planning.unwrap_or_default().runs as f64));
    sheet.counters(["plans", "node", "Plans made"], plans);
    sheet.gauges(
        ["backend", "backend", "1 for the one in use"],
        [(status.backend, 1.0)],
    );
    sheet.gauges(
        ["planner", "state", "1 for the planner's state"],
        [(&*driving.planner, 1.0)],
    );
    sheet.gauges(
        ["mission", "state", "1 for the mission's state"],
        [(&*mission.state, 1.0)],
    );
    if let Some(commons) = live.commons() {
        let (now, tiles) = (commons.now(), commons.atlas.count());
        let roster = commons.roster();
        let (sharing, heard) = (&roster.sharing, roster.contacts(now).len());
        let members = [
            ("in_contact", heard),
            ("silent", roster.peers().len() - heard),
        ];
        sheet.gauges(
            ["fleet_members", "state", "Other members"],
            members.map(|(state, count)| (state, count as f64)),
        );
        let tiles = [("held", tiles as f64), ("waiting", sharing.waiting as f64)];
        sheet.gauges(["fleet_tiles", "state", "Shared tiles"], tiles);
        let bytes = [
            ("sent", sharing.sent_bytes as f64),
            ("received", sharing.received_bytes as f64),
        ];
        sheet.counters(["fleet_bytes", "way", "Traffic with the fleet"], bytes);
        let lost = [
            ("refused", sharing.refused as f64),
            ("dropped", sharing.dropped as f64),
        ];
        sheet.counters(["fleet_lost_messages", "cause", "Messages left out"], lost);
    }
    let (Sheet(mut registry), stop) = (sheet, Gauge::<i64>::default());
    stop.set(driving.emergency_stop.into());
    registry.register("emergency_stop", "1 while it is on", stop);
    registry.register(
        "requests",
        "Requests by how they were answered",
        traffic.requests.clone(),
    );
    registry.register(
        "request_seconds",
        "Time to the answer",
        traffic.seconds.clone(),
    );
    let mut text = String::new();
    // Writing to a string cannot fail.
    encode(&mut text, &registry).ok();
    text
}
