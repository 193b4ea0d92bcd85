//! Three threads with bounded queues between them: input, perception and the world model.
//!
//! Everything passes down the same queues in one order, poses and events too. So a recording gives
//! the same world model however the threads are scheduled, and nothing in it is dropped for speed.

mod deadline;
mod foresight;
mod guard;
mod input;
mod leaps;
mod live;
mod mode;
mod modeller;
mod occupancy;
mod pacer;
mod perceiver;
mod pulse;
mod recorder;
mod sequencer;
mod shedder;
mod status;
mod timekeeper;
mod tracking;

use std::fmt::Display;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

use egosphere_core::{Georeference, PoseHistory, Reading, Rig, Sensor, StageTimes, Time, UtmZone};
use egosphere_drivers::simulator::Fault;
use egosphere_drivers::{FileError, Priors};
use egosphere_perception::{Observation, Perception};
use egosphere_shaders::{Device, DeviceError, Queue};
use egosphere_worldmodel::{Departure, Snapshot, WorldModel};

use self::deadline::Deadline;
use self::foresight::Foresight;
use self::guard::Guard;
use self::input::Input;
pub use self::live::{Advice, Live, Playback};
use self::mode::Mode;
pub use self::mode::Sensing;
use self::modeller::Modeller;
pub use self::occupancy::occupancy;
use self::pacer::Pacer;
pub use self::pacer::Rate;
use self::perceiver::Perceiver;
use self::recorder::Recorder;
use self::sequencer::Sequencer;
pub use self::shedder::Shed;
use self::shedder::Shedder;
pub use self::status::{Event, EventKind, SensorStatus, Status};
use self::timekeeper::Timekeeper;
pub use self::tracking::Tracking;
use crate::store::Keeper;
use crate::{Commons, Poses, RuntimeError, Setup};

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

/// Is called once all readings so far are in the world model. No more are read until it returns.
pub type Lockstep = Box<dyn FnMut(&Arc<Live>) + Send>;

/// For perception.
enum Job {
    Reading(Box<Reading>),
    Note(Note),
}

/// For the world model.
enum Note {
    Located(PoseHistory, Georeference),
    Observed(Box<Observation>),
    /// Odometry is lost, for this cause.
    Lost(String),
    /// It holds again from the reading of this time on.
    Found {
        time: Time,
        is_new_segment: bool,
    },
    /// A reading of the body's own motion has been taken in.
    Heard(Sensor, Time),
    /// A scan lacks this many packets.
    Partial(Sensor, u32),
    /// This many readings were skipped, and why.
    Dropped(Sensor, u64, String),
    Timed(StageTimes),
    Event(EventKind, String),
    /// An event of one sensor, which the world model keeps too.
    Fault(Sensor, EventKind, String),
    Shed(&'static [Shed]),
    Sensing(Sensing),
    /// Perception has gone over to the CPU.
    DeviceLost(DeviceError),
    /// Is answered when all before it has been taken in.
    Drained(SyncSender<()>),
    Ended,
    /// No more is read, though the source has more.
    Stopped,
}

impl Note {
    /// These seconds are added to a sensor's stamps, because of what the `evidence` shows.
    fn clock_offset(rig: &Rig, sensor: Sensor, seconds: f64, evidence: &str) -> Self {
        let way = if seconds < 0.0 { "ahead" } else { "behind" };
        let message = format!(
            "the clock of `{}` is {:.3} s {way}, to judge by {evidence}; its times are corrected",
            rig.name(sensor),
            seconds.abs()
        );
        Self::Event(EventKind::ClockOffset, message)
    }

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
    world: Stage<L>,
    /// Those that feed it, and those that write files for it.
    others: Vec<Stage<()>>,
}

impl<L: Listener> Pipeline<L> {
    /// Starts to play the setup's source.
    pub fn start(
        setup: Setup,
        device: &Device,
        rate: Rate,
        listener: L,
    ) -> Result<Self, RuntimeError> {
        Self::start_with(setup, device, rate, listener, None)
    }

