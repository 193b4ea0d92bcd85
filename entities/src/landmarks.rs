//! Long-term memory: the static objects that are worth keeping, and knowing them again.

use std::sync::Arc;

use egosphere_core::Time;
use nalgebra::Point3;

use crate::tracks::{FLOATING_M, Track};
use crate::{ClassId, Entity, Library, Measure, Solid, State};

/// Beyond this many, those furthest from the vehicle are left to the store.
const MOST_LANDMARKS: usize = 4096;
/// A thing is kept if its class's worth times its confidence comes to this, it has been seen so
/// many times, and it is no longer than this many metres.
const LEAST_WORTH: f64 = 0.15;
const LEAST_SIGHTINGS: u32 = 8;
const LONGEST_M: f64 = 10.0;
/// A thing is the same within this many metres, plus this share of its length.
const SAME_M: f64 = 0.7;
const SAME_SHARE: f64 = 0.35;

/// A static object as it is remembered.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Landmark {
    /// The object's.
    pub id: u64,
    /// Its box.
    pub solid: Solid,
    /// The name of its class, and the confidence of that.
    pub class: (String, f32),
    /// When it was last seen, or found gone.
    pub time: Time,
    /// Whether it has left since, and is to be forgotten.
    pub is_gone: bool,
    /// Counts up with each round of changes; zero for one that has not changed since it was
    /// recalled.
    pub revision: u64,
}

impl Landmark {
    /// One that has not changed since it was stored.
    pub fn new(id: u64, solid: Solid, class: (String, f32), time: Time) -> Self {
        Self {
            id,
            solid,
            class,
            time,
            is_gone: false,
            revision: 0,
        }
    }

    pub(crate) fn frame(&self, library: &Library) -> Entity {
        Entity {
            id: self.id,
            state: State {
                time: self.time,
                solid: self.solid,
                ..State::default()
            },
            observed: self.solid.centre,
            since: Time::from_nanos(i64::MIN),
            classes: vec![(
                library.find(&self.class.0).unwrap_or(ClassId::UNIDENTIFIED),
                self.class.1,
            )],
            is_static: true,
            is_remembered: true,
            ..Entity::default()
        }
    }
}

/// In the order of their ids.
#[derive(Default)]
pub(crate) struct Landmarks {
    pub(crate) all: Arc<Vec<Landmark>>,
    revision: u64,
}

impl Landmarks {
    fn position(&self, id: u64) -> Result<usize, usize> {
        self.all.binary_search_by_key(&id, |landmark| landmark.id)
    }

    pub(crate) fn has(&self, id: u64) -> bool {
        self.position(id).is_ok()
    }

    /// Adds those that it does not have.
    pub(crate) fn recall(&mut self, stored: Vec<Landmark>) {
        for landmark in stored {
            if let Err(index) = self.position(landmark.id) {
                Arc::make_mut(&mut self.all).insert(index, landmark);
            }
        }
    }

    /// Keeps the tracks that are worth it, and forgets those that have moved.
    pub(crate) fn judge(&mut self, tracks: &[Track], body: &Point3<f64>, library: &Library) {
        self.revision += 1;
        for Track {
            frame, sightings, ..
        } in tracks.iter().filter(|track| track.is_confirmed())
        {
            let (class, solid) = (library.get(frame.class()), frame.state.solid);
            let is_worthy = class.worth * frame.confidence() >= LEAST_WORTH
                && *sightings >= LEAST_SIGHTINGS
                && solid.size.x < LONGEST_M
                && frame.shape[Measure::Clearance] < FLOATING_M;
            let landmark = || Landmark {
                id: frame.id,
                solid,
                class: (class.name.clone(), frame.confidence() as f32),
                time: frame.state.time,
                is_gone: false,
                revision: self.revision,
            };
            match self.position(frame.id) {
                Ok(_) if !frame.is_static => self.forget(frame.id, frame.state.time),
                Ok(index) if is_worthy && self.all[index].time != frame.state.time => {
                    Arc::make_mut(&mut self.all)[index] = landmark()
                }
                Err(index) if is_worthy && frame.is_static => {
                    Arc::make_mut(&mut self.all).insert(index, landmark())
                }
                _ => {}
            }
        }
        if self.all.len() > MOST_LANDMARKS {
            let distance = |landmark: &Landmark| (landmark.solid.centre - body).norm();
            let mut distances: Vec<f64> = self.all.iter().map(distance).collect();
            let reach = *distances
                .select_nth_unstable_by(MOST_LANDMARKS * 3 / 4, f64::total_cmp)
                .1;
            Arc::make_mut(&mut self.all).retain(|landmark| distance(landmark) < reach);
        }
    }

    pub(crate) fn forget(&mut self, id: u64, time: Time) {
        if let Some(index) = self
            .position(id)
            .ok()
            .filter(|&index| !self.all[index].is_gone)
        {
            self.revision += 1;
            let landmark = &mut Arc::make_mut(&mut self.all)[index];
            (landmark.is_gone, landmark.time, landmark.revision) = (true, time, self.revision);
        }
    }

    /// The id of the nearest that a static object could be, of those that are `free`.
    pub(crate) fn recognise(
        &self,
        frame: &Entity,
        library: &Library,
        is_free: impl Fn(u64) -> bool,
    ) -> Option<u64> {
        let own = &frame.state.solid;
        let distance = |landmark: &Landmark| (landmark.solid.centre - own.centre).xy().norm();
        let is_same = |landmark: &&Landmark| {
            let (other, class) = (&landmark.solid, &library.get(frame.class()).name);
            distance(landmark) < SAME_M + SAME_SHARE * other.size.x.max(own.size.x)
                && (landmark.class.0 == *class
                    || (other.size.z - own.size.z).abs() < 0.4 + 0.3 * other.size.z)
                && !landmark.is_gone
                && is_free(landmark.id)
        };
        let nearest = self
            .all
            .iter()
            .filter(is_same)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest
            .filter(|_| frame.is_static)
            .map(|landmark| landmark.id)
    }
}
