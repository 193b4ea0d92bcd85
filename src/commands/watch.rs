//! `egosphere watch`.

use clap::Args;
use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use serde_json::json;

use super::what_is::{entity_as_json, event_as_json, event_as_text, grid_as_json, state_as_json};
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
    /// Also follow the objects
    #[arg(long)]
    entities: bool,
    /// Also follow the events
    #[arg(long)]
    events: bool,
    /// The least number of seconds between updates
    #[arg(long, value_name = "SECONDS", default_value_t = 0.1)]
    interval: f64,
    /// Stop after this many updates
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// map, odom or utm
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
            entities: self.entities,
            events: self.events,
        };
        self.server.ask(async |mut client| {
            let mut updates = client.subscribe(request).await?.into_inner();
            let (mut shown, mut whole) = (0, None::<api::SubscribeResponse>);
            while self.count != Some(shown)
                && let Some(mut part) = updates.message().await?
            {
                let (is_last, mut tiles) = (!part.partial, std::mem::take(&mut part.tiles));
                whole.get_or_insert(part).tiles.append(&mut tiles);
                if let Some(update) = whole.take_if(|_| is_last) {
                    show(style, &update)?;
                    shown += 1;
                }
            }
            Ok(())
        })
    }
}

fn show(style: Style, update: &api::SubscribeResponse) -> anyhow::Result<()> {
    let tiles = &update.tiles;
    let corner = |point: Option<api::Point2>| point.map(|point| [point.x, point.y]);
    let json = json!({
        "own_state": update.own_state.as_ref().map(state_as_json),
        "entities": update.entities.iter().map(entity_as_json).collect::<Vec<_>>(),
        "events": update.events.iter().map(event_as_json).collect::<Vec<_>>(),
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
        let objects = match update.entities.len() {
            0 => String::new(),
            all => format!(
                "; {} of {all} objects move",
                update
                    .entities
                    .iter()
                    .filter(|object| object.moving)
                    .count()
            ),
        };
        let events: String = update.events.iter().map(event_as_text).collect();
        format!(
            "{events}snapshot {snapshot}: {place}; {} tiles changed{objects}",
            tiles.len()
        )
    })
}