    /// Likewise; the readings wait for `lockstep` at each servo interval.
    pub fn start_with(
        setup: Setup,
        device: &Device,
        rate: Rate,
        listener: L,
        lockstep: Option<Lockstep>,
    ) -> Result<Self, RuntimeError> {
        let (rig, vehicle, settings) = (setup.rig.clone(), setup.vehicle, setup.perception);
        let perception = Perception::new(Queue::new(device), &rig, &vehicle, &settings)?;
        let mut world = WorldModel::new(Queue::new(device), &rig, &vehicle, &setup.maps);
        world.classify_by(setup.classes.clone());
        if !setup.priors.is_empty() {
            world.assume(Arc::new(Priors::read(&setup.priors)?));
        }
        let is_timed = rate != Rate::Max || setup.source.intake().is_some();
        let need_start = matches!(setup.poses, Poses::Estimate | Poses::Fixed);
        let (mut others, mut keeper, mut storing, mut zone) = (Vec::new(), None, None, None);
        if let Some(folder) = &setup.state {
            let (own_end, writer, recollection) =
                Keeper::open(folder, &setup.maps, setup.start, need_start, is_timed)?;
            (keeper, storing, zone) = (Some(own_end), Some(writer), recollection.zone.flatten());
            world.recall_from(recollection);
        }
        let commons = setup.fleet.clone().map(|membership| {
            let store = storing.as_ref().map(|writer| writer.store.clone() as _);
            zone = zone.or(membership.epsg.and_then(UtmZone::from_epsg));
            let commons = Arc::new(Commons::new(membership, setup.maps.cell_sizes, store));
            zone.map(|zone| commons.settle(zone.epsg().into()));
            world.listen_to(commons.clone());
            commons
        });
        let recording = setup
            .record
            .as_ref()
            .map(|record| Recorder::create(record, &setup));
        let (recorder, writing) = recording.transpose()?.unzip();

        let status = Status::new(setup.source.description().kind, &rig, device);
        let live = Arc::new(Live::new(
            world.publish(),
            status.clone(),
            setup.source.intake(),
            commons,
        ));
        let (to_perceiver, foresight) = Foresight::new();
        let drill = setup
            .exercise
            .as_ref()
            .filter(|exercise| exercise.fault == Some(Fault::StagePanic));
        let drill = drill.map(|exercise| Time::from_seconds(exercise.fault_after));
        let modeller = Modeller {
            guard: Guard::new("world", drill),
            deadline: Deadline::new(setup.planner.stale_after),
            movers: to_perceiver,
            world,
            listener,
            recorder: recorder.clone().filter(Recorder::has_results),
            keeper,
            status,
            attention: Default::default(),
        };
        let perceiver = Perceiver {
            perception,
            sequencer: Sequencer::new(&rig, setup.poses, zone),
            foresight,
            guards: [
                Guard::new("odometry", None),
                Guard::new("perception", drill),
            ],
            recipe: (device.clone(), rig.clone(), vehicle, settings),
            sensing: Sensing::default(),
        };
        let input = Input {
            guard: Guard::new("input", None),
            pacer: Pacer::new(live.intake().is_none().then_some(rate)),
            shedder: Shedder::new(&rig),
            timekeeper: Timekeeper::new(!setup.clock_offsets.is_empty()),
            leaps: Default::default(),
            ready: Vec::new(),
            mode: Mode::default(),
            source: setup.source,
            rig: rig.clone(),
            clock_offsets: setup.clock_offsets,
            recorder,
            times: StageTimes::default(),
            lockstep: lockstep.map(|call| (call, setup.planner.servo_interval, None)),
        };
        let ((to_perception, jobs), (to_world, notes)) = (
            sync_channel(READINGS_QUEUED),
            sync_channel(OBSERVATIONS_QUEUED),
        );
        let world = Stage::spawn("world", &live, move |live| modeller.run(&notes, live))?;
        others.push(Stage::spawn("perception", &live, move |live| {
            perceiver.run(&jobs, &to_world, live)
        })?);
        others.push(Stage::spawn("input", &live, move |live| {
            input.run(&to_perception, live)
        })?);
        others.extend(
            writing
                .map(|write| Stage::spawn("recorder", &live, |_| write()))
                .transpose()?,
        );
        others.extend(
            storing
                .map(|writer| {
                    Stage::spawn("store", &live, |live| {
                        writer.run(
                            &|| live.snapshot(),
                            live.commons().map(|commons| &commons.atlas),
                        )
                    })
                })
                .transpose()?,
        );
        Ok(Self {
            live,
            world,
            others,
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
        let outcomes: Vec<_> = self.others.into_iter().map(Stage::join).collect();
        outcomes
            .into_iter()
            .collect::<Result<(), _>>()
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
        work: impl FnOnce(&Arc<Live>) -> Result<T, RuntimeError> + Send + 'static,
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
