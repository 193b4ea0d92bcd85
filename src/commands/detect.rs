//! `egosphere detect`.

use clap::{ArgGroup, Args};
use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::detection::Where;
use egosphere_proto::v1::ingest_client::IngestClient;
use serde_json::json;

use crate::arguments::finite;
use crate::client::Server;
use crate::print::Style;

/// Tell a daemon what class an object is of, as a detector would
#[derive(Args)]
#[command(group = ArgGroup::new("where").required(true))]
#[command(after_help = "Example:\n  egosphere detect person --rectangle 120,60,140,110")]
pub(crate) struct Detect {
    /// One of the classes that `status --json` lists
    class: String,
    /// Where it is
    #[arg(
        long,
        group = "where",
        value_name = "X,Y,Z",
        allow_hyphen_values = true
    )]
    #[arg(value_parser = finite::<3>)]
    at: Option<[f64; 3]>,
    /// Where it is in a camera's rectified image
    #[arg(long, group = "where", value_name = "LEFT,TOP,RIGHT,BOTTOM", value_parser = finite::<4>)]
    rectangle: Option<[f64; 4]>,
    /// That camera [default: the first]
    #[arg(long, value_name = "NAME", requires = "rectangle")]
    sensor: Option<String>,
    /// From 0 to 1
    #[arg(long, default_value_t = 0.9)]
    confidence: f64,
    /// map, odom, body, utm or latlon
    #[arg(long, default_value_t)]
    frame: Frame,
    #[command(flatten)]
    server: Server,
}

impl Detect {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let position = self
            .at
            .map(|[x, y, z]| Where::Position(api::Vector3 { x, y, z }));
        let rectangle = self.rectangle.map(|[left, top, right, bottom]| {
            Where::Rectangle(api::PixelRectangle {
                left,
                top,
                right,
                bottom,
            })
        });
        let request = api::DetectRequest {
            frame: self.frame.to_string(),
            time_ns: None,
            sensor: self.sensor.unwrap_or_default(),
            detections: vec![api::Detection {
                class: self.class,
                confidence: self.confidence,
                r#where: position.or(rectangle),
            }],
        };
        let response = self.server.connect(async |channel| {
            Ok(IngestClient::new(channel)
                .detect(request)
                .await?
                .into_inner())
        })?;
        let id = response.entities.first().filter(|&&id| id != 0);
        style.result(&json!({ "entity": id }), || {
            id.map_or("No object is there".to_owned(), |id| {
                format!("It counts for object {id}")
            })
        })
    }
}
