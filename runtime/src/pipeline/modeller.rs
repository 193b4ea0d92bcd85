//! The last stage: folds observations into the world model, publishes it, and keeps the status.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender};

use egosphere_core::{Mover, Time};
use egosphere_entities::{Effort, Task};
use egosphere_perception::Observation;
use egosphere_shaders::{Backend, Device, DeviceError, Queue};
use egosphere_worldmodel::{News, Snapshot, WorldModel};

use super::deadline::Deadline;
use super::guard::Guard;
use super::recorder::Recorder;
use super::{Advice, EventKind, Listener, Live, Note, Shed, Status};
use crate::RuntimeError;
use crate::store::Keeper;

pub(super) struct Modeller<L> {
    pub(super) world: WorldModel,
    pub(super) guard: Guard,
    pub(super) deadline: Deadline,
    pub(super) listener: L,
    pub(super) recorder: Option<Recorder>,
    pub(super) keeper: Option<Keeper>,
    pub(super) status: Status,
    /// What clients attend to, and the object that the gaze is on.
    pub(super) attention: (Task, Option<u64>),
    pub(super) movers: SyncSender<Vec<Mover>>,
}

impl<L: Listener> Modeller<L> {
    pub(super) fn run(
        mut self,
        notes: &Receiver<Vec<Note>>,
        live: &Live,
    ) -> Result<L, RuntimeError> {
        for batch in notes {
            batch
                .into_iter()
                .try_for_each(|note| self.take(note, live))?;
            self.tell_news(live);
            live.status.store(Arc::new(self.status.clone()));
            self.listener.published(&self.status);
        }
        Ok(self.listener)
    }

    fn take(&mut self, note: Note, live: &Live) -> Result<(), RuntimeError> {
        let status = &mut self.status;
        match note {
            Note::Located(poses, georeference) => {
                self.heed(live)?;
                self.world.locate(poses, georeference);
                live.snapshot.store(Arc::new(self.world.publish()));
            }
            Note::Observed(observation) => {
                live.pulses[1].during(|| self.observe(&observation, live))?;
                self.movers.send(live.snapshot().census().movers()).ok();
            }
            Note::Lost(cause) => {
                status.tracking.is_lost = true;
                status.tracking.losses += 1;
                let message =
                    format!("odometry is lost {cause}; nothing is mapped until it recovers");
                status.record(live.snapshot().time(), EventKind::OdometryLost, message);
            }
            Note::Found {
                time,
                is_new_segment,
            } => self.recover(time, is_new_segment, live)?,
            Note::Fault(sensor, kind, message) => {
                let fault = if kind == EventKind::SensorBack {
                    egosphere_entities::EventKind::SensorBack
                } else {
                    egosphere_entities::EventKind::SensorFault
                };
                self.world
                    .record(sensor, fault, live.now(), message.clone());
                live.snapshot.store(Arc::new(self.world.publish()));
                status.record(live.snapshot().time(), kind, message);
            }
            Note::Shed(shed) => {
                let effort = if shed.contains(&Shed::FarEntities) {
                    Effort::Near
                } else {
                    Effort::Full
                };
                self.world
                    .spend(effort, !shed.contains(&Shed::CameraEntities));
                let names: Vec<&str> = shed.iter().map(|work| work.name()).collect();
                status.record(
                    live.snapshot().time(),
                    EventKind::WorkShed,
                    if shed.is_empty() {
                        "none any more".to_owned()
                    } else {
                        names.join(", ")
                    },
                );
                status.shed = shed;
            }
            Note::Sensing(sensing) => status.sensing = sensing,
            Note::Timed(times) => status.stages.absorb(&times),
            Note::Heard(sensor, time) => status.sensors.entry(sensor).or_default().count(time),
            Note::Partial(sensor, packets) => {
                let sensor = status.sensors.entry(sensor).or_default();
                sensor.partial_scans += 1;
                sensor.lost_packets += u64::from(packets);
            }
            Note::Dropped(sensor, count, message) => {
                status.sensors.entry(sensor).or_default().dropped += count;
                status.dropped_readings += count;
                status.record(live.snapshot().time(), EventKind::ReadingDropped, message);
            }
            Note::Event(kind, message) => {
                status.dropped_readings += u64::from(kind == EventKind::ReadingDropped);
                status.record(live.snapshot().time(), kind, message);
            }
            Note::DeviceLost(error) => self.leave_gpu(&error, live),
            Note::Drained(answer) => {
                live.status.store(Arc::new(status.clone()));
                answer.send(()).ok();
            }
            Note::Ended => status.ended = true,
            Note::Stopped => {}
        }
        Ok(())
    }

