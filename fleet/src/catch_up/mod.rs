//! Finds and fetches what a member has missed: by digests of blocks, then of tiles, then the tiles.

mod answer;
mod talk;

use std::collections::{BTreeMap, HashSet, VecDeque};

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_runtime::Commons;
use egosphere_worldmodel::Reports;

pub(crate) use self::answer::answer;
use self::talk::Talk;

/// Keys in one question.
const MOST_KEYS: usize = 64;
const MOST_TALKS: usize = 4;
/// In seconds: a digest that has stood for this long is not of tiles that are on their way.
const STEADY_S: f64 = 0.6;
/// Between talks with one member, and between those that are held for no particular cause.
const PAUSE_S: f64 = 1.0;
const ROUTINE_S: f64 = 10.0;
/// A question that has had no answer for this long is given up.
const PATIENCE_S: f64 = 5.0;
/// Of its own last digests, and of the digests of tiles that it has merged.
const MOST_RECENT: usize = 64;
const MOST_ABSORBED: usize = 200_000;

/// What is known of another member's tiles.
#[derive(Default)]
struct Watch {
    sequence: u64,
    relayed: u64,
    digest: u64,
    /// Since when it has had that, and when it was last heard.
    since: Time,
    heard: Time,
    /// Whether it may have something that never came.
    has_gap: bool,
    /// Its digest when the last talk began, and when that was.
    talked: (u64, Time),
}

#[derive(Default)]
pub(crate) struct CatchUp {
    watches: BTreeMap<String, Watch>,
    talks: BTreeMap<String, Talk>,
    recent: VecDeque<u64>,
    absorbed: HashSet<u64>,
    routine: Time,
}

impl CatchUp {
    pub(crate) fn hear(&mut self, beacon: &api::Beacon, now: Time) {
        let watch = self.watches.entry(beacon.name.clone()).or_default();
        let has_gap =
            beacon.sequence != watch.sequence.wrapping_add(1) || beacon.relayed != watch.relayed;
        if std::mem::replace(&mut watch.digest, beacon.digest) != beacon.digest {
            watch.since = now;
        }
        (watch.sequence, watch.relayed, watch.heard) = (beacon.sequence, beacon.relayed, now);
        watch.has_gap |= has_gap;
    }

    /// Notes that there is nothing to gain from a tile with this digest.
    pub(crate) fn absorb(&mut self, digest: u64) {
        if self.absorbed.len() >= MOST_ABSORBED {
            self.absorbed.clear();
        }
        self.absorbed.insert(digest);
    }

    /// Takes an answer, whose tiles have been merged.
    pub(crate) fn take(
        &mut self,
        peer: &str,
        response: &api::CatchUpResponse,
        commons: &Commons,
    ) -> Result<(), String> {
        let outcome = self
            .talks
            .get_mut(peer)
            .map(|talk| talk.take(response, &commons.atlas));
        outcome
            .unwrap_or(Ok(()))
            .inspect_err(|_| drop(self.talks.remove(peer)))
    }

    /// The questions to ask now, each with whom.
    pub(crate) fn questions(&mut self, commons: &Commons) -> Vec<(String, api::CatchUpRequest)> {
        let (now, patience) = (commons.now(), commons.membership.patience);
        let elapsed = |then: Time| now.seconds_since(then).abs();
        self.watches
            .retain(|_, watch| elapsed(watch.heard) <= patience);
        self.begin_talks(commons);
        let mut questions = Vec::new();
        self.talks.retain(|peer, talk| {
            let Some(watch) = self.watches.get_mut(peer) else {
                return false;
            };
            match talk.asked() {
                Some(asked) if elapsed(asked) < PATIENCE_S => true,
                Some(_) => {
                    (watch.has_gap, watch.talked) = (true, (0, now));
                    false
                }
                None => {
                    let question = talk.next(now, |key, digest| {
                        !self.absorbed.contains(&digest)
                            && commons.atlas.digest_of(key) != Some(digest)
                    });
                    question
                        .map(|question| questions.push((peer.clone(), question)))
                        .is_some()
                }
            }
        });
        questions
    }

    fn begin_talks(&mut self, commons: &Commons) {
        let (now, own) = (commons.now(), commons.atlas.digest());
        let elapsed = |then: Time| now.seconds_since(then).abs();
        if self.recent.back() != Some(&own) {
            self.recent.push_back(own);
            self.recent
                .drain(..self.recent.len().saturating_sub(MOST_RECENT));
        }
        let mut differing: Vec<_> = (self.watches.iter_mut())
            .filter(|(peer, _)| !self.talks.contains_key(*peer))
            .filter_map(|(peer, watch)| {
                let is_known = [0, watch.talked.0].contains(&watch.digest)
                    || self.recent.contains(&watch.digest);
                watch.has_gap &= !is_known;
                (!is_known && elapsed(watch.talked.1) >= PAUSE_S).then_some((peer, watch))
            })
            .collect();
        differing.sort_by_key(|(_, watch)| watch.talked.1);
        for (peer, watch) in differing {
            let is_due = watch.has_gap
                || elapsed(watch.since) >= STEADY_S
                || elapsed(self.routine) >= ROUTINE_S;
            if is_due && self.talks.len() < MOST_TALKS {
                (watch.has_gap, watch.talked, self.routine) = (false, (watch.digest, now), now);
                self.talks.insert(peer.clone(), Talk::default());
            }
        }
    }
}
