//! The second stage: places each reading on the body's path, and makes an observation of it.

use std::sync::mpsc::{Receiver, SyncSender};

use egosphere_core::Rig;
use egosphere_perception::{Perception, PerceptionError};
use egosphere_shaders::flow::Preset;

use super::foresight::Foresight;
use super::sequencer::{Sequencer, Step};
use super::{Job, Live, Note};
use crate::RuntimeError;

/// Small notes that wait for an observation to travel with.
const MOST_NOTES: usize = 1000;

pub(super) fn perceive(
    (mut perception, usual_flow): (Perception, Preset),
    on_the_cpu: impl Fn() -> Result<Perception, PerceptionError>,
    mut sequencer: Sequencer,
    rig: &Rig,
    jobs: &Receiver<Job>,
    (notes, mut foresight): (&SyncSender<Vec<Note>>, Foresight),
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
            Job::Note(Note::Sensing(sensing)) => {
                perception.use_flow(if sensing.accurate_flow {
                    Preset::Accurate
                } else {
                    usual_flow
                });
                sequencer.rely(sensing);
            }
            Job::Note(note) => sequencer.tell(note),
        }
        while let Some(step) = sequencer.ready.pop_front() {
            match step {
                _ if live.is_stopping() => return Ok(()),
                Step::Observe(mut work) => {
                    work.1
                        .iter_mut()
                        .for_each(|prediction| prediction.movers = foresight.movers().to_vec());
                    let outcome = match &*work {
                        (reading, Some(prediction)) => perception.observe(reading, prediction),
                        (reading, None) => {
                            sequencer.locate(reading, foresight.movers(), &mut perception)
                        }
                    };
                    let note = match outcome {
                        Ok(observation) => Note::Observed(Box::new(observation)),
                        Err(PerceptionError::Device(error)) => {
                            perception = on_the_cpu()?;
                            batch.push(Note::DeviceLost(error));
                            sequencer.ready.push_front(Step::Observe(work));
                            continue;
                        }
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
                    } else if is_large {
                        foresight.count();
                    }
                }
            }
        }
    }
    notes.send(batch).ok();
    Ok(())
}
