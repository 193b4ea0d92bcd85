//! The system fault monitor (section 4.2.10): the sensors, the GPU, the nodes' heartbeats and the
//! wheels.

use std::collections::{BTreeMap, BTreeSet};

use egosphere_core::Time;
use egosphere_proto::v1 as api;

/// GNSS is not trusted once its fixes have been rejected for this long, until none has for so long.
const JUMP_S: f64 = 1.0;
const JUMP_OVER_S: f64 = 2.5;
/// A node that is at work must plan within this many of its intervals, and seconds besides.
const HEARTBEAT_INTERVALS: f64 = 2.0;
const HEARTBEAT_S: f64 = 5.0;
/// The planners may be late for this many seconds before they count as lost.
const LATE_S: f64 = 2.0;
/// The wheels are stuck if for this long they are told to roll, and stand. Speeds are in m/s.
const STUCK_S: f64 = 2.0;
const ROLLING: f64 = 0.3;
const AT_REST: f64 = 0.08;

#[derive(Default)]
pub(super) struct FaultMonitor {
    /// By the name of its monitor. What the vehicle lacks is left out.
    health: BTreeMap<&'static str, bool>,
    /// Those that have worked. That one starts for the first time is no news.
    proven: BTreeSet<&'static str>,
    /// How many fixes have been rejected, and the first and last time of the present run of them.
    rejected: (u64, Option<[Time; 2]>),
    /// For each node, its count of plans and when that last changed.
    heartbeats: BTreeMap<String, (u64, Time)>,
    answered: Option<Time>,
    rolled: Option<Time>,
    pub(super) is_stuck: bool,
    pub(super) has_jumped: bool,
    pub(super) news: Vec<String>,
}

impl FaultMonitor {
    /// `None` for what the vehicle lacks.
    pub(super) fn is_ok(&self, monitor: &str) -> Option<bool> {
        self.health.get(monitor).copied()
    }

    pub(super) fn watch(
        &mut self,
        now: Time,
        speed: f64,
        status: &api::GetStatusResponse,
        driving: &api::DriveStatus,
    ) {
        let fresh = |is_wanted: &dyn Fn(&api::SensorStatus) -> bool| {
            let wanted = status.sensors.iter().filter(|sensor| is_wanted(sensor));
            wanted.map(|sensor| !sensor.stale).reduce(|a, b| a && b)
        };
        self.watch_gnss(now, status);
        let has_lost_gpu = status.events.iter().any(|event| event.kind == "gpu_lost");
        for (monitor, is_ok) in [
            ("lidar_ok", fresh(&|sensor| sensor.kind == "lidar")),
            ("cameras_ok", fresh(&|sensor| sensor.kind == "camera")),
            (
                "gnss_ok",
                fresh(&|sensor| sensor.kind == "gnss").map(|is_ok| is_ok && !self.has_jumped),
            ),
            (
                "gpu_ok",
                Some(!has_lost_gpu && self.is_ok("gpu_ok") != Some(false)),
            ),
            ("planners_ok", Some(self.are_planners_alive(now, driving))),
        ] {
            let before = is_ok.and_then(|is_ok| self.health.insert(monitor, is_ok));
            if let Some(is_ok) =
                is_ok.filter(|is_ok| before == Some(!is_ok) && self.proven.contains(monitor))
            {
                self.news.push(format!("`{monitor}` has become {is_ok}"));
            }
            self.proven.extend((is_ok == Some(true)).then_some(monitor));
        }
        let told = driving
            .command
            .as_ref()
            .and_then(|command| command.control)
            .unwrap_or_default();
        if told.speed.abs() < ROLLING || speed > AT_REST {
            self.rolled = None;
        }
        self.is_stuck = now.seconds_since(*self.rolled.get_or_insert(now)) > STUCK_S;
    }

    /// For a new attempt.
    pub(super) fn forget_wheels(&mut self) {
        (self.rolled, self.is_stuck) = (None, false);
    }

    fn watch_gnss(&mut self, now: Time, status: &api::GetStatusResponse) {
        let gnss = status.sensors.iter().find(|sensor| sensor.kind == "gnss");
        let (count, run) = &mut self.rejected;
        let dropped = gnss.map_or(0, |gnss| gnss.dropped);
        if std::mem::replace(count, dropped) != dropped {
            run.get_or_insert([now; 2])[1] = now;
        }
        run.take_if(|[_, last]| now.seconds_since(*last) > JUMP_OVER_S);
        self.has_jumped = run.is_some_and(|[first, last]| last.seconds_since(first) >= JUMP_S);
    }

    fn are_planners_alive(&mut self, now: Time, driving: &api::DriveStatus) -> bool {
        if driving.planner == "present" {
            self.answered = Some(now);
        }
        let mut is_alive = self
            .answered
            .is_some_and(|time| now.seconds_since(time) < LATE_S);
        for node in &driving.nodes {
            let plans = node.planning.unwrap_or_default().runs;
            let (count, since) = self
                .heartbeats
                .entry(node.name.clone())
                .or_insert((plans, now));
            let is_at_work = matches!(&*node.state, "planning" | "executing" | "holding");
            if std::mem::replace(count, plans) != plans || !is_at_work {
                *since = now;
            }
            is_alive &=
                now.seconds_since(*since) < HEARTBEAT_INTERVALS * node.interval + HEARTBEAT_S;
        }
        is_alive && driving.planner != "none"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_that_stops_planning_and_a_lost_gpu_are_faults() {
        let node = api::NodeStatus {
            state: "executing".to_owned(),
            interval: 0.5,
            ..Default::default()
        };
        let driving = api::DriveStatus {
            planner: "present".to_owned(),
            nodes: vec![node],
            ..Default::default()
        };
        let (mut monitor, mut status) =
            (FaultMonitor::default(), api::GetStatusResponse::default());
        for seconds in [0.0, 5.9] {
            monitor.watch(Time::from_seconds(seconds), 0.0, &status, &driving);
        }
        assert!(monitor.news.is_empty() && monitor.is_ok("lidar_ok").is_none());
        status.events.push(api::DaemonEvent {
            kind: "gpu_lost".to_owned(),
            ..Default::default()
        });
        monitor.watch(Time::from_seconds(6.1), 0.0, &status, &driving);
        assert_eq!(
            monitor.news,
            [
                "`gpu_ok` has become false",
                "`planners_ok` has become false"
            ]
        );
    }
}
