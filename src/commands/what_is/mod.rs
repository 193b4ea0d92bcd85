//! `egosphere what-is`.

mod answers;
mod choice;
mod entities;

use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::{ArgGroup, Args};
use egosphere_core::{Attribute, Frame, Time};
use egosphere_entities::EntityLevel;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::what_is_response::Answer;
use egosphere_runtime::output::write_image;
use serde_json::json;

pub(super) use self::answers::{grid_as_json, state_as_json};
pub(super) use self::entities::{entity_as_json, event_as_json, event_as_text};
use crate::arguments::{Points, extension, finite, numbers, points};
use crate::client::{Server, provenance, with_header};
use crate::print::Style;

/// Ask a daemon what is there: places, entities, events, images or the vehicle's own state
#[derive(Args)]
#[command(
    group = ArgGroup::new("question").required(true),
    after_help = "Examples:\n  egosphere what-is --frame body --at=8,0\n  \
        egosphere what-is --entities --moving\n  \
        egosphere what-is --region=-20,-20,20,20 --layers elevation,slope --json\n  \
        egosphere what-is --image range --sensor lidar --out range.png"
)]
pub(crate) struct WhatIs {
    /// One place, or several with `;` between them
    #[arg(
        long,
        group = "question",
        value_name = "X,Y",
        allow_hyphen_values = true,
        value_parser = points
    )]
    at: Option<Points>,
    /// A rectangle of the map; --json gives its cells
    #[arg(
        long,
        group = "question",
        value_name = "X0,Y0,X1,Y1",
        allow_hyphen_values = true,
        value_parser = numbers::<f64, 4>
    )]
    region: Option<[f64; 4]>,
    /// An attribute image; `status --json` lists each sensor's
    #[arg(long, group = "question", value_name = "NAME")]
    image: Option<Attribute>,
    /// The vehicle's own pose and velocity
    #[arg(long, group = "question")]
    own_state: bool,
    /// The entities of a level: patch, surface, object or group
    #[arg(long, group = "question", value_name = "LEVEL", num_args = 0..=1)]
    #[arg(default_missing_value = "object")]
    entities: Option<EntityLevel>,
    /// The entities under a pixel of --sensor
    #[arg(long, group = "question", value_name = "COLUMN,ROW")]
    #[arg(value_parser = numbers::<u32, 2>, requires = "sensor")]
    pixel: Option<[u32; 2]>,
    /// What has happened lately
    #[arg(long, group = "question")]
    events: bool,
    /// Where the ground can be seen from this point
    #[arg(
        long,
        group = "question",
        value_name = "X,Y,Z",
        allow_hyphen_values = true
    )]
    #[arg(value_parser = finite::<3>)]
    visible_from: Option<[f64; 3]>,
    /// With --visible-from, look for targets this high over the ground
    #[arg(
        long,
        value_name = "M",
        default_value_t = 0.5,
        requires = "visible_from"
    )]
    target_height: f64,
    /// The range image that the map expects of a LiDAR, with the vehicle at this place and heading
    #[arg(
        long,
        group = "question",
        value_name = "X,Y,Z,DEGREES",
        allow_hyphen_values = true
    )]
    #[arg(value_parser = finite::<4>)]
    view_from: Option<[f64; 4]>,
    /// The map level, from 0, the finest [default: for a place, the finest that has seen it; for a
    /// region, 1]
    #[arg(long, value_name = "N", conflicts_with_all = ["image", "own_state"])]
    level: Option<u32>,
    /// The region's layers [default: elevation,obstacle]
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        conflicts_with_all = ["at", "image", "own_state"]
    )]
    layers: Vec<String>,
    /// Whose image, pixel, patches or surfaces [default: the first camera that has it, else the
    /// first LiDAR]
    #[arg(long, value_name = "NAME")]
    #[arg(conflicts_with_all = ["at", "region", "own_state", "visible_from"])]
    sensor: Option<String>,
    /// Save the image as a .png picture, or its values as .pfm or .flo
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["at", "region", "own_state", "visible_from"])]
    #[arg(conflicts_with_all = ["entities", "pixel", "events"])]
    out: Option<PathBuf>,
    /// The state or the entities at this time, in seconds on the readings' clock
    #[arg(
        long,
        value_name = "SECONDS",
        allow_hyphen_values = true,
        conflicts_with_all = ["at", "region", "image"]
    )]
    #[arg(conflicts_with_all = ["pixel", "events", "visible_from", "view_from"])]
    time: Option<f64>,
    /// map, odom, body, utm, or latlon for latitudes and longitudes
    #[arg(long, default_value_t)]
    frame: Frame,
    #[command(flatten)]
    server: Server,
    #[command(flatten)]
    choice: choice::Choice,
}

