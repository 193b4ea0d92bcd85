//! An outcome, as JSON and for people.

use egosphere_proto::v1 as api;
use serde_json::{Value, json};

use crate::print::quantity;

fn hazard(collision: &api::Collision) -> String {
    match collision.hazard() {
        api::Hazard::Unspecified => "obstacle".to_owned(),
        known => known
            .as_str_name()
            .trim_start_matches("HAZARD_")
            .to_lowercase(),
    }
}

pub(super) fn as_json(outcome: &api::Outcome) -> Value {
    let collision = outcome.collision.map(|collision| {
        json!({
            "hazard": hazard(&collision),
            "point": collision.point.map(|point| [point.x, point.y]),
            "distance": collision.distance,
            "after": collision.after,
            "probability": collision.probability,
            "entity": collision.entity,
        })
    });
    let controls = outcome.controls.as_ref().map(|controls| {
        json!({
            "speeds": controls.speeds,
            "curvatures": controls.curvatures,
            "spins": controls.spins,
        })
    });
    json!({
        "collides": outcome.collides,
        "collision": collision,
        "length": outcome.length,
        "duration": outcome.duration,
        "side_clearance": outcome.side_clearance,
        "overhead_clearance": outcome.overhead_clearance,
        "worst_slope": outcome.worst_slope,
        "unknown_share": outcome.unknown_share,
        "cost": outcome.cost,
        "judgment": outcome.judgment.as_ref().map(judgment),
        "ride": outcome.ride.as_ref().map(ride),
        "controls": controls,
    })
}

fn judgment(judgment: &api::Judgment) -> Value {
    let term = |term: &api::Term| {
        let parts = json!({ "kind": term.kind, "amount": term.amount, "weight": term.weight });
        (term.name.clone(), parts)
    };
    json!({
        "cost": judgment.cost,
        "risk": judgment.risk,
        "benefit": judgment.benefit,
        "acceptable": judgment.exceeded.is_empty(),
        "exceeded": judgment.exceeded,
        "terms": judgment.terms.iter().map(term).collect::<serde_json::Map<_, _>>(),
    })
}

fn ride(ride: &api::Ride) -> Value {
    let state = |state: &api::RideState| {
        json!({
            "after": state.after,
            "position": state.position.map(|at| [at.x, at.y, at.z]),
            "roll": state.roll,
            "pitch": state.pitch,
            "heading": state.heading,
            "speed": state.speed,
        })
    };
    json!({
        "states": ride.states.iter().map(state).collect::<Vec<_>>(),
        "worst_roll": ride.worst_roll,
        "worst_pitch": ride.worst_pitch,
        "rollover_margin": ride.rollover_margin,
        "belly_clearance": ride.belly_clearance,
        "energy": ride.energy,
        "seen_length": ride.seen_length,
        "exposure": ride.exposure,
    })
}

pub(super) fn as_text(number: usize, outcome: &api::Outcome) -> String {
    let verdict =
        outcome
            .collision
            .map_or("no collision with anything seen".to_owned(), |collision| {
                let (api::Point2 { x, y }, what) =
                    (collision.point.unwrap_or_default(), hazard(&collision));
                format!(
                    "COLLIDES: {what} at {x:.2}, {y:.2}, after {:.1} m and {:.1} s",
                    collision.distance, collision.after
                )
            });
    let mut rows = vec![
        (
            "length",
            format!("{:.1} m, {:.1} s", outcome.length, outcome.duration),
        ),
        (
            "unknown ground",
            format!("{:.0} %", 100.0 * outcome.unknown_share),
        ),
        (
            "side clearance",
            quantity(Some(outcome.side_clearance), 2, "m"),
        ),
        (
            "overhead clearance",
            quantity(outcome.overhead_clearance, 2, "m"),
        ),
        (
            "worst slope",
            quantity(outcome.worst_slope.map(f64::to_degrees), 1, "degrees"),
        ),
    ];
    rows.extend(outcome.ride.iter().flat_map(ride_rows));
    rows.extend(outcome.judgment.iter().flat_map(judgment_rows));
    let rows: String = rows
        .iter()
        .map(|(name, value)| format!("  {name:<20}{value}\n"))
        .collect();
    format!("action {number}: {verdict}\n{rows}")
}

fn ride_rows(ride: &api::Ride) -> [(&'static str, String); 5] {
    let end = ride.states.last().copied().unwrap_or_default();
    let (api::Vector3 { x, y, .. }, heading) =
        (end.position.unwrap_or_default(), end.heading.to_degrees());
    let [roll, pitch] = [ride.worst_roll, ride.worst_pitch].map(f64::to_degrees);
    [
        (
            "ends at",
            format!(
                "{x:.2}, {y:.2}, heading {heading:.0} degrees, {:.1} m/s",
                end.speed
            ),
        ),
        (
            "worst roll, pitch",
            format!("{roll:.1}, {pitch:.1} degrees"),
        ),
        ("rollover margin", format!("{:.2}", ride.rollover_margin)),
        ("belly clearance", quantity(ride.belly_clearance, 2, "m")),
        ("energy", format!("{:.1} kJ", ride.energy / 1000.0)),
    ]
}

fn judgment_rows(judgment: &api::Judgment) -> [(&'static str, String); 4] {
    let sum = |kind: &'static str, total: f64| {
        let terms = judgment
            .terms
            .iter()
            .filter(|term| term.kind == kind)
            .map(|term| (&term.name, term.amount * term.weight));
        let shown: Vec<_> = terms
            .filter(|(_, worth)| worth.abs() >= 0.005)
            .map(|(name, worth)| format!("{name} {worth:.2}"))
            .collect();
        (
            kind,
            format!("{total:<8.2}{}", shown.join(", "))
                .trim_end()
                .to_owned(),
        )
    };
    let verdict = match judgment.exceeded.join(", ") {
        none if none.is_empty() => "yes".to_owned(),
        limits => format!("NO: over the limit of {limits}"),
    };
    [
        sum("cost", judgment.cost),
        sum("risk", judgment.risk),
        sum("benefit", judgment.benefit),
        ("acceptable", verdict),
    ]
}