    fn recover(
        &mut self,
        time: Time,
        is_new_segment: bool,
        live: &Live,
    ) -> Result<(), RuntimeError> {
        let tracking = &mut self.status.tracking;
        (tracking.is_lost, tracking.found) = (false, Some(time));
        let mut message = "odometry has found its place again";
        if is_new_segment {
            tracking.breaks += 1;
            message = "odometry has begun a new segment, and a new local map; where that lies \
                       beside the old one is only a guess";
            let last = live.snapshot();
            self.world.begin_segment();
            self.hand_over_departures(&last)?;
        }
        self.status
            .record(Some(time), EventKind::OdometryRecovered, message.to_owned());
        Ok(())
    }

    fn hand_over_departures(&mut self, snapshot: &Arc<Snapshot>) -> Result<(), RuntimeError> {
        let departures = self.world.take_departures();
        departures
            .iter()
            .try_for_each(|departure| self.listener.departed(departure))?;
        if let Some(keeper) = &mut self.keeper {
            keeper.keep(snapshot, departures);
        }
        Ok(())
    }

    fn heed(&mut self, live: &Live) -> Result<(), RuntimeError> {
        for advice in live.take_advice() {
            match advice {
                Advice::Attend(task) => self.attend(task, self.attention.1),
                Advice::Gaze(object) => self.attend(self.attention.0.clone(), object),
                Advice::Event(kind, message) => self.take(Note::Event(kind, message), live)?,
                Advice::Detected(id, class, confidence) => {
                    self.world.take_detection(id, class, confidence)
                }
            }
        }
        Ok(())
    }

    fn observe(&mut self, observation: &Observation, live: &Live) -> Result<(), RuntimeError> {
        self.heed(live)?;
        let is_on_cpu = self.status.backend == Backend::Cpu.name();
        let outcome = match observation
            .ranges
            .as_ref()
            .is_some_and(|view| view.is_on_cpu() != is_on_cpu)
        {
            true => Err(None),
            false if !self.status.tracking.trusts(observation.body.time) => {
                self.status.tracking.unfused += 1;
                self.world.keep_images(observation);
                Ok(())
            }
            false => match self
                .guard
                .run(observation.body.time, || self.world.observe(observation))?
            {
                Ok(outcome) => outcome.map_err(Some),
                Err(event) => {
                    self.world.restart(&live.snapshot());
                    return self.take(event, live);
                }
            },
        };
        self.status.stages.absorb(&self.world.take_times());
        if let Err(error) = outcome {
            error.inspect(|error| self.leave_gpu(error, live));
            let message = format!(
                "the reading at {} s: it was on the GPU that was lost",
                observation.body.time
            );
            return self.take(Note::Dropped(observation.sensor, 1, message), live);
        }
        let snapshot = Arc::new(self.world.publish());
        live.snapshot.store(snapshot.clone());
        let (sensor, time) = (
            self.status.sensors.entry(observation.sensor).or_default(),
            observation.body.time,
        );
        sensor.count(time);
        if live.is_clock_running()
            && let Some(message) = self.deadline.check(&sensor.name, time, live.now())
        {
            self.status
                .record(Some(time), EventKind::DeadlineMissed, message);
        }
        self.status.dropped_points += observation.dropped;
        self.hand_over_departures(&snapshot)?;
        self.recorder
            .iter_mut()
            .for_each(|recorder| recorder.results(&observation.body, &snapshot));
        Ok(self.listener.observed(observation, &snapshot)?)
    }

    fn attend(&mut self, mut task: Task, gaze: Option<u64>) {
        self.attention = (task.clone(), gaze);
        task.objects.extend(gaze);
        self.world.attend(task);
    }

    /// Either stage may be the first to notice.
    fn leave_gpu(&mut self, error: &DeviceError, live: &Live) {
        let cpu = Device::cpu();
        if std::mem::replace(&mut self.status.backend, cpu.backend().name()) != cpu.backend().name()
        {
            self.world.move_to(Queue::new(&cpu));
            self.status.device = cpu.to_string();
            self.status.record(
                live.snapshot().time(),
                EventKind::GpuLost,
                format!("{error}; the CPU back end takes over"),
            );
        }
    }

    fn tell_news(&mut self, live: &Live) {
        let snapshot = live.snapshot();
        for news in self.world.take_news() {
            let (kind, message) = match news {
                News::Placed(pose) => {
                    let ([x, y, _], heading) = (
                        pose.translation.vector.into(),
                        pose.rotation.euler_angles().2.to_degrees(),
                    );
                    (
                        EventKind::Placed,
                        format!(
                            "the vehicle is at {x:.2}, {y:.2} in the stored map, heading \
                             {heading:.1} degrees"
                        ),
                    )
                }
                News::Unplaced(cause) => (
                    EventKind::Unplaced,
                    format!("the stored map is not used: {cause}"),
                ),
                _ => continue,
            };
            self.status.record(snapshot.time(), kind, message);
        }
        if let Some(error) = self
            .keeper
            .as_ref()
            .and_then(|keeper| keeper.failures.try_recv().ok())
        {
            self.status
                .record(snapshot.time(), EventKind::StoreFailed, error.to_string());
        }
    }
}
