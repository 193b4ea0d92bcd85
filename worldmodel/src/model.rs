//! The one writer of the world model.

use std::sync::Arc;

use egosphere_core::{
    BodyState, Georeference, Observation, PoseHistory, PriorMaps, Rig, Sensor, StageTimes, Time,
    Vehicle,
};
use egosphere_entities::{ClassId, Effort, Entities, EventKind, Library, Subject, Task};
use egosphere_shaders::map::Surprise;
use egosphere_shaders::range::RangeView;
use egosphere_shaders::{DeviceError, Profile, Queue, Queues};
use nalgebra::Point3;

use crate::changes::Changes;
use crate::maps::Maps;
use crate::memory::Recall;
use crate::shared::Overlay;
use crate::snapshot::{Priors, SensorImages};
use crate::sweeps::Sweeps;
use crate::{Departure, MapLevel, MapSettings, News, Recollection, Reports, Snapshot};

/// Between comparisons of the priors' heights with the ground, in seconds.
const REGISTRATION_S: f64 = 1.0;

/// Folds observations into the maps. What it knows is read through snapshots.
pub struct WorldModel {
    maps: Maps,
    next: Snapshot,
    has_begun: bool,
    /// Where the poses say that `odom` lies.
    given: Georeference,
    recall: Option<Recall>,
    overlay: Option<Overlay>,
    changes: Changes,
    sweeps: Sweeps,
    registered: Option<Time>,
    news: Vec<News>,
    entities: Entities,
    /// Whether the cameras' views are grouped too.
    groups_frames: bool,
    times: StageTimes,
}

impl WorldModel {
    /// Knows nothing yet. Obstacles are what would block `vehicle`.
    pub fn new(queue: Queue, rig: &Rig, vehicle: &Vehicle, maps: &MapSettings) -> Self {
        let levels = maps
            .cell_sizes
            .map(|size| Arc::new(MapLevel::new(maps.cells, size)));
        let next = Snapshot::empty(rig, vehicle, levels.into(), queue.device());
        Self {
            maps: Maps::new(queue, &next),
            next,
            has_begun: false,
            given: Georeference::default(),
            recall: None,
            overlay: None,
            changes: Changes::default(),
            sweeps: Sweeps::new(rig, vehicle),
            registered: None,
            news: Vec::new(),
            entities: Entities::new(vehicle, !rig.lidars.is_empty()),
            groups_frames: true,
            times: StageTimes::default(),
        }
    }

    /// Has entities classified by this library. It must come before all else.
    pub fn classify_by(&mut self, library: Library) {
        self.entities.classify_by(library);
    }

    /// Ranks the entities by this task from now on.
    pub fn attend(&mut self, task: Task) {
        self.entities.attend(task);
    }

    /// Looks at this much from now on, and groups the cameras' views or not.
    pub fn spend(&mut self, effort: Effort, groups_frames: bool) {
        self.entities.spend(effort);
        self.groups_frames = groups_frames;
    }

    /// Takes a user's word on an object's class.
    pub fn take_detection(&mut self, id: u64, class: ClassId, confidence: f32) {
        self.entities.take_detection(id, class, confidence);
    }

    /// Notes that a sensor has failed, or is back.
    pub fn record(&mut self, sensor: Sensor, kind: EventKind, time: Time, message: String) {
        self.entities
            .record((kind, Subject::Sensor(sensor)), time, None, message);
    }

    /// Has tiles that scroll in come from a memory. Putting them there is for the caller.
    pub fn recall_from(&mut self, recollection: Recollection) {
        self.entities.continue_from(recollection.last_id);
        self.recall = Some(Recall::new(recollection));
    }

    /// Has the coarse levels show these maps where nothing is sensed.
    pub fn assume(&mut self, maps: Arc<dyn PriorMaps>) {
        self.next.priors = Some(Priors { maps, lift: None });
    }

    /// Has its snapshots show what a fleet reports, where it does not know better.
    pub fn listen_to(&mut self, reports: Arc<dyn Reports>) {
        self.overlay = Some(Overlay::new(reports));
    }

    /// Goes on with another device, from what the last snapshot shows.
    pub fn move_to(&mut self, queue: Queue) {
        self.next.queues = Queues::new(queue.device());
        self.next.images.clear();
        let lost = std::mem::replace(&mut self.maps, Maps::new(queue, &self.next));
        self.maps.restore(&self.next);
        self.maps.departures = lost.departures;
    }

    /// After a panic in the middle of an observation: goes back to the maps of a snapshot. Objects
    /// are followed afresh.
    pub fn restart(&mut self, whole: &Snapshot) {
        self.next.levels = whole.sensed_levels().to_vec();
        self.entities.restart();
        self.move_to(Queue::new(self.next.queues.device()));
    }

    /// Takes the body's poses so far, and where `odom` lies in the world.
    pub fn locate(&mut self, poses: PoseHistory, georeference: Georeference) {
        if let Some((_, newest)) = poses.span() {
            self.next.time = self.next.time.max(Some(newest));
            // A base station has no reading to begin with.
            if !self.has_begun && self.next.rig.sensors().next().is_none() {
                (self.has_begun, self.next.began) = (true, newest);
            }
        }
        (self.next.poses, self.given) = (poses, georeference);
        self.place();
    }

