//! What each of the pipeline's threads does. A stage ends when the one before it or after it has.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender};

use egosphere_core::{Rig, Sensor, StageTimes};
use egosphere_drivers::Source;
use egosphere_perception::{Perception, PerceptionError};
use egosphere_worldmodel::WorldModel;

use super::pacer::Pacer;
use super::sequencer::Sequencer;
use super::{Event, EventKind, Job, Listener, Live, Note, Rate, Status};
use crate::RuntimeError;

/// This many events are logged in full; after them, only one in this many.
const EVENTS_LOGGED: u64 = 20;

pub(super) fn read_input(
    mut source: Box<dyn Source>,
    mut sequencer: Sequencer,
    rate: Rate,
    jobs: &SyncSender<Job>,
    live: &Live,
) {
    let (mut pacer, mut times) = (Pacer::new(rate), StageTimes::default());
    let hand_on =
        |sequencer: &mut Sequencer| sequencer.ready.drain(..).all(|job| jobs.send(job).is_ok());
    while let Some(outcome) = times.measure("input", || source.next()) {
        match outcome.map(|reading| sequencer.retime(reading)) {
            Ok(Some(reading)) => {
                pacer.await_turn(reading.time(), live);
                if reading.sensor() != Sensor::Pose {
                    sequencer
                        .ready
                        .push(Job::Note(Note::Timed(std::mem::take(&mut times))));
                }
                sequencer.take(reading);
            }
            Ok(None) => {}
            Err(error) => sequencer.ready.push(Job::Note(Note::Event(
                EventKind::ReadingDropped,
                error.to_string(),
            ))),
        }
        if live.is_stopping() || !hand_on(&mut sequencer) {
            return;
        }
    }
    live.tick.store(None);
    sequencer.finish();
    sequencer.ready.push(Job::Note(Note::Ended));
    hand_on(&mut sequencer);
}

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
    notes: &Receiver<Vec<Note>>,
    live: &Live,
) -> Result<L, RuntimeError> {
    let (mut status, mut events) = (Status::clone(&live.status()), 0);
    let publish = |world: &mut WorldModel| live.snapshot.store(Arc::new(world.publish()));
    for batch in notes {
        for note in batch {
            match note {
                Note::Located(poses, georeference) => {
                    if let Some((_, time)) = poses.span() {
                        status.sensors.entry(Sensor::Pose).or_default().count(time);
                    }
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
                    listener.observed(&observation, &live.snapshot())?;
                }
                Note::Timed(times) => status.stages.absorb(&times),
                Note::Event(kind, message) => {
                    events += 1;
                    if events <= EVENTS_LOGGED || events % EVENTS_LOGGED == 0 {
                        tracing::warn!("{}: {message}", kind.name().replace('_', " "));
                    }
                    let time = live.snapshot().time();
                    status.record(Event {
                        time,
                        kind,
                        message,
                    });
                }
                Note::Ended => status.ended = true,
            }
        }
        live.status.store(Arc::new(status.clone()));
        listener.published(&status);
    }
    Ok(listener)
}
