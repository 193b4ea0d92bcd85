//! `egosphere watch`.

use clap::Args;
use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use serde_json::json;

use super::what_is::{grid_as_json, state_as_json};
use crate::client::{Server, with_header};
use crate::print::Style;

/// Follow a daemon's changes as they come
///
/// Prints a line for each update; with --json, a JSON value on each line, with the changed tiles.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere watch --interval 0.5 --count 10")]
pub(crate) struct Watch {
    /// The map level to follow, from 0, the finest
    #[arg(long, value_name = "N", default_value_t = 1)]
    level: u32,
    /// The layers to send [default: elevation,obstacle]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    layers: Vec<String>,
    /// The least number of seconds between updates
    #[arg(long, value_name = "SECONDS", default_value_t = 0.1)]
    interval: f64,
    /// Stop after this many updates
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// map or odom
    #[arg(long, default_value_t)]
    frame: Frame,
    #[command(flatten)]
    server: Server,
}

impl Watch {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let request = api::SubscribeRequest {
            frame: self.frame.to_string(),
            map: Some(api::MapSubscription {
                level: Some(self.level),
                layers: self.layers,
            }),
            min_interval: self.interval,
        };
        self.server.ask(async |mut client| {
            let mut updates = client.subscribe(request).await?.into_inner();
            let (mut shown, mut tiles) = (0, Vec::new());
            while self.count != Some(shown)
                && let Some(mut update) = updates.message().await?
            {
                tiles.append(&mut update.tiles);
                if !update.partial {
                    show(style, &update, &std::mem::take(&mut tiles))?;
                    shown += 1;
                }
            }
            Ok(())
        })
    }
}

fn show(style: Style, update: &api::SubscribeResponse, tiles: &[api::Grid]) -> anyhow::Result<()> {
    let corner = |point: Option<api::Point2>| point.map(|point| [point.x, point.y]);
    let json = json!({
        "own_state": update.own_state.as_ref().map(state_as_json),
        "reset": update.reset,
        "min": corner(update.min),
        "max": corner(update.max),
        "tiles": tiles.iter().filter(|_| style.json).map(grid_as_json).collect::<Vec<_>>(),
    });
    style.result(&with_header(json, update.header.as_ref()), || {
        let position = update.own_state.and_then(|state| state.pose?.position);
        let place = position.map_or("no pose yet".to_owned(), |at| {
            format!("at {:.2}, {:.2}", at.x, at.y)
        });
        let snapshot = update.header.as_ref().map_or(0, |header| header.snapshot);
        format!(
            "snapshot {snapshot}: {place}; {} tiles changed",
            tiles.len()
        )
    })
}
