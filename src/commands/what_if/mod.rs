//! `egosphere what-if`.

mod answers;

use clap::{ArgGroup, Args};
use egosphere_core::{Control, Frame};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::action::Kind;
use egosphere_proto::v1::supposition::Kind as Supposed;
use serde_json::json;

use self::answers::{as_json, as_text};
use crate::arguments::{Points, Values, finite, points};
use crate::client::{Server, provenance, with_header};
use crate::print::Style;

/// The seconds that each control is held for.
const STEP_S: f64 = 0.1;
const LONGEST_S: f64 = 120.0;

/// Ask a daemon what would come of a path, or of some controls
///
/// Unknown ground is no collision: look at its share too. Each action's flag may be given again;
/// the answer has the paths first, then those to follow, then the controls.
#[derive(Args)]
#[command(
    after_help = "Example:\n  egosphere what-if --frame body --path='0,0;10,0;15,4'\n  \
                  egosphere what-if --frame body --follow='15,4' --obstacle=8,2,1,1",
    group = ArgGroup::new("actions").required(true).multiple(true)
)]
pub(crate) struct WhatIf {
    /// Sweep the footprint straight from each waypoint to the next
    #[arg(long = "path", value_name = "X,Y;X,Y;...", group = "actions")]
    #[arg(allow_hyphen_values = true, value_parser = points)]
    paths: Vec<Points>,
    /// Find the controls that follow these waypoints from the start, and roll them out
    #[arg(long, value_name = "X,Y;X,Y;...", group = "actions")]
    #[arg(allow_hyphen_values = true, value_parser = points)]
    follow: Vec<Points>,
    /// Roll out controls; a fourth number is a skid-steered vehicle's spin
    #[arg(long, value_name = "SECONDS,SPEED,CURVATURE;...", group = "actions")]
    #[arg(value_parser = controls)]
    controls: Vec<api::Controls>,
    /// Along a path, in m/s; negative to follow one backwards [default: the vehicle's]
    #[arg(long, allow_hyphen_values = true)]
    speed: Option<f64>,
    /// Where rollouts start [default: the vehicle as it is]
    #[arg(long, value_name = "X,Y,DEGREES,SPEED")]
    #[arg(allow_hyphen_values = true, value_parser = finite::<4>)]
    start: Option<[f64; 4]>,
    /// Grow the footprint of rollouts by this many metres
    #[arg(long, value_name = "M", default_value_t = 0.0)]
    margin: f64,
    /// With --json, give a rollout's state at every tenth of a second
    #[arg(long)]
    states: bool,
    /// Suppose that a box is in the way
    #[arg(long, value_name = "X,Y,LENGTH,WIDTH")]
    #[arg(allow_hyphen_values = true, value_parser = finite::<4>)]
    obstacle: Vec<[f64; 4]>,
    /// Suppose that a box is clear
    #[arg(long, value_name = "X,Y,LENGTH,WIDTH")]
    #[arg(allow_hyphen_values = true, value_parser = finite::<4>)]
    clear: Vec<[f64; 4]>,
    /// Suppose that another vehicle drives lengthwise at this velocity
    #[arg(long, value_name = "X,Y,LENGTH,WIDTH,VX,VY")]
    #[arg(allow_hyphen_values = true, value_parser = finite::<6>)]
    mover: Vec<[f64; 6]>,
    /// Suppose that this object is gone
    #[arg(long, value_name = "ID")]
    gone: Vec<u64>,
    /// Count progress towards this place as a benefit
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = finite::<2>)]
    goal: Option<[f64; 2]>,
    #[command(flatten)]
    values: Values,
    /// map, odom, body, utm or latlon
    #[arg(long, default_value_t)]
    frame: Frame,
    #[command(flatten)]
    server: Server,
}

impl WhatIf {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let request = self.request();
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

    fn request(&self) -> api::WhatIfRequest {
        let path = |points: &Points| api::Path {
            waypoints: points.messages(),
            speed: self.speed,
        };
        let actions = (self.paths.iter().map(path).map(Kind::Path))
            .chain(self.follow.iter().map(path).map(Kind::Follow))
            .chain(self.controls.iter().cloned().map(Kind::Controls));
        let standing = |&[x, y, length, width]: &[f64; 4]| block(&[x, y, length, width, 0.0, 0.0]);
        let suppositions = (self.gone.iter().copied().map(Supposed::Gone))
            .chain(self.clear.iter().map(standing).map(Supposed::Clear))
            .chain(self.obstacle.iter().map(standing).map(Supposed::Obstacle))
            .chain(self.mover.iter().map(block).map(Supposed::Mover));
        let start = self.start.map(|[x, y, degrees, speed]| api::Start {
            point: Some(api::Point2 { x, y }),
            heading: degrees.to_radians(),
            rates: Some(api::Control {
                speed,
                ..Default::default()
            }),
        });
        api::WhatIfRequest {
            frame: self.frame.to_string(),
            actions: actions
                .map(|kind| api::Action { kind: Some(kind) })
                .collect(),
            trial: Some(api::Trial {
                start,
                time_ns: None,
                step: Some(STEP_S),
                margin: self.margin,
                with_states: self.states,
            }),
            suppositions: suppositions
                .map(|kind| api::Supposition { kind: Some(kind) })
                .collect(),
            values: Some(api::Values {
                goal: self.goal.map(|[x, y]| api::Point2 { x, y }),
                ..self.values.message()
            }),
        }
    }
}

fn block(&[x, y, length, width, vx, vy]: &[f64; 6]) -> api::Block {
    api::Block {
        middle: Some(api::Point2 { x, y }),
        length,
        width,
        heading: vy.atan2(vx),
        velocity: Some(api::Point2 { x: vx, y: vy }),
    }
}

fn controls(text: &str) -> Result<api::Controls, String> {
    let (mut controls, mut end) = (Vec::new(), 0.0);
    for piece in text.split(';').filter(|piece| !piece.trim().is_empty()) {
        let [seconds, speed, curvature, spin] = finite::<4>(piece).or_else(|_| {
            finite::<3>(piece).map(|[seconds, speed, curvature]| [seconds, speed, curvature, 0.0])
        })?;
        end += seconds;
        if seconds <= 0.0 || end > LONGEST_S {
            return Err(format!(
                "the seconds must be positive, and {LONGEST_S} in all at most"
            ));
        }
        controls.resize(
            (end / STEP_S).round() as usize,
            Control {
                speed,
                curvature,
                spin,
            },
        );
    }
    Ok(controls.as_slice().into())
}
