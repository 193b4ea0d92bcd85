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
/// A question that has had no answer is asked again after this long, and then given up.
const ASK_AGAIN_S: f64 = 1.2;
const GIVE_UP_S: f64 = 5.0;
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
    /// Its digest when the last talk that went well began; and when the last of all began.
    talked: (u64, Time),
}

#[derive(Default)]
pub(crate) struct CatchUp {
    watches: BTreeMap<String, Watch>,
    talks: BTreeMap<String, Talk>,
    recent: VecDeque<u64>,
    absorbed: HashSet<u64>,
    routine: Time,
    appetite: Option<(u64, [i64; 2])>,
    /// Of the last question.
    number: u64,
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

    /// Takes an answer. If not all of its tiles were `sound`, the talk will be held again.
    pub(crate) fn take(
        &mut self,
        peer: &str,
        response: &api::CatchUpResponse,
        is_sound: bool,
        commons: &Commons,
    ) -> Result<(), String> {
        let Some(talk) = self.talks.get_mut(peer) else {
            return Ok(());
        };
        talk.digest.take_if(|_| !is_sound);
        talk.take(response, &commons.atlas)
            .inspect_err(|_| drop(self.talks.remove(peer)))
    }

    /// The questions to ask now, each with whom.
    pub(crate) fn questions(&mut self, commons: &Commons) -> Vec<(String, api::CatchUpRequest)> {
        let (now, lost_after) = (commons.now(), commons.membership.lost_after);
        let elapsed = |then: Time| now.seconds_since(then).abs();
        self.watches
            .retain(|_, watch| elapsed(watch.heard) <= lost_after);
        self.begin_talks(commons);
        let mut questions = Vec::new();
        self.talks.retain(|peer, talk| {
            let Some(watch) = self.watches.get_mut(peer) else {
                return false;
            };
            let question = match talk.asked().map(elapsed) {
                Some(seconds) if seconds >= GIVE_UP_S => {
                    watch.has_gap = true;
                    return false;
                }
                Some(seconds) => (seconds >= ASK_AGAIN_S).then(|| talk.again()).flatten(),
                None => {
                    self.number += 1;
                    let question = talk.next(now, self.number, |key, digest| {
                        !self.absorbed.contains(&digest)
                            && commons.atlas.digest_of(key) != Some(digest)
                    });
                    if question.is_none() {
                        watch.talked.0 = talk.digest.unwrap_or_default();
                        return false;
                    }
                    question
                }
            };
            questions.extend(question.map(|question| (peer.clone(), question)));
            true
        });
        questions
    }

    fn begin_talks(&mut self, commons: &Commons) {
        let (now, own) = (commons.now(), commons.atlas.digest());
        let elapsed = |then: Time| now.seconds_since(then).abs();
        let appetite = commons.atlas.appetite();
        if std::mem::replace(&mut self.appetite, appetite) != appetite {
            (self.absorbed, self.recent) = Default::default();
            self.watches
                .values_mut()
                .for_each(|watch| watch.talked.0 = 0);
        }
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
                (watch.has_gap, watch.talked.1, self.routine) = (false, now, now);
                self.talks.insert(peer.clone(), Talk::new(watch.digest));
            }
        }
    }
}
