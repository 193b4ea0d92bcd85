//! Three threads with bounded queues between them: input, perception and the world model.
//!
//! Everything passes down the same queues in one order, poses and events too. So a recording gives
//! the same world model however the threads are scheduled, and nothing in it is dropped for speed.

mod input;
mod live;
mod pacer;
mod recorder;
mod sequencer;
mod stages;
mod status;
mod timekeeper;

use std::fmt::Display;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;
use std::thread::JoinHandle;

use egosphere_core::{Georeference, PoseHistory, Reading, Rig, Sensor, StageTimes, Time};
use egosphere_drivers::FileError;
use egosphere_perception::{Observation, Perception};
use egosphere_shaders::{Device, Queue};
use egosphere_worldmodel::{Departure, Snapshot, WorldModel};

use self::input::Input;
pub use self::live::Live;
use self::pacer::Pacer;
pub use self::pacer::Rate;
use self::recorder::Recorder;
use self::sequencer::Sequencer;
pub use self::status::{Event, EventKind, SensorStatus, Status};
use crate::{RuntimeError, Setup};

/// Readings and poses that may wait for perception.
const READINGS_QUEUED: usize = 8;
/// Observations that may wait for the world model. Each holds all of a frame's images.
const OBSERVATIONS_QUEUED: usize = 1;

/// Hears of the world model's progress, on its thread. Until a method returns, no reading is fused.
pub trait Listener: Send + 'static {
    /// A scan or a frame has been taken in; `snapshot` is the first that shows it.
    fn observed(
        &mut self,
        _observation: &Observation,
        _snapshot: &Snapshot,
    ) -> Result<(), FileError> {
        Ok(())
    }

    /// A tile has scrolled off its level.
    fn departed(&mut self, _departure: &Departure) -> Result<(), FileError> {
        Ok(())
    }

    /// There is a new snapshot, or a new status.
    fn published(&mut self, _status: &Status) {}
}

impl Listener for () {}

/// For perception.
enum Job {
    Reading(Box<Reading>),
    Note(Note),
}

/// For the world model.
enum Note {
    Located(PoseHistory, Georeference),
    Observed(Box<Observation>),
    /// A reading of the body's own motion has been taken in.
    Heard(Sensor, Time),
    /// A scan lacks this many packets.
    Partial(Sensor, u32),
    /// This many readings were skipped, and why.
    Dropped(Sensor, u64, String),
    Timed(StageTimes),
    Event(EventKind, String),
    Ended,
}

impl Note {
    fn dropped(rig: &Rig, reading: &Reading, cause: impl Display) -> Self {
        let (name, time) = (rig.name(reading.sensor()), reading.time());
        Self::Dropped(
            reading.sensor(),
            1,
            format!("the reading of `{name}` at {time} s: {cause}"),
        )
    }
}

/// A running pipeline.
pub struct Pipeline<L> {
    live: Arc<Live>,
    input: Stage<()>,
    perception: Stage<()>,
    world: Stage<L>,
    recorder: Option<Stage<()>>,
}

impl<L: Listener> Pipeline<L> {
    /// Starts to play the setup's source.
    pub fn start(
        setup: Setup,
        device: &Device,
        rate: Rate,
        listener: L,
    ) -> Result<Self, RuntimeError> {
        let Setup { rig, vehicle, .. } = &setup;
        let perception = Perception::new(Queue::new(device), rig, vehicle, &setup.perception)?;
        let mut world = WorldModel::new(Queue::new(device), rig, vehicle, &setup.maps);
        let recording = setup
            .record
            .as_ref()
            .map(|record| Recorder::create(record, &setup));
        let (recorder, writing) = recording.transpose()?.unzip();
        let Setup { source, rig, .. } = setup;
        let named = |sensor| {
            let name = rig.name(sensor).to_owned();
            (
                sensor,
                SensorStatus {
                    name,
                    ..Default::default()
                },
            )
        };
        let status = Status {
            source: source.description().kind,
            backend: device.backend().name(),
            device: device.to_string(),
            sensors: rig
                .sensors()
                .chain([Sensor::Pose])
                .chain(rig.aids.keys().copied())
                .map(named)
                .collect(),
            ..Status::default()
        };
        let live = Arc::new(Live::new(world.publish(), status, source.intake()));
        let sequencer = Sequencer::new(&rig, setup.poses, None);
        let results = recorder.clone().filter(Recorder::has_results);
        let input = Input {
            pacer: Pacer::new(live.intake().is_none().then_some(rate)),
            timekeeper: Default::default(),
            ready: Vec::new(),
            source,
            rig: rig.clone(),
            clock_offsets: setup.clock_offsets,
            recorder,
            times: StageTimes::default(),
        };
        let (to_perception, jobs) = sync_channel(READINGS_QUEUED);
        let (to_world, notes) = sync_channel(OBSERVATIONS_QUEUED);
        Ok(Self {
            recorder: writing
                .map(|write| Stage::spawn("recorder", &live, |_| write()))
                .transpose()?,
            world: Stage::spawn("world", &live, move |live| {
                stages::model_world(world, listener, results, &notes, live)
            })?,
            perception: Stage::spawn("perception", &live, move |live| {
                stages::perceive(perception, sequencer, &rig, &jobs, &to_world, live)
            })?,
            input: Stage::spawn("input", &live, move |live| {
                input.run(&to_perception, live);
                Ok(())
            })?,
            live,
        })
    }

    /// Its snapshots and status, which outlive it.
    pub fn live(&self) -> &Arc<Live> {
        &self.live
    }

    /// Waits until the source has ended, a stage has failed, or [`Live::stop`] has been called.
    pub fn wait(self) -> Result<L, RuntimeError> {
        let listener = self.world.join();
        self.live.stop();
        let stages = self.perception.join().and(self.input.join());
        self.recorder
            .map_or(Ok(()), Stage::join)
            .and(stages)
            .and(listener)
    }
}

struct Stage<T> {
    name: &'static str,
    thread: JoinHandle<Result<T, RuntimeError>>,
}

impl<T: Send + 'static> Stage<T> {
    fn spawn(
        name: &'static str,
        live: &Arc<Live>,
        work: impl FnOnce(&Live) -> Result<T, RuntimeError> + Send + 'static,
    ) -> Result<Self, RuntimeError> {
        let live = live.clone();
        let thread = std::thread::Builder::new()
            .name(name.to_owned())
            .spawn(move || work(&live));
        Ok(Self {
            name,
            thread: thread.map_err(RuntimeError::Thread)?,
        })
    }

    fn join(self) -> Result<T, RuntimeError> {
        self.thread
            .join()
            .unwrap_or(Err(RuntimeError::Panicked(self.name)))
    }
}
