//! The link between a fleet's members. Every key starts `egosphere/v1/SITE/NAME`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use egosphere_runtime::{Commons, EventKind, Live, TileKey};
use egosphere_worldmodel::{CellIndex, DRIVING_LEVEL};
use zenoh::qos::{CongestionControl, Priority};
use zenoh::query::ConsolidationMode;
use zenoh::sample::{Locality, Sample};
use zenoh::{Session, Wait};

use super::SILENCE_S;
use super::session::Gateway;
use crate::inbox::{Inbox, Kind, MOST_BYTES};
use crate::link::Link;
use crate::reminder::Reminder;
use crate::{Member, Running};

/// A region that needs more subscriptions than this takes all tiles, and leaves out the others.
const MOST_DISTRICTS: i64 = 256;
const ANSWERING: Duration = Duration::from_secs(5);
/// The longest wait for a message, between cycles.
const NAP: Duration = Duration::from_millis(20);

/// Has the daemon take part in its fleet, if it is in one.
pub fn join(live: &Arc<Live>) -> Result<Option<Running>, String> {
    let (Some(commons), live) = (live.commons().cloned(), live.clone()) else {
        return Ok(None);
    };
    let peers = Peers {
        gateway: Gateway::open(&commons.membership.network, MOST_BYTES)?,
        commons,
        inbox: Inbox::default(),
        is_declared: Arc::default(),
    };
    let running = Running::start("fleet", move |is_wanted| {
        while catch_unwind(AssertUnwindSafe(|| peers.take_part(&live, is_wanted))).is_err() {
            live.raise(
                EventKind::StageRestarted,
                "`fleet`: the shared tiles are kept",
            );
            std::thread::sleep(Duration::from_secs(1));
        }
    });
    running.map(Some)
}

#[derive(Clone)]
struct Peers {
    gateway: Gateway,
    commons: Arc<Commons>,
    inbox: Inbox,
    is_declared: Arc<OnceLock<()>>,
}

/// Tiles are published by districts of 64 x 64, so that Zenoh sends a region only its own.
fn district(key: TileKey) -> String {
    let [x, y] = key.block().block().index;
    format!("tiles/{}/{x}/{y}", key.level)
}

impl Peers {
    /// Cycles a member by the system's clock, for as long as it is wanted.
    fn take_part(&self, live: &Arc<Live>, is_wanted: &dyn Fn() -> bool) {
        let link = Box::new(self.clone());
        let mut member = Member::new(live, &self.commons, link, self.inbox.clone());
        let mut silence = Reminder::default();
        while is_wanted() {
            let now = egosphere_drivers::live::now();
            member.cycle(now);
            if silence.is_due(SILENCE_S, now) && self.commons.roster().sharing.received_bytes == 0 {
                tracing::warn!(
                    "in {SILENCE_S} s no member of the site `{}` has been heard; is another \
                     running, within reach and with this `fleet.site`?",
                    self.commons.membership.site
                );
            }
            self.inbox.wait(NAP);
        }
    }

    fn key(&self, member: &str, rest: &str) -> String {
        format!(
            "egosphere/v1/{}/{member}/{rest}",
            self.commons.membership.site
        )
    }

    fn session(&self) -> Option<&Session> {
        let session = self.gateway.session()?;
        self.is_declared.get_or_init(|| {
            self.declare(session)
                .unwrap_or_else(|error| tracing::error!("the fleet cannot be heard: {error}"));
        });
        Some(session)
    }

    fn declare(&self, session: &Session) -> zenoh::Result<()> {
        let tiles = self.districts().unwrap_or(vec!["tiles/**".to_owned()]);
        for rest in tiles.iter().map(String::as_str).chain(["beacon"]) {
            let (inbox, is_beacon) = (self.inbox.clone(), rest == "beacon");
            let hear = move |sample: Sample| {
                let sender = sample
                    .key_expr()
                    .as_str()
                    .split('/')
                    .nth(3)
                    .unwrap_or_default();
                let kind = if is_beacon { Kind::Beacon } else { Kind::Tile };
                inbox.put(sender, kind, sample.payload().to_bytes().into());
            };
            let subscriber = session
                .declare_subscriber(self.key("*", rest))
                .allowed_origin(Locality::Remote);
            subscriber.callback(hear).background().wait()?;
        }
        let (inbox, key) = (
            self.inbox.clone(),
            self.key(&self.commons.membership.name, "catch-up"),
        );
        let queryable = session
            .declare_queryable(key.clone())
            .callback(move |query| {
                let (bytes, key) = (
                    query.payload().map(|bytes| bytes.to_bytes().into()),
                    key.clone(),
                );
                let reply = Box::new(move |bytes: Vec<u8>| drop(query.reply(key, bytes).wait()));
                inbox.put("", Kind::Question(reply), bytes.unwrap_or_default());
            });
        queryable.background().wait()
    }

    /// Those of its region, on each level.
    fn districts(&self) -> Option<Vec<String>> {
        let (region, mut found) = (self.commons.membership.region?, Vec::new());
        for level in DRIVING_LEVEL..4 {
            let size = self.commons.atlas.cell_size(level);
            let [low, high] =
                region.map(|corner| TileKey::new(level, CellIndex::at(corner, size).split().0));
            let [[west, south], [east, north]] =
                [low?, high?].map(|key| key.block().block().index.map(i64::from));
            ((east - west + 1) * (north - south + 1) <= MOST_DISTRICTS).then_some(())?;
            let all = (south..=north).flat_map(|y| (west..=east).map(move |x| (x, y)));
            found.extend(all.map(|(x, y)| format!("tiles/{level}/{x}/{y}")));
        }
        Some(found)
    }

    fn put(&self, rest: &str, priority: Priority, bytes: Vec<u8>) {
        if let Some(session) = self.session() {
            let put = session.put(self.key(&self.commons.membership.name, rest), bytes);
            put.priority(priority)
                .congestion_control(CongestionControl::Drop)
                .wait()
                .ok();
        }
    }
}

impl Link for Peers {
    fn send_beacon(&self, bytes: Vec<u8>) {
        self.put("beacon", Priority::InteractiveHigh, bytes);
    }

    fn send_tile(&self, key: TileKey, bytes: Vec<u8>) {
        self.put(&district(key), Priority::Data, bytes);
    }

    fn ask(&self, peer: &str, bytes: Vec<u8>) {
        let Some(session) = self.session() else {
            return;
        };
        let (inbox, sender) = (self.inbox.clone(), peer.to_owned());
        let get = session
            .get(self.key(peer, "catch-up"))
            .payload(bytes)
            .timeout(ANSWERING);
        let get = get
            .consolidation(ConsolidationMode::None)
            .congestion_control(CongestionControl::Drop);
        let asked = get.callback(move |reply| {
            if let Ok(sample) = reply.result() {
                inbox.put(&sender, Kind::Answer, sample.payload().to_bytes().into());
            }
        });
        asked.wait().ok();
    }
}
