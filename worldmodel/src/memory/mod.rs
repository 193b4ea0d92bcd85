//! Long-term memory: tiles that were stored in the map frame, and finding where in it the vehicle
//! is.

mod matching;

use std::sync::Arc;

use egosphere_core::{Georeference, Pose, Time, UtmZone};
use egosphere_entities::{Event, Landmark};
use nalgebra::{Point3, Vector3};

use crate::regrid::{overlapped, regrid};
use crate::{DRIVING_LEVEL, Memory, News, Recollection, Snapshot, Tile, TileIndex};

/// Between tries to find the vehicle in the stored map, in seconds.
const RETRY_S: f64 = 1.0;

/// Landmarks are fetched each time the vehicle has gone this far, from within this far.
const FETCH_EVERY_M: f64 = 30.0;
const FETCH_WITHIN_M: f64 = 100.0;

pub(crate) struct Recall {
    recollection: Recollection,
    /// The body's first pose in `odom`, and what matching has found.
    first: Option<Pose>,
    found: Option<Pose>,
    last_try: Option<Time>,
    has_complained: bool,
    /// Whether odometry has broken off, with no GNSS to place what follows.
    is_astray: bool,
    /// Where the body was when landmarks were last fetched.
    fetched: Option<Point3<f64>>,
}

impl Recall {
    pub(crate) fn new(recollection: Recollection) -> Self {
        Self {
            recollection,
            first: None,
            found: None,
            last_try: None,
            has_complained: false,
            is_astray: false,
            fetched: None,
        }
    }

    /// Where `odom` lies, given what the poses say of that; and the memory, if it is of that frame.
    pub(crate) fn place(
        &mut self,
        mut given: Georeference,
        news: &mut Vec<News>,
    ) -> (Georeference, Option<Arc<dyn Memory>>) {
        let Recollection {
            memory,
            zone,
            start,
            ..
        } = self.recollection.clone();
        if self.is_astray && given.zone.is_none() {
            given.map_from_odom = self.found.unwrap_or(given.map_from_odom);
            given.zone = self.found.and(zone.flatten());
            given.is_provisional = true;
            return (given, None);
        }
        if let Some(found) = self
            .found
            .filter(|_| given.zone.is_none() || Some(given.zone) != zone)
        {
            return (Georeference::new(found, zone.flatten()), Some(memory));
        }
        let fits = zone.is_none_or(|zone| zone == given.zone);
        given.is_provisional |= zone.is_some() && start.is_some() && given.zone.is_none();
        if !fits && !given.is_provisional {
            let name = |zone: Option<UtmZone>| {
                zone.map_or("a local frame".to_owned(), |zone| {
                    format!("EPSG:{}", zone.epsg())
                })
            };
            self.complain(
                format!(
                    "it is in {}, and the poses are in {}",
                    name(zone.flatten()),
                    name(given.zone)
                ),
                news,
            );
        }
        (given, (fits && !given.is_provisional).then_some(memory))
    }

    /// For a new segment of the poses. Unless they `are_geodetic`, the memory is not used again.
    pub(crate) fn lose_place(&mut self, news: &mut Vec<News>, are_geodetic: bool) {
        self.fetched = None;
        if !are_geodetic && !std::mem::replace(&mut self.is_astray, true) {
            let cause = "odometry was lost, and the vehicle's place in it is no longer known";
            news.push(News::Unplaced(cause.to_owned()));
        }
    }

    /// Now and then tries to match what has been seen to the stored map. Says whether it did.
    pub(crate) fn look_for(
        &mut self,
        snapshot: &Snapshot,
        odom_from_body: &Pose,
        time: Time,
        news: &mut Vec<News>,
    ) -> bool {
        let (
            first,
            Recollection {
                memory,
                zone,
                start,
                ..
            },
        ) = (
            *self.first.get_or_insert(*odom_from_body),
            &self.recollection,
        );
        let is_due = snapshot.memory.is_none()
            && !self.is_astray
            && zone.is_some()
            && self
                .last_try
                .is_none_or(|last| time.seconds_since(last) >= RETRY_S);
        let Some([x, y, heading]) = start.filter(|_| is_due) else {
            return false;
        };
        let is_again = self.last_try.replace(time).is_some();
        let level = Pose::new(
            first.translation.vector,
            Vector3::z() * first.rotation.euler_angles().2,
        );
        let guess = Pose::new(Vector3::new(x, y, 0.0), Vector3::z() * heading) * level.inverse();
        let stored = |index| memory.tile(DRIVING_LEVEL, index, time);
        self.found = matching::find(
            &snapshot.levels[DRIVING_LEVEL],
            stored,
            &guess,
            odom_from_body,
        );
        match self.found {
            Some(found) => news.push(News::Placed(found * odom_from_body)),
            None if is_again => self.complain(
                format!("nothing that is seen matches it near {x:.1}, {y:.1}; still looking"),
                news,
            ),
            None => {}
        }
        self.found.is_some()
    }

    /// The stored landmarks round the body in `odom`, if it is time for them; the first time, the
    /// events too.
    pub(crate) fn entities_near(
        &mut self,
        snapshot: &Snapshot,
        odom_from_body: &Pose,
    ) -> Option<(Vec<Landmark>, Vec<Event>)> {
        let (here, map_from_odom) = (
            odom_from_body * Point3::origin(),
            snapshot.georeference.map_from_odom,
        );
        let memory = snapshot.memory.as_ref().filter(|_| {
            self.fetched
                .is_none_or(|then| (here - then).norm() > FETCH_EVERY_M)
        })?;
        memory.settle();
        let mut landmarks = memory.landmarks((map_from_odom * here).xy().into(), FETCH_WITHIN_M);
        landmarks
            .iter_mut()
            .for_each(|landmark| landmark.solid = landmark.solid.moved(&map_from_odom.inverse()));
        let mut events = if self.fetched.replace(here).is_none() {
            memory.events()
        } else {
            Vec::new()
        };
        events
            .iter_mut()
            .filter_map(|event| event.place.as_mut())
            .for_each(|place| *place = map_from_odom.inverse_transform_point(place));
        Some((landmarks, events))
    }

    fn complain(&mut self, cause: String, news: &mut Vec<News>) {
        news.extend(
            (!std::mem::replace(&mut self.has_complained, true)).then_some(News::Unplaced(cause)),
        );
    }
}

impl Snapshot {
    /// Whether its tiles belong in the memory that the world model was given.
    pub fn is_remembered(&self) -> bool {
        self.memory.is_some()
    }

    /// What is stored of a tile of `odom`.
    pub(crate) fn recall(&self, level: usize, index: TileIndex) -> Option<Tile> {
        let memory = self.memory.as_ref().filter(|_| level >= DRIVING_LEVEL)?;
        let (map_from_odom, cell_size) = (
            &self.georeference.map_from_odom,
            self.levels[level].cell_size(),
        );
        let parts = overlapped(index, cell_size, map_from_odom).filter_map(|stored| {
            let tile = Arc::new(memory.tile(level, stored, self.began)?);
            regrid(stored, &tile, cell_size, &map_from_odom.inverse())
                .remove(&index)
                .map(Arc::unwrap_or_clone)
        });
        parts.reduce(|mut whole, part| {
            whole.fill_from(&part);
            whole
        })
    }
}
