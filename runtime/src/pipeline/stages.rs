//! What the threads of perception and the world model do. A stage ends when the one before it or
//! after it has.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender};

use egosphere_core::Rig;
use egosphere_perception::{Perception, PerceptionError};
use egosphere_worldmodel::WorldModel;

use super::recorder::Recorder;
use super::sequencer::{Sequencer, Step};
use super::{EventKind, Job, Listener, Live, Note, Status};
use crate::RuntimeError;

/// Small notes that wait for an observation to travel with.
const MOST_NOTES: usize = 1000;

pub(super) fn perceive(
    mut perception: Perception,
    mut sequencer: Sequencer,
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
        match job {
            Job::Reading(reading) => sequencer.take(*reading),
            Job::Note(Note::Ended) => {
                sequencer.finish();
                sequencer.tell(Note::Ended);
            }
            Job::Note(note) => sequencer.tell(note),
        }
        while let Some(step) = sequencer.ready.pop_front() {
            match step {
                _ if live.is_stopping() => return Ok(()),
                Step::Observe(work) => {
                    let outcome = match &*work {
                        (reading, Some(prediction)) => perception.observe(reading, prediction),
                        (reading, None) => sequencer.locate(reading, &mut perception),
                    };
                    let note = match outcome {
                        Ok(observation) => Note::Observed(Box::new(observation)),
                        Err(PerceptionError::Device(error)) => return Err(error.into()),
                        Err(error) => Note::dropped(rig, &work.0, error),
                    };
                    batch.extend(
                        [
                            perception.take_times(),
                            std::mem::take(&mut sequencer.times),
                        ]
                        .map(Note::Timed),
                    );
                    // A frame that gave the motion follows the pose that it gave.
                    let place = if work.1.is_some() {
                        0
                    } else {
                        sequencer.ready.len()
                    };
                    sequencer.ready.insert(place, Step::Note(note));
                }
                Step::Note(note) => {
                    let is_large = matches!(batch.push_mut(note), Note::Observed(_));
                    if (is_large || batch.len() > MOST_NOTES)
                        && notes.send(std::mem::take(&mut batch)).is_err()
                    {
                        return Ok(());
                    }
                }
            }
        }
    }
    notes.send(batch).ok();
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
