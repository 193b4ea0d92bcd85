//! Who has been heard, and what each last said.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_entities::Solid;
use egosphere_proto::v1 as api;
use egosphere_worldmodel::Report;
use nalgebra::{Vector2, Vector3};

/// A member that has been silent for this many seconds is forgotten. Its tiles stay.
const FORGOTTEN_S: f64 = 600.0;
/// The list of objects is made anew this often, in seconds.
const LISTING_S: f64 = 0.1;

/// Another member.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Peer {
    /// Its last beacon, without the objects.
    pub beacon: Arc<api::Beacon>,
    /// When that came.
    pub heard: Time,
    /// Its movers and its fixtures.
    objects: [Vec<Report>; 2],
}

/// The members.
#[derive(Default)]
#[non_exhaustive]
pub struct Roster {
    /// This member's last beacon.
    pub own: Arc<api::Beacon>,
    /// What its section level wants said in the next.
    pub duty: api::Duty,
    /// Its traffic.
    pub sharing: api::Sharing,
    peers: BTreeMap<Arc<str>, Peer>,
    /// When it last heard another with its own name.
    namesake: Option<Time>,
    lost_after: f64,
    listed: (Option<Time>, Arc<Vec<Report>>),
}

impl Roster {
    /// More are refused.
    pub const MOST_PEERS: usize = 2000;

    pub(super) fn new(lost_after: f64) -> Self {
        Self {
            lost_after,
            ..Self::default()
        }
    }

    /// The others, by name.
    pub fn peers(&self) -> &BTreeMap<Arc<str>, Peer> {
        &self.peers
    }

    /// Whether one has been heard lately.
    pub fn is_in_contact(&self, peer: &Peer, now: Time) -> bool {
        now.seconds_since(peer.heard).abs() <= self.lost_after
    }

    /// The last beacons of those that have.
    pub fn contacts(&self, now: Time) -> Vec<Arc<api::Beacon>> {
        let heard = self
            .peers
            .values()
            .filter(|peer| self.is_in_contact(peer, now));
        heard.map(|peer| peer.beacon.clone()).collect()
    }

    /// Takes a beacon that has been checked.
    pub fn hear(&mut self, mut beacon: api::Beacon, now: Time) {
        let name: Arc<str> = beacon.name.as_str().into();
        let peer = self.peers.entry(name.clone()).or_default();
        for (kind, list) in [beacon.movers.take(), beacon.fixtures.take()]
            .into_iter()
            .enumerate()
        {
            if let Some(list) = list {
                let objects = list.objects.iter();
                peer.objects[kind] = objects
                    .map(|object| report(&name, object, now, kind == 1))
                    .collect();
            }
        }
        (peer.beacon, peer.heard) = (Arc::new(beacon), now);
    }

    /// Notes that another member has this one's name.
    pub fn hear_namesake(&mut self, now: Time) {
        self.namesake = Some(now);
    }

    /// Whether such a one is in contact. The two would take the same jobs, and not give way.
    pub fn has_namesake(&self, now: Time) -> bool {
        self.namesake
            .is_some_and(|heard| now.seconds_since(heard).abs() <= self.lost_after)
    }

    /// Of those that have been silent for long.
    pub fn forget(&mut self, now: Time) {
        self.peers
            .retain(|_, peer| now.seconds_since(peer.heard) < FORGOTTEN_S);
    }

    pub(super) fn objects(&mut self, now: Time) -> Arc<Vec<Report>> {
        if self
            .listed
            .0
            .is_none_or(|then| now.seconds_since(then).abs() >= LISTING_S)
        {
            let body = |(name, peer): (&Arc<str>, &Peer)| {
                Some(report(name, peer.beacon.body.as_ref()?, peer.heard, false))
            };
            let seen = self
                .peers
                .values()
                .flat_map(|peer| peer.objects.iter().flatten().cloned());
            let is_current = |report: &Report| {
                report.is_static || now.seconds_since(report.time) <= self.lost_after
            };
            let all = self.peers.iter().filter_map(body).chain(seen);
            self.listed = (Some(now), Arc::new(all.filter(is_current).collect()));
        }
        self.listed.1.clone()
    }
}

fn report(witness: &Arc<str>, object: &api::SeenObject, heard: Time, is_static: bool) -> Report {
    let (mut report, (sine, cosine)) = (Report::default(), f64::from(object.heading).sin_cos());
    (report.witness, report.id) = (witness.clone(), object.id);
    report.class = (object.class.clone(), object.confidence);
    report.solid = Solid {
        centre: Vector3::from(object.middle.unwrap_or_default()).into(),
        along: Vector2::new(cosine, sine),
        size: Vector3::new(object.length, object.width, object.height).cast(),
    };
    (report.velocity, report.is_static) = (object.velocity(), is_static);
    report.time = heard.plus_seconds(-f64::from(object.age));
    report
}
