//! The one writer of the entities.

use std::sync::Arc;

use egosphere_core::{BodyState, Sensor, Time, Vehicle};
use egosphere_shaders::range::RangeView;
use nalgebra::Point3;

use crate::events::{Log, next};
use crate::grouping::Seen;
use crate::landmarks::Landmarks;
use crate::levels::objects::Objects;
use crate::levels::patches::Patches;
use crate::levels::surfaces::Surfaces;
use crate::levels::{groups, perceive};
use crate::sums::Sums;
use crate::tracks::association::Claim;
use crate::tracks::{End, Passage, Track, Tracks};
use crate::watch::Watch;
use crate::{
    Census, ClassId, Effort, Entity, Event, EventKind, Grouping, Landmark, Library, State, Subject,
    Surroundings, Task,
};

/// Between judgments of what is worth remembering, in seconds.
const JUDGING_S: f64 = 1.0;
/// A sensor that has given nothing for this long is silent.
const SILENT_S: f64 = 1.0;
/// A track that has not been seen for this long gives a landmark's id up.
const OUT_OF_SIGHT_S: f64 = 0.25;

/// Follows the entities that range views show.
pub struct Entities {
    census: Census,
    vehicle: Vehicle,
    tracks: Tracks,
    /// Movers that were given up lately.
    lost: Vec<Entity>,
    landmarks: Landmarks,
    judged: Option<Time>,
    watch: Watch,
    log: Log,
    effort: Effort,
}

impl Entities {
    /// Knows none yet. Beside a LiDAR, cameras begin few tracks of their own.
    pub fn new(vehicle: &Vehicle, has_lidar: bool) -> Self {
        Self {
            census: Census {
                last_id: Entity::GROUND,
                ..Census::default()
            },
            vehicle: *vehicle,
            tracks: Tracks {
                has_lidar,
                ..Tracks::default()
            },
            lost: Vec::new(),
            landmarks: Landmarks::default(),
            judged: None,
            watch: Watch::default(),
            log: Log::default(),
            effort: Effort::default(),
        }
    }

    /// Classifies by this library. It forgets all that it has seen.
    pub fn classify_by(&mut self, library: Library) {
        *self = Self::new(&self.vehicle, self.tracks.has_lidar);
        self.census.library = Arc::new(library);
    }

    /// Forgets the tracks, and keeps the events, the landmarks and all that it has been told.
    pub fn restart(&mut self) {
        let fresh = Self::new(&self.vehicle, self.tracks.has_lidar);
        (self.tracks, self.lost, self.watch) = (fresh.tracks, fresh.lost, fresh.watch);
    }

    /// Forgets all that has a place: the tracks and the landmarks. For a new frame.
    pub fn forget_places(&mut self) {
        self.restart();
        self.landmarks = Landmarks::default();
        (self.census.objects, self.census.groups) = Default::default();
    }

    /// Gives out only ids after this one.
    pub fn continue_from(&mut self, last_id: u64) {
        self.census.last_id = self.census.last_id.max(last_id);
    }

    /// Ranks by this task from now on.
    pub fn attend(&mut self, task: Task) {
        self.census.task = Arc::new(task);
    }

    /// Looks at this much from now on.
    pub fn spend(&mut self, effort: Effort) {
        self.effort = effort;
    }

