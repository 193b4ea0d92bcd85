//! `egosphere what-if`.

use clap::Args;
use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use serde_json::{Value, json};

use crate::arguments::{Points, points};
use crate::client::{Server, provenance, with_header};
use crate::print::{Style, quantity};

/// Ask a daemon what would come of driving along a path
///
/// The vehicle's footprint is swept straight from each waypoint to the next. Unknown ground is no
/// collision: look at its share too.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere what-if --frame body --path='0,0;10,0;15,4'")]
pub(crate) struct WhatIf {
    /// The waypoints; give the flag again for each further path
    #[arg(
        long = "path",
        value_name = "X,Y;X,Y;...",
        required = true,
        allow_hyphen_values = true,
        value_parser = points
    )]
    paths: Vec<Points>,
    /// In m/s [default: the vehicle's]
    #[arg(long)]
    speed: Option<f64>,
    /// map, odom, body, utm or latlon
    #[arg(long, default_value_t)]
    frame: Frame,
    #[command(flatten)]
    server: Server,
}

impl WhatIf {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let action = |path: &Points| api::Action {
            kind: Some(api::action::Kind::Path(api::Path {
                waypoints: path.0.iter().map(|&[x, y]| api::Point2 { x, y }).collect(),
                speed: self.speed,
            })),
        };
        let request = api::WhatIfRequest {
            frame: self.frame.to_string(),
            actions: self.paths.iter().map(action).collect(),
        };
        let answer = self
            .server
            .ask(async |mut client| Ok(client.what_if(request).await?.into_inner()))?;
        let json = match &answer.outcomes[..] {
            [only] => as_json(only),
            several => json!({ "outcomes": several.iter().map(as_json).collect::<Vec<_>>() }),
        };
        style.result(&with_header(json, answer.header.as_ref()), || {
            let outcomes = (1..)
                .zip(&answer.outcomes)
                .map(|(number, outcome)| as_text(number, outcome));
            outcomes
                .chain([provenance(answer.header.as_ref())])
                .collect()
        })
    }
}

fn hazard(collision: &api::Collision) -> &'static str {
    match collision.hazard() {
        api::Hazard::Hole => "hole",
        api::Hazard::Slope => "slope",
        api::Hazard::Mover => "mover",
        api::Hazard::Step => "step",
        api::Hazard::Water => "water",
        api::Hazard::KeepOut => "keep_out",
        api::Hazard::Obstacle | api::Hazard::Unspecified => "obstacle",
    }
}

fn as_json(outcome: &api::Outcome) -> Value {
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
    })
}

fn as_text(number: usize, outcome: &api::Outcome) -> String {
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
    let rows = [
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
        ("cost", format!("{:.2}", outcome.cost)),
    ];
    format!(
        "path {number}: {verdict}\n{}",
        rows.map(|(name, value)| format!("  {name:<20}{value}\n"))
            .concat()
    )
}
