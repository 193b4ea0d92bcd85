//! One daemon's cycle of listening and telling.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_runtime::{Commons, EventKind, Live, Roster, check_name};
use egosphere_worldmodel::{Reports, Sighting};

use crate::budget::Budget;
use crate::catch_up::{CatchUp, answer};
use crate::checks::{self, MOST_SMALL_BYTES, decode};
use crate::inbox::{Delivery, Inbox, Kind, MOST_BYTES, Reply};
use crate::link::{Link, Local};
use crate::reminder::Reminder;
use crate::station::Station;
use crate::teller::Teller;

/// In seconds: between beacons; between events for refusals; between answers while the vehicle's
/// own news takes all the bandwidth; and until a vehicle that is not placed says so.
const BEACON_S: f64 = 0.2;
const COMPLAINT_S: f64 = 10.0;
const ANSWER_S: f64 = 1.0;
const UNPLACED_S: f64 = 10.0;
/// However little the bandwidth, so many beacons go out before the others take it for lost.
const BEACONS_BEFORE_LOST: f64 = 3.0;
/// A fetched tile that is older than this many tenths of a second was not merely on its way.
const IN_FLIGHT: i64 = 30;
/// In one cycle.
const MOST_DELIVERIES: usize = 200;
const MOST_QUESTIONS: usize = 64;

/// A daemon's end of a fleet.
pub struct Member {
    live: Arc<Live>,
    commons: Arc<Commons>,
    link: Box<dyn Link>,
    inbox: Inbox,
    budget: Budget,
    teller: Teller,
    catch_up: CatchUp,
    station: Station,
    questions: VecDeque<(api::CatchUpRequest, Reply)>,
    sharing: api::Sharing,
    relayed: u64,
    beacon_interval: f64,
    contacts: BTreeSet<String>,
    last_beacon: Option<Time>,
    last_complaint: Option<Time>,
    last_answer: Option<Time>,
    unplaced: Reminder,
}

impl Member {
    pub(crate) fn new(
        live: &Arc<Live>,
        commons: &Arc<Commons>,
        link: Box<dyn Link>,
        inbox: Inbox,
    ) -> Self {
        Self {
            live: live.clone(),
            commons: commons.clone(),
            link,
            inbox,
            budget: Budget::new(commons.membership.bytes_per_second),
            teller: Teller::default(),
            catch_up: CatchUp::default(),
            station: Station::default(),
            questions: VecDeque::new(),
            sharing: api::Sharing::default(),
            relayed: 0,
            beacon_interval: BEACON_S,
            contacts: BTreeSet::new(),
            last_beacon: None,
            last_complaint: None,
            last_answer: None,
            unplaced: Reminder::default(),
        }
    }

    /// Those of these pipelines that are in a fleet, linked in this process with nothing lost.
    pub fn linked(lives: &[Arc<Live>]) -> Vec<Self> {
        let members = || {
            lives
                .iter()
                .filter_map(|live| Some((live, live.commons()?)))
        };
        let inboxes: BTreeMap<_, _> = members()
            .map(|(_, own)| (own.own_name().to_owned(), Inbox::default()))
            .collect();
        let member = |(live, commons): (_, &Arc<Commons>)| {
            let (name, inboxes) = (commons.own_name().to_owned(), inboxes.clone());
            let inbox = inboxes[&name].clone();
            Self::new(live, commons, Box::new(Local { name, inboxes }), inbox)
        };
        members().map(member).collect()
    }

    /// Takes in what has come, and sends what is due.
    pub fn cycle(&mut self, now: Time) {
        self.commons.advance(now);
        self.budget.advance(now);
        self.place(now);
        for _ in 0..MOST_DELIVERIES {
            let Some(delivery) = self.inbox.take() else {
                break;
            };
            let sender = delivery.sender.clone();
            self.take(delivery, now)
                .unwrap_or_else(|cause| self.refuse(&sender, &cause, now));
        }
        if is_due(&mut self.last_beacon, self.beacon_interval, now) {
            self.send_beacon(now);
        }
        self.send_tiles(now);
        for (peer, question) in self.catch_up.questions(&self.commons) {
            self.link.ask(&peer, self.budget.spend(&question));
        }
        (self.sharing.sent_bytes, self.sharing.dropped) = (self.budget.spent, self.inbox.dropped());
        self.sharing.waiting = self.teller.waiting() as u64;
        self.commons.roster().sharing.clone_from(&self.sharing);
    }

    /// Settles the fleet's frame, once this member has one that others can have too.
    fn place(&mut self, now: Time) {
        if self.commons.membership.is_station {
            self.station.cycle(&self.live, &self.commons);
            return;
        }
        let georeference = *self.live.snapshot().georeference();
        if let Some(zone) = georeference.zone.filter(|_| !georeference.is_provisional) {
            self.commons.settle(zone.epsg().into());
        }
        let cause = match georeference.zone {
            _ if self.commons.fits(&georeference) => return self.unplaced = Reminder::default(),
            Some(_) => {
                "its poses are in another frame than `fleet.epsg` or `fleet.local_frame` says"
            }
            None => {
                "it has no geodetic fix yet; if all share one frame without, set `fleet.local_frame`"
            }
        };
        if self.unplaced.is_due(UNPLACED_S, now) {
            self.live.raise(EventKind::Unshared, cause);
        }
    }