    /// Folds in a view: levels 2 to 4, then what follows from the objects.
    pub fn observe(
        &mut self,
        sensor: Sensor,
        body: &BodyState,
        view: &Arc<RangeView>,
        surroundings: &dyn Surroundings,
    ) {
        let (library, reading) = (self.census.library.clone(), (sensor, body.time));
        let floor = (body.odom_from_body * Point3::from(self.vehicle.ground_centre) - view.origin())
            .z as f32;
        let pixels: Vec<Sums> = view
            .patches()
            .iter()
            .map(|patch| Sums::of_patch(patch, floor))
            .collect();
        self.tracks.ride(body.twist.linear.norm());
        let patches = perceive(
            &mut Patches {
                windows: self.effort.windows(&self.tracks.all, &view.origin()),
                is_camera: view.sensor().is_camera,
            },
            &pixels,
            &library,
        );
        let surfaces = perceive(
            &mut Surfaces {
                view,
                patches: &patches,
            },
            &patches.sums,
            &library,
        );
        let mut level = Objects {
            view,
            reading,
            patches: &patches,
            surfaces: &surfaces,
            library: &library,
            tracks: &mut self.tracks,
            claims: Vec::new(),
        };
        let objects = perceive(&mut level, &surfaces.sums, &library);

        let mut tracks = Vec::new();
        for (&(claim, has_measured), &found) in std::mem::take(&mut level.claims)
            .iter()
            .zip(&objects.classes)
        {
            if let Claim::Track(index) = claim {
                tracks.push(index);
                has_measured.then(|| self.tracks.all[index].believe(found, &library));
            }
        }
        for &index in &tracks {
            self.tracks.all[index].consult(surroundings);
        }
        self.confirm(body.time);
        let seen = |index: usize| {
            let frame = &self.tracks.all[index].frame;
            Seen {
                id: Some(frame.id).filter(|&id| id != 0),
                is_moving: frame.is_moving,
                is_kept_out: !frame.is_static,
            }
        };
        let grouping = Grouping {
            view: view.clone(),
            reading,
            objects: tracks.into_iter().map(seen).collect(),
            tiers: [patches, surfaces, objects],
        };
        let before = self.census.groupings.insert(sensor, Arc::new(grouping));
        let period = before.map_or(0.0, |before| body.time.seconds_since(before.time()));
        if matches!(sensor, Sensor::Lidar(_))
            || !self.tracks.has_lidar
            || period > SILENT_S
            || self.is_lidar_silent(body.time)
        {
            self.review(body, period.min(SILENT_S), surroundings);
        }
        self.count(body);
    }

    /// The boxes that movers have passed through since the last call, and those that they are in at
    /// the time of a view.
    pub fn take_passages(&mut self, now: Time, view: &RangeView) -> Vec<Passage> {
        let mut passages = Vec::new();
        for track in &mut self.tracks.all {
            track.sweep(now, &view.origin().xy(), &mut passages);
        }
        passages
    }

    fn is_lidar_silent(&self, now: Time) -> bool {
        let mut lidars = self
            .census
            .groupings
            .iter()
            .filter(|(sensor, _)| matches!(sensor, Sensor::Lidar(_)));
        lidars.all(|(_, grouping)| now.seconds_since(grouping.time()) > SILENT_S)
    }

    /// Gives ids to the tracks that have earned one: a landmark's, if it is that again.
    fn confirm(&mut self, now: Time) {
        for index in self.tracks.newly_confirmed() {
            self.tracks.all[index].frame.id = self
                .recognise(index, now)
                .unwrap_or_else(|| next(&mut self.census.last_id));
        }
    }

    /// A track that had the landmark's id and is out of sight gives it up.
    fn recognise(&mut self, index: usize, now: Time) -> Option<u64> {
        let is_free = |id: u64| {
            !self.tracks.all.iter().any(|track| {
                track.frame.id == id && now.seconds_since(track.frame.state.time) < OUT_OF_SIGHT_S
            })
        };
        let id = self.landmarks.recognise(
            &self.tracks.all[index].frame,
            &self.census.library,
            is_free,
        )?;
        for stale in self
            .tracks
            .all
            .iter_mut()
            .filter(|track| track.frame.id == id)
        {
            (stale.frame.id, stale.sightings) = (0, 0);
        }
        Some(id)
    }