impl WhatIs {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let request = api::WhatIsRequest {
            frame: self.frame.to_string(),
            question: Some(self.question()?),
        };
        let response = self
            .server
            .ask(async |mut client| Ok(client.what_is(request).await?.into_inner()))?;
        let (json, text) = match response
            .answer
            .context("the daemon's answer is of a kind that this command does not know")?
        {
            Answer::OwnState(state) => (
                state_as_json(&state),
                answers::state_as_text(&state, self.frame == Frame::LatLon),
            ),
            Answer::Entities(api::Entities { entities }) => (
                json!({ "entities": entities.iter().map(entity_as_json).collect::<Vec<_>>() }),
                entities::entities_as_text(
                    &entities,
                    if self.frame == Frame::LatLon { 7 } else { 2 },
                ),
            ),
            Answer::Events(api::Events { events }) => (
                json!({ "events": events.iter().map(event_as_json).collect::<Vec<_>>() }),
                events.iter().map(event_as_text).collect(),
            ),
            Answer::Places(places) => answers::places(&places.places),
            Answer::Region(grid) => (grid_as_json(&grid), answers::grid_as_text(&grid)),
            Answer::Image(message) => {
                let image = answers::decode(&message)?;
                if let Some(path) = &self.out {
                    write_image(path, self.image.unwrap_or(Attribute::Range), &image)?;
                }
                answers::image(&message, &image)
            }
            _ => bail!("the daemon's answer does not fit the question"),
        };
        let header = response.header.as_ref();
        style.result(&with_header(json, header), || text + &provenance(header))
    }

    fn question(&self) -> anyhow::Result<Question> {
        let point = |&[x, y]: &[f64; 2]| api::Point2 { x, y };
        self.out
            .as_deref()
            .map(|path| extension(path, &["png", "pfm", "flo"]))
            .transpose()?;
        if self.time.is_some_and(|seconds| !seconds.is_finite()) {
            bail!("--time: must be a finite number of seconds");
        }
        let (sensor, time_ns) = (
            self.sensor.clone().unwrap_or_default(),
            self.time.map(|seconds| Time::from_seconds(seconds).nanos()),
        );
        Ok(if let Some(Points(places)) = &self.at {
            Question::Places(api::PlacesQuestion {
                points: places.iter().map(point).collect(),
                level: self.level,
            })
        } else if let Some([x0, y0, x1, y1]) = self.region {
            Question::Region(api::RegionQuestion {
                min: Some(point(&[x0, y0])),
                max: Some(point(&[x1, y1])),
                level: self.level,
                layers: self.layers.clone(),
            })
        } else if let Some([x, y, z]) = self.visible_from {
            Question::Visibility(api::VisibilityQuestion {
                eye: Some(api::Vector3 { x, y, z }),
                height: self.target_height,
                level: self.level,
            })
        } else if let Some([x, y, z, degrees]) = self.view_from {
            let (sine, w) = (degrees.to_radians() / 2.0).sin_cos();
            let orientation = Some(api::Quaternion {
                x: 0.0,
                y: 0.0,
                z: sine,
                w,
            });
            Question::View(api::ViewQuestion {
                pose: Some(api::Pose {
                    position: Some(api::Vector3 { x, y, z }),
                    orientation,
                }),
                sensor,
            })
        } else if let Some(attribute) = self.image {
            Question::Image(api::ImageQuestion {
                sensor,
                attribute: attribute.to_string(),
                ..Default::default()
            })
        } else if let Some(level) = self.entities {
            Question::Entities(self.choice.entities(level, sensor, time_ns))
        } else if let Some([column, row]) = self.pixel {
            Question::Pixel(api::PixelQuestion {
                sensor,
                column,
                row,
            })
        } else if self.events {
            Question::Events(self.choice.events())
        } else {
            Question::OwnState(api::OwnStateQuestion { time_ns })
        })
    }
}
