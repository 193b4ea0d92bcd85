//! Finds what is new to the fleet in the vehicle's own maps, and keeps it until it can be sent.

use std::collections::BTreeMap;

use egosphere_core::{Pose, Time};
use egosphere_runtime::{Commons, TileKey};
use egosphere_worldmodel::{
    Cell, DRIVING_LEVEL, Layer, Reports, Sighting, Sightings, Snapshot, TILE, Witness,
    follow_frame, regrid,
};
use nalgebra::Point2;

/// Between looks, in seconds of the readings' time or of the fleet's, whichever runs faster.
const INTERVAL_S: f64 = 1.0;
/// A cell that is seen again unchanged is told again after this many tenths of a second.
const REFRESH: i64 = 1200;
/// Another member's hazard is only taken back from this near, in metres. Holes are found no further.
const SURE_M: f64 = 14.0;
/// Past this many, the furthest are left for the others to fetch.
const MOST_WAITING: usize = 512;

#[derive(Default)]
pub(crate) struct Teller {
    map_from_odom: Pose,
    /// Of the last look: the snapshot, its time, and the fleet's.
    last: Option<(u64, Time, Time)>,
    waiting: BTreeMap<TileKey, Sightings>,
}

/// One look.
struct Round {
    witness: Witness,
    tenths: i64,
    /// In seconds since the map began, and since the last look.
    now: f64,
    since: f64,
    here: Point2<f64>,
    /// Circles that hold the other vehicles.
    company: Vec<(Point2<f64>, f64)>,
}

impl Teller {
    pub(crate) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Merges the news into the atlas, and has it wait.
    pub(crate) fn look(&mut self, snapshot: &Snapshot, commons: &Commons) -> Option<()> {
        let (epsg, time, now) = (commons.epsg()?, snapshot.time()?, commons.now());
        let here = (snapshot.georeference().map_from_odom * snapshot.middle()?).xy();
        let is_due = self.last.is_none_or(|(sequence, then, fleet_then)| {
            sequence != snapshot.sequence()
                && time
                    .seconds_since(then)
                    .max(now.seconds_since(fleet_then).abs())
                    >= INTERVAL_S
        });
        (is_due && commons.fits(snapshot.georeference())).then_some(())?;
        follow_frame(&mut self.map_from_odom, snapshot);
        commons.atlas.centre_on(here.into());
        let last = self.last.replace((snapshot.sequence(), time, now));
        let contacts = commons.roster().contacts(now);
        let bodies = contacts.iter().filter_map(|other| other.body.as_ref());
        let round = Round {
            witness: Witness::named(commons.own_name()),
            tenths: Sighting::tenths_of(now),
            now: time.seconds_since(snapshot.epoch()),
            since: last.map_or(f64::INFINITY, |(_, then, _)| time.seconds_since(then) + 0.1),
            here,
            company: bodies
                .map(|body| {
                    (
                        body.place(),
                        f64::from(body.length) + body.velocity().norm() * INTERVAL_S,
                    )
                })
                .collect(),
        };
        for (level, map) in snapshot
            .sensed_levels()
            .iter()
            .enumerate()
            .skip(DRIVING_LEVEL)
        {
            let (size, mut found) = (map.cell_size(), BTreeMap::new());
            let changed = map
                .tiles()
                .filter(|(_, tile)| last.is_none_or(|(told, ..)| tile.sequence() > told));
            for (index, part) in
                changed.flat_map(|(index, tile)| regrid(index, tile, size, &self.map_from_odom))
            {
                let Some(key) = TileKey::new(level, index).filter(|key| commons.atlas.wants(*key))
                else {
                    continue;
                };
                let (held, news): &mut (_, Sightings) = (found.entry(key)).or_insert_with(|| {
                    (
                        commons.atlas.sightings(key).unwrap_or_default(),
                        Sightings::default(),
                    )
                });
                for place in 0..TILE * TILE {
                    let told = round.tell(
                        part.cell(place),
                        held.0[place],
                        index.cell(place).centre(size).into(),
                    );
                    // Where two of the vehicle's tiles meet, the hazard counts.
                    if told.is_some() && !news.0[place].is_some_and(|other| other.is_blocked()) {
                        news.0[place] = told;
                    }
                }
            }
            for (key, (_, news)) in found
                .into_iter()
                .filter(|(_, (_, news))| news.iter().next().is_some())
            {
                commons.atlas.merge(key, epsg, &news);
                self.waiting.entry(key).or_default().merge(&news);
            }
        }
        while self.waiting.len() > MOST_WAITING {
            self.take(commons, -1.0)?;
        }
        Some(())
    }

    pub(crate) fn take_nearest(&mut self, commons: &Commons) -> Option<(TileKey, Sightings)> {
        self.take(commons, 1.0)
    }

    /// A coarse tile is large, and so nearly always near. Each level up counts as further off.
    fn take(&mut self, commons: &Commons, sign: f64) -> Option<(TileKey, Sightings)> {
        const COARSER_M: f64 = 30.0;
        let rank =
            |key: &TileKey| sign * (commons.atlas.distance(*key) + COARSER_M * key.level as f64);
        let ranked = self.waiting.keys().map(|key| (rank(key), *key));
        self.waiting
            .remove_entry(&ranked.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }
}

impl Round {
    /// The cell's sighting, if the fleet should have it in the place of what it holds.
    fn tell(&self, cell: Cell, held: Option<Sighting>, place: Point2<f64>) -> Option<Sighting> {
        let age = f64::from(cell.get(Layer::Age, self.now)?);
        // Whole seconds, so that a tile has few different times.
        let own = Sighting::of(cell, self.witness, (self.tenths - 10 * age as i64).max(0));
        let is_fresh = age <= self.since;
        // What stood where another vehicle does is that vehicle, now and when it has gone on.
        let is_company = || {
            self.company
                .iter()
                .any(|(middle, radius)| (place - middle).norm() < *radius)
        };
        if own.is_blocked() && (!is_fresh || !own.is_hole() && is_company()) {
            return None;
        }
        let Some(held) = held else {
            return own.is_passable().map(|_| own);
        };
        let takes_back = held.is_passable() == Some(false) && own.is_passable() != Some(false);
        let may_replace = held.witness == self.witness
            || (is_fresh || own.tenths > held.tenths)
                && own.is_passable().is_some()
                && !(takes_back && (place - self.here).norm() > SURE_M);
        // What is seen now comes after what was known, whatever the two clocks say.
        (may_replace && (own.is_news_after(&held) || own.tenths > held.tenths + REFRESH)).then_some(
            Sighting {
                is_firm: own.is_firm || held.is_firm,
                tenths: own.tenths.max(held.tenths + 1),
                ..own
            },
        )
    }
}
