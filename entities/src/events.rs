//! Event frames (4D/RCS 2.0, Figure 27), and the longer events that they are grouped into.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use egosphere_core::{Sensor, Time, vocabulary};
use nalgebra::Point3;

/// The least worth of the oldest goes first.
const MOST_EVENTS: usize = 1000;
/// An event this many seconds after the last of its subject begins a new episode.
const EPISODE_GAP_S: f64 = 60.0;

vocabulary! {
    /// What has happened.
    #[non_exhaustive]
    pub enum EventKind as "kind of event" {
        /// Something that moves or can move has been found, or something in a place that was empty.
        Appeared = "appeared",
        /// It is no longer followed.
        Lost = "lost",
        /// It has begun to move.
        Started = "started",
        /// It has come to rest.
        Stopped = "stopped",
        /// It has moved into a zone of a prior map.
        EnteredZone = "entered_zone",
        /// And out again.
        LeftZone = "left_zone",
        /// It would meet the vehicle within four seconds, were both to go on as they do.
        CollisionCourse = "collision_course",
        /// Ground or a thing that the map was confident of is not as it was.
        TerrainChanged = "terrain_changed",
        /// A sensor cannot be read, or its clock has stepped.
        SensorFault = "sensor_fault",
        /// It gives readings again.
        SensorBack = "sensor_back",
        /// The events of one object.
        Encounter = "encounter",
        /// Those of one sensor.
        Outage = "outage",
        /// The changes of the terrain in one place.
        Disturbance = "disturbance",
    }
}

impl EventKind {
    /// From 0 to 1.
    pub fn worth(self) -> f64 {
        match self {
            Self::CollisionCourse => 1.0,
            Self::SensorFault | Self::EnteredZone => 0.8,
            Self::TerrainChanged | Self::SensorBack => 0.5,
            Self::Encounter | Self::Outage | Self::Disturbance => 0.3,
            _ => 0.2,
        }
    }
}

/// What an event befalls.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Subject {
    /// The object with this id.
    Object(u64),
    /// A sensor.
    Sensor(Sensor),
    /// The square of 20 m with this index.
    Terrain([i64; 2]),
}

/// Something that happened.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// It is never used again, nor by an entity.
    pub id: u64,
    /// Counts up with each change to any event; a longer one changes as it grows.
    pub revision: u64,
    /// Its kind.
    pub kind: EventKind,
    /// When it began and ended.
    pub span: [Time; 2],
    /// The id of its object.
    pub entity: Option<u64>,
    /// Where it happened.
    pub place: Option<Point3<f64>>,
    /// The longer event that it is part of.
    pub parent: Option<u64>,
    /// For people.
    pub message: String,
}

impl Event {
    /// One that has not changed since it was stored, and is of no object or place.
    pub fn new(id: u64, kind: EventKind, span: [Time; 2], message: String) -> Self {
        Self {
            id,
            revision: 0,
            kind,
            span,
            entity: None,
            place: None,
            parent: None,
            message,
        }
    }

    /// Whether it is worth keeping for good.
    pub fn is_noteworthy(&self) -> bool {
        self.kind.worth() >= 0.5
    }
}

#[derive(Default)]
pub(crate) struct Log {
    pub(crate) events: Arc<VecDeque<Event>>,
    revision: u64,
    /// Each subject's last event, and its time.
    latest: BTreeMap<Subject, (u64, Time)>,
}

impl Log {
    /// `ids` counts up the ids of events and entities.
    pub(crate) fn record(
        &mut self,
        (kind, subject): (EventKind, Subject),
        time: Time,
        place: Option<Point3<f64>>,
        message: String,
        ids: &mut u64,
    ) {
        self.latest
            .retain(|_, (_, then)| time.seconds_since(*then) < EPISODE_GAP_S);
        let entity = if let Subject::Object(id) = subject {
            Some(id)
        } else {
            None
        };
        let mut event = Event {
            id: next(ids),
            revision: 0,
            kind,
            span: [time; 2],
            entity,
            place,
            parent: None,
            message,
        };
        if let Some(mut last) = self
            .latest
            .insert(subject, (event.id, time))
            .and_then(|(last, _)| self.take(last))
        {
            let (kind, message) = match subject {
                Subject::Object(id) => (EventKind::Encounter, format!("the events of object {id}")),
                Subject::Sensor(_) => (EventKind::Outage, last.message.clone()),
                Subject::Terrain(_) => (
                    EventKind::Disturbance,
                    "the terrain has changed several times".to_owned(),
                ),
            };
            let mut episode = last
                .parent
                .and_then(|id| self.take(id))
                .unwrap_or_else(|| Event {
                    id: next(ids),
                    kind,
                    parent: None,
                    message,
                    ..last.clone()
                });
            (episode.span[1], event.parent) = (time, Some(episode.id));
            match last.parent.replace(episode.id) == Some(episode.id) {
                true => self.put_back(last),
                false => self.add(last),
            }
            self.add(episode);
        }
        self.add(event);
    }

    /// Adds it as the newest revision.
    pub(crate) fn add(&mut self, event: Event) {
        let (revision, events) = (next(&mut self.revision), Arc::make_mut(&mut self.events));
        if events.len() >= MOST_EVENTS {
            let older = events.iter().enumerate().take(MOST_EVENTS / 2);
            events.remove(
                older
                    .min_by(|a, b| a.1.kind.worth().total_cmp(&b.1.kind.worth()))
                    .map_or(0, |(index, _)| index),
            );
        }
        events.push_back(Event { revision, ..event });
    }

    fn put_back(&mut self, event: Event) {
        let events = Arc::make_mut(&mut self.events);
        events.insert(
            events.partition_point(|other| other.revision < event.revision),
            event,
        );
    }

    fn take(&mut self, id: u64) -> Option<Event> {
        let index = self.events.iter().rposition(|event| event.id == id)?;
        Arc::make_mut(&mut self.events).remove(index)
    }
}

pub(crate) fn next(counter: &mut u64) -> u64 {
    *counter += 1;
    *counter
}