    fn place(&mut self) {
        let was_remembered = self.next.is_remembered();
        (self.next.georeference, self.next.memory) = match &mut self.recall {
            Some(recall) => recall.place(self.given, &mut self.news),
            None => (self.given, None),
        };
        if self.has_begun && self.next.is_remembered() && !was_remembered {
            self.maps.recall_all(&mut self.next);
        }
    }

    /// For poses that go on from an unknown place. All tiles depart, and objects are followed afresh.
    pub fn begin_segment(&mut self) {
        self.maps.abandon(&mut self.next);
        self.sweeps.restart();
        self.entities.forget_places();
        if let Some(recall) = &mut self.recall {
            recall.lose_place(&mut self.news, self.given.zone.is_some());
        }
        self.place();
    }

    /// Keeps the images of an observation whose pose is not known, and nothing else of it.
    pub fn keep_images(&mut self, observation: &Observation<Arc<RangeView>>) {
        let time = observation.body.time;
        self.next.time = self.next.time.max(Some(time));
        let images = observation.images.clone();
        self.next
            .images
            .insert(observation.sensor, SensorImages { time, images });
    }

    /// Keeps the observation's images, finds its entities, and fuses what is static into every
    /// level that they fall in. It must have been made on the same device.
    pub fn observe(
        &mut self,
        observation: &Observation<Arc<RangeView>>,
    ) -> Result<(), DeviceError> {
        let (body, time) = (&observation.body, observation.body.time);
        self.keep_images(observation);
        let Some(view) = &observation.ranges else {
            return Ok(());
        };
        let is_start = !std::mem::replace(&mut self.has_begun, true);
        if is_start {
            self.next.began = time;
        }
        self.sweeps
            .add_own_parts(&observation.own_parts, &self.next, time);
        // On a worker of the pool, each short kernel starts without a wake-up, and no thread
        // besides the workers takes a core from one that the others wait for.
        let verdicts = rayon::scope(|_| self.take_view(observation.sensor, body, view, is_start))?;
        self.record_changes(body, verdicts);
        self.remember(body);
        if self.next.priors.is_some()
            && self
                .registered
                .is_none_or(|last| time.seconds_since(last) >= REGISTRATION_S)
        {
            self.registered = Some(time);
            self.next.register_priors();
        }
        Ok(())
    }

    /// Gives the verdicts on what the map foretold of it.
    fn take_view(
        &mut self,
        sensor: Sensor,
        body: &BodyState,
        view: &Arc<RangeView>,
        is_start: bool,
    ) -> Result<Vec<([f64; 2], Surprise)>, DeviceError> {
        let is_grouped = self.groups_frames || !view.sensor().is_camera;
        if is_grouped {
            self.times.measure("entities", || {
                self.entities.observe(sensor, body, view, &self.next)
            });
        }
        let passages = self.entities.take_passages(body.time, view);
        self.sweeps.add_passages(passages, self.next.began);
        self.sweeps.drive(body);
        let census = self.entities.census();
        let grouping = census.grouping(sensor).filter(|_| is_grouped);
        let moving = grouping
            .into_iter()
            .flat_map(|grouping| grouping.moving_patches());
        let verdicts = self.times.measure("fusion", || {
            self.maps.scroll(&mut self.next, body, is_start);
            self.maps
                .fuse(&self.next, (view, moving), &self.sweeps.take(), body.time)
        })?;
        self.times
            .measure("tiles", || self.maps.renew_tiles(&mut self.next))?;
        self.next.census = census;
        Ok(verdicts)
    }

    fn record_changes(&mut self, body: &BodyState, verdicts: Vec<([f64; 2], Surprise)>) {
        let time = body.time;
        for change in self
            .changes
            .find(time, verdicts.into_iter())
            .into_iter()
            .filter(|change| !self.next.is_in_a_wake(change.place))
        {
            let place = Point3::new(
                change.place[0],
                change.place[1],
                body.odom_from_body.translation.z,
            );
            self.entities.record(
                (EventKind::TerrainChanged, change.subject()),
                time,
                Some(place),
                change.message(),
            );
        }
    }

    /// Looks for the vehicle in the memory, and once it is there, for what is kept of the place.
    fn remember(&mut self, body: &BodyState) {
        let time = body.time;
        if self.recall.as_mut().is_some_and(|recall| {
            recall.look_for(&self.next, &body.odom_from_body, time, &mut self.news)
        }) {
            self.place();
        }
        if let Some((landmarks, events)) = self
            .recall
            .as_mut()
            .and_then(|recall| recall.entities_near(&self.next, &body.odom_from_body))
        {
            self.entities.recall(landmarks, events, time);
        }
    }

    /// What is known now. It shares all that has not changed with the snapshot before it.
    pub fn publish(&mut self) -> Snapshot {
        self.next.census = self.entities.census();
        let mut snapshot = self.next.clone();
        if let Some(overlay) = self.overlay.as_mut().filter(|_| self.has_begun) {
            overlay.apply(&mut snapshot);
        }
        self.next.sequence += 1;
        snapshot
    }

    /// The tiles that have scrolled off since the last call. They are kept until it is made.
    pub fn take_departures(&mut self) -> Vec<Departure> {
        std::mem::take(&mut self.maps.departures)
    }

    /// What has been found out since the last call.
    pub fn take_news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    /// The stages' times since the last call.
    pub fn take_times(&mut self) -> StageTimes {
        std::mem::take(&mut self.times)
    }

    /// What the kernels did since the last call.
    pub fn take_profile(&mut self) -> Profile {
        self.maps.queue.take_profile()
    }
}