    fn take(
        &mut self,
        Delivery {
            sender,
            kind,
            bytes,
        }: Delivery,
        now: Time,
    ) -> Result<(), String> {
        self.sharing.received_bytes += bytes.len() as u64;
        match kind {
            Kind::Beacon => self.take_beacon(decode(&bytes, MOST_SMALL_BYTES)?, &sender, now)?,
            Kind::Tile => {
                self.take_tile(&decode(&bytes, MOST_SMALL_BYTES)?)?;
                self.sharing.received_tiles += 1;
            }
            Kind::Question(reply) => {
                self.questions
                    .push_back((decode(&bytes, MOST_SMALL_BYTES)?, reply));
                self.questions.truncate(MOST_QUESTIONS);
            }
            Kind::Answer => {
                let response: api::CatchUpResponse = decode(&bytes, MOST_BYTES)?;
                let outcomes: Vec<_> = response
                    .tiles
                    .iter()
                    .map(|tile| self.take_fetched(tile, now))
                    .collect();
                let outcome = outcomes.into_iter().collect::<Result<(), _>>();
                self.catch_up
                    .take(&sender, &response, outcome.is_ok(), &self.commons)
                    .and(outcome)?;
            }
        }
        Ok(())
    }

    fn take_fetched(&mut self, tile: &api::SharedTile, now: Time) -> Result<(), String> {
        let before = self.commons.atlas.digest();
        if let Some(digest) = self.take_tile(tile)? {
            self.catch_up.absorb(digest);
        }
        let is_old = tile.tenths < Sighting::tenths_of(now) - IN_FLIGHT;
        self.relayed += u64::from(is_old && self.commons.atlas.digest() != before);
        self.sharing.fetched_tiles += 1;
        Ok(())
    }

    fn take_beacon(&mut self, beacon: api::Beacon, sender: &str, now: Time) -> Result<(), String> {
        checks::beacon(&beacon, sender, &self.commons)?;
        let mut roster = self.commons.roster();
        if sender == self.commons.own_name() {
            roster.hear_namesake(now);
            return Err("it has this daemon's own name".to_owned());
        } else if roster.peers().len() >= Roster::MOST_PEERS && !roster.peers().contains_key(sender)
        {
            return Err(format!("there are {} members already", Roster::MOST_PEERS));
        } else if let Some(epsg) = beacon.epsg.filter(|_| self.commons.membership.is_station) {
            self.commons.settle(epsg);
        }
        if beacon.epsg.is_some() && beacon.epsg == self.commons.epsg() {
            self.catch_up.hear(&beacon, now);
        }
        roster.hear(beacon, now);
        Ok(())
    }

    /// Gives its digest. Until the fleet's frame is settled it is left, to be fetched later.
    fn take_tile(&mut self, tile: &api::SharedTile) -> Result<Option<u64>, String> {
        checks::tile(tile, &self.commons)?;
        self.commons
            .epsg()
            .map(|_| self.commons.atlas.take(tile))
            .transpose()
    }

    fn refuse(&mut self, sender: &str, cause: &str, now: Time) {
        let sender = check_name(sender).map_or("a member", |()| sender);
        self.sharing.refusal = format!("a message from {sender}: {cause}");
        self.sharing.refused += 1;
        if is_due(&mut self.last_complaint, COMPLAINT_S, now) {
            self.live
                .raise(EventKind::PeerRefused, &self.sharing.refusal);
        }
    }

    fn send_beacon(&mut self, now: Time) {
        let sequence = self.commons.roster().own.sequence + 1;
        let mut beacon = crate::beacon::compose(&self.live, &self.commons, sequence, &self.budget);
        beacon.relayed = self.relayed;
        let bytes = self.budget.spend(&beacon);
        // Beacons keep to half of the bandwidth, as far as that keeps the member in contact.
        self.beacon_interval = (2.0 * bytes.len() as f64 / self.budget.rate)
            .min(self.commons.membership.lost_after / BEACONS_BEFORE_LOST)
            .max(BEACON_S);
        self.link.send_beacon(bytes);
        let mut roster = self.commons.roster();
        roster.own = Arc::new(beacon);
        roster.forget(now);
        let contacts = roster
            .contacts(now)
            .iter()
            .map(|other| other.name.clone())
            .collect();
        for name in self.contacts.symmetric_difference(&contacts) {
            match self.contacts.contains(name) {
                true => self
                    .live
                    .raise(EventKind::PeerLost, &format!("`{name}` is out of contact")),
                false => self
                    .live
                    .raise(EventKind::PeerHeard, &format!("`{name}` is in contact")),
            }
        }
        self.contacts = contacts;
    }

    /// Its own news comes first, and answers take what is left.
    fn send_tiles(&mut self, now: Time) {
        self.teller.look(&self.live.snapshot(), &self.commons);
        if self.budget.has_room() && is_due(&mut self.last_answer, ANSWER_S, now) {
            self.answer(now);
        }
        while self.budget.has_room()
            && let Some((epsg, (key, news))) = self
                .commons
                .epsg()
                .zip(self.teller.take_nearest(&self.commons))
        {
            let tile = self.commons.atlas.pack(key, epsg, &news);
            self.link.send_tile(key, self.budget.spend(&tile));
        }
        while self.budget.has_room() && !self.questions.is_empty() {
            self.answer(now);
        }
    }

    fn answer(&mut self, now: Time) {
        if let Some((request, reply)) = self.questions.pop_front() {
            match answer(&request, &self.commons.atlas, self.budget.burst()) {
                Ok(response) => reply(self.budget.spend(&response)),
                Err(cause) => self.refuse("", &cause, now),
            }
        }
    }
}

fn is_due(last: &mut Option<Time>, interval: f64, now: Time) -> bool {
    /// So that an interval of a whole number of cycles is kept.
    const EARLY_S: f64 = 0.01;
    let is_due = last.is_none_or(|last| now.seconds_since(last).abs() >= interval - EARLY_S);
    if is_due {
        *last = Some(now);
    }
    is_due
}
