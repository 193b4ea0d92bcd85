//! Short-term memory: the objects that are being followed, and when each is confirmed or given up.

pub(crate) mod association;
mod belief;
mod motion;
mod outline;
mod sighting;
mod stirring;
mod track;
mod wake;

use egosphere_core::Time;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use self::association::Claim;
pub(crate) use self::sighting::Sighting;
use self::stirring::Ride;
pub(crate) use self::track::{FLOATING_M, Track};
pub use self::wake::Passage;
use crate::{ClassId, Library, Measure, Surroundings};

/// Sightings that confirm a track.
const CONFIRMING: u32 = 3;
/// For how long a track may go unseen before it is confirmed.
const UNCONFIRMED_PATIENCE_S: f64 = 0.25;
/// After that, if it is not static.
const MOVER_PATIENCE_S: f64 = 3.0;
/// If it is static: without a class, and with one.
const UNIDENTIFIED_PATIENCE_S: f64 = 1.0;
const IDENTIFIED_PATIENCE_S: f64 = 8.0;
/// Until it has been unseen for this long, nothing else is asked of it.
const BLINK_S: f64 = 0.15;

/// Why a track has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    /// It has been out of sight for too long.
    Unseen,
    /// Its place has been seen to be empty.
    Gone,
    /// It is part of another.
    Merged,
}

#[derive(Default)]
pub(crate) struct Tracks {
    pub(crate) all: Vec<Track>,
    pub(crate) has_lidar: bool,
    pub(crate) ride: Ride,
}

impl Tracks {
    pub(crate) const MOST: usize = 4096;

    /// Before a reading: takes the vehicle's speed, and finds how the poses drift.
    pub(crate) fn ride(&mut self, speed: f64) {
        self.ride = Ride::new(speed, self.all.iter().filter_map(Track::steady_velocity));
    }

    /// Gives the track's index, and whether the sighting has measured it.
    pub(crate) fn take(
        &mut self,
        claim: Claim,
        sighting: &Sighting,
        library: &Library,
    ) -> (usize, bool) {
        let index = match claim {
            Claim::Track(index) => index,
            Claim::New => {
                self.all.push(Track::new(sighting, &self.ride));
                self.all.len() - 1
            }
        };
        (index, self.all[index].take(sighting, &self.ride, library))
    }

    /// Those that have earned an id and have none.
    pub(crate) fn newly_confirmed(&self) -> Vec<usize> {
        (0..self.all.len())
            .filter(|&index| {
                !self.all[index].is_confirmed() && self.all[index].sightings >= CONFIRMING
            })
            .collect()
    }

    /// Takes out those that have ended, and gives the confirmed ones among them. `period` is the
    /// seconds between readings.
    pub(crate) fn sweep(
        &mut self,
        now: Time,
        period: f64,
        surroundings: &dyn Surroundings,
    ) -> Vec<(Track, End)> {
        let unseen =
            |track: &Track| now.seconds_since(track.frame.state.time) - (period - 0.1).max(0.0);
        let hosts = self
            .all
            .iter()
            .enumerate()
            .filter(|(_, track)| track.is_confirmed() && unseen(track) < BLINK_S);
        let tree = RTree::bulk_load(
            hosts
                .map(|(index, track)| {
                    GeomWithData::new(
                        Rectangle::from_aabb(track.frame.state.solid.envelope(0.0)),
                        index,
                    )
                })
                .collect(),
        );
        let is_merged = |own: &Track| {
            let solid = &own.frame.state.solid;
            let takes_in = |host: &Track| {
                let (other, is_seen) = (&host.frame.state, unseen(own) < BLINK_S);
                let is_double = own.holds_together()
                    && host.holds_together()
                    && host.frame.class() == own.frame.class()
                    && host.frame.id < own.frame.id
                    && (other.velocity - own.frame.state.velocity).norm() < 1.0;
                let depth = -solid.gap(&other.solid);
                (is_double && depth > 0.5 * solid.size.y)
                    || (!is_seen
                        && own.frame.is_static
                        && !own.can_move
                        && other.solid.distance(&solid.centre.xy()) == 0.0
                        && other.solid.heights()[0] < solid.heights()[1])
            };
            tree.locate_all_at_point(solid.centre.xy().into())
                .any(|found| takes_in(&self.all[found.data]))
        };
        let end = |track: &Track| {
            let patience = match &track.frame {
                _ if !track.is_confirmed() => UNCONFIRMED_PATIENCE_S,
                frame if !frame.is_static => MOVER_PATIENCE_S,
                frame if frame.class() == ClassId::UNIDENTIFIED => UNIDENTIFIED_PATIENCE_S,
                _ => IDENTIFIED_PATIENCE_S,
            };
            let is_hidden = unseen(track) > BLINK_S;
            let is_gone = || {
                track
                    .places()
                    .step_by(track.places().len().div_ceil(8).max(1))
                    .all(|place| surroundings.is_clear(&place))
            };
            match () {
                _ if unseen(track) > patience
                    || (track.frame.is_moving && unseen(track) > track.coasting()) =>
                {
                    Some(End::Unseen)
                }
                _ if is_hidden
                    && track.is_confirmed()
                    && track.frame.is_static
                    && track.frame.shape[Measure::Clearance] < FLOATING_M
                    && is_gone() =>
                {
                    Some(End::Gone)
                }
                _ if track.is_confirmed()
                    && (is_hidden || track.holds_together())
                    && is_merged(track) =>
                {
                    Some(End::Merged)
                }
                _ => None,
            }
        };
        let ends: Vec<Option<End>> = self.all.iter().map(end).collect();
        let mut verdicts = ends.iter();
        let ended = self
            .all
            .extract_if(.., |_| verdicts.next().is_some_and(Option::is_some));
        ended
            .zip(ends.iter().flatten().copied())
            .filter(|(track, _)| track.is_confirmed())
            .collect()
    }
}
