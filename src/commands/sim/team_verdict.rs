//! Judges a drive of several vehicles by the truth.

use egosphere_core::Vehicle;
use egosphere_drivers::simulator;
use egosphere_proto::v1 as api;
use egosphere_runtime::Exercise;
use nalgebra::{Point2, Vector2};
use serde_json::{Value, json};

use super::referee::REACHED_LENGTHS;
use crate::driving::because;
use crate::fleet::{task_json, task_text};
use crate::print::quantity;

/// A place is covered if a vehicle has passed within this many lane spacings of it.
const COVERED_SPACINGS: f64 = 0.75;
/// A survey must cover this share of its area, which is sampled at so many places a side.
const LEAST_COVERAGE: f64 = 0.99;
const SAMPLES: u32 = 60;

#[derive(Default)]
pub(super) struct Account {
    /// As each vehicle last knew it.
    pub(super) fleets: Vec<api::FleetStatus>,
    pub(super) ending: Option<String>,
    truths: Vec<simulator::Account>,
    /// The least distance between two vehicles' middles, in metres.
    nearest: Option<f64>,
}

impl Account {
    pub(super) fn note(&mut self, truths: &[simulator::Account]) {
        for (index, one) in truths.iter().enumerate() {
            let gaps = truths[..index]
                .iter()
                .map(|other| (other.place - one.place).norm());
            self.nearest = gaps.chain(self.nearest).reduce(f64::min);
        }
        self.truths = truths.to_vec();
    }

    pub(super) fn task(&self) -> Option<&api::FleetTask> {
        self.fleets.last()?.tasks.first()
    }
}

pub(super) fn verdict(
    account: &Account,
    exercises: &[Exercise],
    vehicle: &Vehicle,
    wall_seconds: f64,
) -> (Value, String) {
    let (truths, task) = (&account.truths, account.task().cloned().unwrap_or_default());
    let seconds = truths.first().map_or(0.0, |truth| truth.seconds);
    let coverage = exercises[0]
        .survey
        .as_ref()
        .map(|(corners, spacing)| coverage(corners, *spacing, exercises));
    let miss = |goal: [f64; 2]| {
        truths
            .iter()
            .map(|truth| (truth.place - Point2::from(goal)).norm())
            .reduce(f64::min)
    };
    let miss = exercises[0]
        .goal
        .filter(|_| coverage.is_none())
        .and_then(miss);
    let collisions = truths.iter().filter(|truth| truth.mishap.is_some()).count();
    let reached = task.state == "done"
        && collisions == 0
        && coverage.is_none_or(|share| share >= LEAST_COVERAGE)
        && miss.is_none_or(|metres| metres <= REACHED_LENGTHS * vehicle.length);
    let (mut rows, mut lines) = (Vec::new(), String::new());
    for (truth, fleet) in truths.iter().zip(&account.fleets) {
        let (own, sharing) = (&fleet.members[0], fleet.sharing.clone().unwrap_or_default());
        let (name, driven, rate) = (
            &own.name,
            truth.driven,
            sharing.sent_bytes as f64 / seconds.max(1e-3),
        );
        rows.push(json!({
            "name": name,
            "driven": driven,
            "sent_bytes_per_second": rate,
            "excuse": Some(&own.excuse).filter(|reason| !reason.is_empty()),
        }));
        lines += &format!(
            "{name}: {driven:.0} m, {:.1} kB/s sent{}\n",
            rate / 1e3,
            because(&own.excuse)
        );
    }
    let ending = account.ending.as_deref().unwrap_or("it was interrupted");
    let result = json!({
        "reached": reached,
        "collisions": collisions,
        "seconds": seconds,
        "ending": ending,
        "coverage": coverage,
        "from_goal": miss,
        "nearest": account.nearest,
        "wall_seconds": wall_seconds,
        "task": task_json(&task),
        "vehicles": rows,
    });
    let mut figures = vec![format!("{seconds:.1} s")];
    figures.extend(coverage.map(|share| format!("{:.1} % covered", 100.0 * share)));
    figures.extend(miss.map(|metres| format!("{metres:.1} m from the goal")));
    figures.extend(
        account
            .nearest
            .map(|_| format!("never nearer than {}", quantity(account.nearest, 1, "m"))),
    );
    figures.push(format!("{:.1} times real time", seconds / wall_seconds));
    let word = if reached { "Reached" } else { "NOT reached" };
    (
        result,
        format!(
            "{word}: {ending}\n{}\n{}\n\n{lines}",
            figures.join("; "),
            task_text(&task)
        ),
    )
}

fn coverage(corners: &[[f64; 2]], spacing: f64, exercises: &[Exercise]) -> f64 {
    let corners: Vec<_> = corners.iter().copied().map(Point2::from).collect();
    let tracks = exercises.iter().flat_map(|exercise| exercise.ride.track());
    let passed: Vec<Point2<f64>> = tracks
        .map(|(_, pose)| pose.translation.vector.xy().into())
        .collect();
    let first = corners.first().copied().unwrap_or_default();
    let (low, high) = corners.iter().fold((first, first), |(low, high), corner| {
        (low.inf(corner), high.sup(corner))
    });
    let is_inside = |place: &Point2<f64>| {
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        let crossed = sides.filter(|(a, b)| {
            (a.y > place.y) != (b.y > place.y)
                && place.x < a.x + (b.x - a.x) * (place.y - a.y) / (b.y - a.y)
        });
        crossed.count() % 2 == 1
    };
    let sample = |index: u32| {
        let shares = [index % SAMPLES, index / SAMPLES]
            .map(|step| (f64::from(step) + 0.5) / f64::from(SAMPLES));
        low + (high - low).component_mul(&Vector2::from(shares))
    };
    let inside: Vec<_> = (0..SAMPLES * SAMPLES)
        .map(sample)
        .filter(is_inside)
        .collect();
    let is_covered = |place: &&Point2<f64>| {
        passed
            .iter()
            .any(|other| (other - *place).norm() <= COVERED_SPACINGS * spacing)
    };
    inside.iter().filter(is_covered).count() as f64 / inside.len().max(1) as f64
}
