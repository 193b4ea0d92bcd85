//! Where messages wait for a member. Beacons go first, so a flood of tiles puts nobody out of contact.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Of one message.
pub(crate) const MOST_BYTES: usize = 4 << 20;
/// Of all that wait in either queue.
const MOST_WAITING_BYTES: usize = 32 << 20;
/// What a message counts for there, however small it is.
const LEAST_BYTES: usize = 1024;

pub(crate) type Reply = Box<dyn FnOnce(Vec<u8>) + Send>;

pub(crate) enum Kind {
    Beacon,
    Tile,
    Question(Reply),
    Answer,
}

pub(crate) struct Delivery {
    /// As the key says. It is not checked yet.
    pub(crate) sender: String,
    pub(crate) kind: Kind,
    pub(crate) bytes: Vec<u8>,
}

#[derive(Default)]
struct State {
    /// Each with its size.
    queues: [(VecDeque<Delivery>, usize); 2],
    dropped: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Inbox(Arc<(Mutex<State>, Condvar)>);

impl Inbox {
    pub(crate) fn put(&self, sender: &str, kind: Kind, bytes: Vec<u8>) {
        let mut state = self.state();
        let (queue, size) = &mut state.queues[usize::from(!matches!(kind, Kind::Beacon))];
        if bytes.len() > MOST_BYTES || *size > MOST_WAITING_BYTES {
            state.dropped += 1;
            return;
        }
        *size += bytes.len().max(LEAST_BYTES);
        queue.push_back(Delivery {
            sender: sender.to_owned(),
            kind,
            bytes,
        });
        self.0.1.notify_one();
    }

    pub(crate) fn take(&self) -> Option<Delivery> {
        self.state().queues.iter_mut().find_map(|(queue, size)| {
            queue
                .pop_front()
                .inspect(|delivery| *size -= delivery.bytes.len().max(LEAST_BYTES))
        })
    }

    pub(crate) fn dropped(&self) -> u64 {
        self.state().dropped
    }

    /// Until there is one.
    #[cfg_attr(
        not(feature = "zenoh"),
        expect(dead_code, reason = "only the network needs it")
    )]
    pub(crate) fn wait(&self, patience: Duration) {
        let is_empty = |state: &mut State| state.queues.iter().all(|(queue, _)| queue.is_empty());
        drop(
            self.0
                .1
                .wait_timeout_while(self.state(), patience, is_empty),
        );
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
