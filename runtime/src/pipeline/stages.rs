//! What the threads of perception and the world model do. A stage ends when the one before it or
//! after it has.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender};

use egosphere_core::Rig;
use egosphere_perception::{Perception, PerceptionError};
use egosphere_worldmodel::WorldModel;

use super::recorder::Recorder;
use super::{EventKind, Job, Listener, Live, Note, Status};
use crate::RuntimeError;

pub(super) fn perceive(
    mut perception: Perception,
    rig: &Rig,
    jobs: &Receiver<Job>,
    notes: &SyncSender<Vec<Note>>,
    live: &Live,
) -> Result<(), RuntimeError> {
    // Small notes travel with the next observation if one is ready, so that they do not take its
    // place in the short queue.
    let mut batch = Vec::new();
    while let Some(job) = jobs.try_recv().ok().or_else(|| {
        let is_heard = batch.is_empty() || notes.send(std::mem::take(&mut batch)).is_ok();
        is_heard.then(|| jobs.recv().ok()).flatten()
    }) {
        let (reading, prediction) = match job {
            _ if live.is_stopping() => break,
            Job::Observe(work) => *work,
            Job::Note(note) => {
                batch.push(note);
                continue;
            }
        };
        batch.push(match perception.observe(&reading, &prediction) {
            Ok(observation) => Note::Observed(Box::new(observation)),
            Err(PerceptionError::Device(error)) => return Err(error.into()),
            Err(error) => Note::dropped(rig, &reading, error),
        });
        batch.push(Note::Timed(perception.take_times()));
        if notes.send(std::mem::take(&mut batch)).is_err() {
            break;
        }
    }
    Ok(())
}

pub(super) fn model_world<L: Listener>(
    mut world: WorldModel,
    mut listener: L,
    mut recorder: Option<Recorder>,
    notes: &Receiver<Vec<Note>>,
    live: &Live,
) -> Result<L, RuntimeError> {
    let mut status = Status::clone(&live.status());
    let publish = |world: &mut WorldModel| live.snapshot.store(Arc::new(world.publish()));
    for batch in notes {
        for note in batch {
            match note {
                Note::Located(poses, georeference) => {
                    world.locate(poses, georeference);
                    publish(&mut world);
                }
                Note::Observed(observation) => {
                    status
                        .stages
                        .measure("fusion", || world.observe(&observation))?;
                    publish(&mut world);
                    status
                        .sensors
                        .entry(observation.sensor)
                        .or_default()
                        .count(observation.body.time);
                    status.dropped_points += observation.dropped;
                    world
                        .take_departures()
                        .iter()
                        .try_for_each(|departure| listener.departed(departure))?;
                    if let Some(recorder) = &mut recorder {
                        recorder.results(&observation.body, &live.snapshot());
                    }
                    listener.observed(&observation, &live.snapshot())?;
                }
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
                Note::Ended => status.ended = true,
            }
        }
        live.status.store(Arc::new(status.clone()));
        listener.published(&status);
    }
    Ok(listener)
}
