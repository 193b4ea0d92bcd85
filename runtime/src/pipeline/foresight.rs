//! Carries the movers back from the world model to perception.
//!
//! A reading gets those of the observation a fixed number before it, and waits for them if it must.
//! So the result does not depend on how the threads are scheduled.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use egosphere_core::Mover;

use super::OBSERVATIONS_QUEUED;

/// Those in the queue and the one in hand, so that perception seldom waits.
const LAG: usize = OBSERVATIONS_QUEUED + 1;

pub(super) struct Foresight {
    /// One for each observation.
    replies: Receiver<Vec<Mover>>,
    unanswered: usize,
    movers: Vec<Mover>,
}

impl Foresight {
    pub(super) fn new() -> (SyncSender<Vec<Mover>>, Self) {
        let (sender, replies) = sync_channel(LAG + 2);
        (
            sender,
            Self {
                replies,
                unanswered: 0,
                movers: Vec::new(),
            },
        )
    }

    /// An observation has gone to the world model.
    pub(super) fn count(&mut self) {
        self.unanswered += 1;
        while self.unanswered > LAG {
            (self.movers, self.unanswered) =
                (self.replies.recv().unwrap_or_default(), self.unanswered - 1);
        }
    }

    pub(super) fn movers(&self) -> &[Mover] {
        &self.movers
    }
}