    /// Ends tracks, tells of events, ranks, and remembers.
    fn review(&mut self, body: &BodyState, period: f64, surroundings: &dyn Surroundings) {
        let (library, now, here) = (
            &self.census.library,
            body.time,
            body.odom_from_body * Point3::origin(),
        );
        let (log, ids) = (&mut self.log, &mut self.census.last_id);
        let mut tell = |frame: &Entity, kind, words: String| {
            let message = format!("{} {} {words}", library.get(frame.class()).name, frame.id);
            log.record(
                (kind, Subject::Object(frame.id)),
                now,
                Some(frame.state.solid.centre),
                message,
                ids,
            );
        };
        self.lost
            .retain(|frame| now.seconds_since(frame.state.time) < Entity::HORIZON_S);
        for (Track { frame, .. }, end) in self.tracks.sweep(now, period, surroundings) {
            if self.watch.forget(frame.id) {
                let words = match end {
                    End::Unseen => "is out of sight",
                    End::Gone => "has gone",
                    End::Merged => "is part of another",
                };
                tell(&frame, EventKind::Lost, words.to_owned());
            }
            (end == End::Gone).then(|| self.landmarks.forget(frame.id, now));
            self.lost.extend((!frame.is_static).then_some(Entity {
                lost: Some(now),
                parent: None,
                ..frame
            }));
        }
        for track in self.tracks.all.iter().filter(|track| track.is_confirmed()) {
            self.watch
                .look(track, (body, &self.vehicle), surroundings, |kind, words| {
                    tell(&track.frame, kind, words)
                });
        }
        self.census
            .task
            .rank(&mut self.tracks.all, &here, library, |id| {
                self.watch.is_threat(id)
            });
        if self
            .judged
            .is_none_or(|then| now.seconds_since(then) >= JUDGING_S)
        {
            self.judged = Some(now);
            self.landmarks.judge(&self.tracks.all, &here, library);
        }
    }

    /// Copies the frames out, and finds level 5 among them.
    fn count(&mut self, body: &BodyState) {
        let confirmed = || self.tracks.all.iter().filter(|track| track.is_confirmed());
        let (mut objects, ids): (Vec<Entity>, _) = (
            confirmed().map(|track| track.frame.clone()).collect(),
            &mut self.census.last_id,
        );
        let here = body.odom_from_body * Point3::from(self.vehicle.ground_centre);
        self.census.groups = Arc::new(groups::find(
            &mut objects,
            &self.census.groups,
            (&here, &self.census.library),
            || next(ids),
        ));
        for (track, object) in self
            .tracks
            .all
            .iter_mut()
            .filter(|track| track.is_confirmed())
            .zip(&objects)
        {
            track.frame.parent = object.parent;
        }
        let mut state = State {
            time: body.time,
            ..State::default()
        };
        state.solid.centre = here;
        let since = Time::from_nanos(i64::MIN);
        let ground = Entity {
            id: Entity::GROUND,
            state,
            observed: here,
            since,
            classes: vec![(ClassId::GROUND, 1.0)],
            is_static: true,
            ..Entity::default()
        };
        objects.extend(self.lost.iter().cloned().chain([ground]));
        objects.sort_by_key(|object| object.id);
        objects.dedup_by_key(|object| object.id);
        self.census.objects = Arc::new(objects);
    }

    /// Takes a user's detection of a confirmed object, which shows with the next view.
    pub fn take_detection(&mut self, id: u64, class: ClassId, confidence: f32) {
        for track in self
            .tracks
            .all
            .iter_mut()
            .filter(|track| track.frame.id == id)
        {
            track.take_detection(class, confidence, &self.census.library);
        }
    }

    /// Notes an event that the entities do not show.
    pub fn record(
        &mut self,
        what: (EventKind, Subject),
        time: Time,
        place: Option<Point3<f64>>,
        message: String,
    ) {
        self.log
            .record(what, time, place, message, &mut self.census.last_id);
    }

    /// Takes what a store has kept. An object that is one of the landmarks takes its id.
    pub fn recall(&mut self, landmarks: Vec<Landmark>, events: Vec<Event>, now: Time) {
        let is_new = |landmark: &&Landmark| !self.landmarks.has(landmark.id);
        let mut fresh = Landmarks::default();
        fresh.recall(landmarks.iter().filter(is_new).cloned().collect());
        self.landmarks.recall(landmarks);
        for index in 0..self.tracks.all.len() {
            let is_free = |id: u64| self.tracks.all.iter().all(|track| track.frame.id != id);
            let frame = &self.tracks.all[index].frame;
            if let Some(id) = fresh
                .recognise(frame, &self.census.library, is_free)
                .filter(|_| frame.id != 0)
            {
                let before = std::mem::replace(&mut self.tracks.all[index].frame.id, id);
                self.watch.forget(before);
                self.landmarks.forget(before, now);
            }
        }
        events.into_iter().for_each(|event| self.log.add(event));
    }

    /// What is known now.
    pub fn census(&self) -> Census {
        Census {
            landmarks: self.landmarks.all.clone(),
            events: self.log.events.clone(),
            ..self.census.clone()
        }
    }
}
