//! `Subscribe`.
//!
//! Nothing is queued for a subscriber. Each update is made when the connection can take it, from
//! the newest snapshot and the number of the last one sent. A client that reads slowly thus skips
//! snapshots without missing a change, and one that never reads holds one level's tiles at most.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use egosphere_runtime::Live;
use egosphere_worldmodel::{Grid, Layer, MapLevel, QueryError, Region, TileIndex, Viewpoint};
use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::watch;
use tokio::time::Instant;
use tonic::Status;

use crate::moment::Moment;
use crate::refusal::{invalid, refusal};
use crate::{convert, entities};

/// Tiles times layers in one message: half a megabyte.
const MOST_PLANES: usize = 128;
const LONGEST_INTERVAL_S: f64 = 3600.0;

pub(crate) type Updates = BoxStream<'static, Result<api::SubscribeResponse, Status>>;

/// An update whose tiles have not all gone out.
struct Unsent {
    /// What each of its messages starts as.
    outline: api::SubscribeResponse,
    viewpoint: Viewpoint,
    level: Option<Arc<MapLevel>>,
    tiles: VecDeque<TileIndex>,
}

pub(crate) struct Subscription {
    live: Arc<Live>,
    frame: String,
    level: Option<usize>,
    layers: Vec<Layer>,
    interval: Duration,
    /// The last update's snapshot, and when the next may be made.
    sent: Option<(u64, Instant)>,
    /// Where the level's middle was in the frame when all tiles were last sent, and is in `odom`.
    anchor: Option<([f64; 3], [f64; 2])>,
    unsent: Option<Unsent>,
    has_entities: bool,
    /// With the last revision that was sent, if events are wanted.
    events: Option<api::EventsQuestion>,
}

impl Subscription {
    pub(crate) fn new(
        live: Arc<Live>,
        request: &api::SubscribeRequest,
    ) -> Result<Self, QueryError> {
        if matches!(request.frame.parse(), Ok(Frame::Body | Frame::LatLon)) {
            return Err(invalid(
                "a subscription's frame must be map, utm or odom, in which its grids stand still",
            ));
        }
        if !(0.0..=LONGEST_INTERVAL_S).contains(&request.min_interval) {
            return Err(invalid(&format!(
                "min_interval must be from 0 to {LONGEST_INTERVAL_S} seconds"
            )));
        }
        let level = request.map.as_ref().map(|map| convert::level(map.level));
        Moment::new(&live, &request.frame)?
            .snapshot
            .level(level.unwrap_or_default())?;
        Ok(Self {
            live,
            frame: request.frame.clone(),
            level,
            layers: convert::layers(request.map.as_ref().map_or(&[], |map| &map.layers))?,
            interval: Duration::from_secs_f64(request.min_interval.abs()),
            sent: None,
            anchor: None,
            unsent: None,
            has_entities: request.entities,
            events: request.events.then(Default::default),
        })
    }

    /// The updates, for as long as they are read.
    pub(crate) fn stream(self, changes: watch::Receiver<()>) -> Updates {
        let updates = stream::unfold((self, changes), |(mut subscription, mut changes)| async {
            let message = subscription.next(&mut changes).await?;
            Some((message.map_err(refusal), (subscription, changes)))
        });
        updates.boxed()
    }

    async fn next(
        &mut self,
        changes: &mut watch::Receiver<()>,
    ) -> Option<Result<api::SubscribeResponse, QueryError>> {
        if let Some(unsent) = self.unsent.take() {
            return Some(Ok(self.send_part(unsent)));
        }
        if let Some((sequence, due)) = self.sent {
            tokio::time::sleep_until(due).await;
            while self.live.snapshot().sequence() == sequence {
                changes.changed().await.ok()?;
            }
        }
        Some(self.begin_update().map(|unsent| self.send_part(unsent)))
    }

    fn begin_update(&mut self) -> Result<Unsent, QueryError> {
        let moment = Moment::new(&self.live, &self.frame)?;
        let (snapshot, viewpoint) = (&moment.snapshot, moment.viewpoint);
        let since = self
            .sent
            .replace((snapshot.sequence(), Instant::now() + self.interval));
        let level = self.level.map(|level| snapshot.level(level)).transpose()?;
        let has_moved = |(then, in_odom): ([f64; 3], [f64; 2])| {
            let now = viewpoint.to_frame(in_odom, 0.0);
            level.is_some_and(|level| {
                (0..3).any(|axis| (now[axis] - then[axis]).abs() > level.cell_size())
            })
        };
        let reset = self.anchor.is_some_and(has_moved);
        let since = since.filter(|_| !reset);
        if since.is_none() {
            self.anchor =
                level.map(|level| (viewpoint.to_frame(level.middle(), 0.0), level.middle()));
        }
        let tiles = level.into_iter().flat_map(|level| level.tiles());
        let changed =
            tiles.filter(|(_, tile)| since.is_none_or(|(sent, _)| tile.sequence() > sent));
        let bounds = level.map(|level| Region::whole(level, &viewpoint));
        let mut events = Vec::new();
        if let Some(question) = &mut self.events {
            events = entities::events(&moment, question)?;
            question.after_revision = events
                .last()
                .map_or(question.after_revision, |event| event.revision);
        }
        Ok(Unsent {
            outline: api::SubscribeResponse {
                header: Some(moment.header()),
                own_state: moment.own_state(None).ok(),
                reset,
                events,
                entities: if self.has_entities {
                    entities::all(&moment)
                } else {
                    Vec::new()
                },
                min: bounds.map(|bounds| convert::point(bounds.min)),
                max: bounds.map(|bounds| convert::point(bounds.max)),
                ..Default::default()
            },
            viewpoint,
            level: level.cloned(),
            tiles: changed.map(|(index, _)| index).collect(),
        })
    }

    fn send_part(&mut self, mut unsent: Unsent) -> api::SubscribeResponse {
        let count = unsent.tiles.len().min(MOST_PLANES / self.layers.len());
        let tiles = unsent.tiles.drain(..count).filter_map(|index| {
            let grid = Grid::of_tile(
                &unsent.viewpoint,
                unsent.level.as_ref()?,
                index,
                &self.layers,
            );
            Some(convert::grid(self.level.unwrap_or_default(), &grid))
        });
        let message = api::SubscribeResponse {
            tiles: tiles.collect(),
            partial: !unsent.tiles.is_empty(),
            ..unsent.outline.clone()
        };
        (
            unsent.outline.reset,
            unsent.outline.entities,
            unsent.outline.events,
        ) = Default::default();
        self.unsent = message.partial.then_some(unsent);
        message
    }
}
