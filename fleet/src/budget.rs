//! Holds a member to its bandwidth: a token bucket that may go into debt by one message.

use egosphere_core::Time;
use prost::Message;

/// So many seconds of bandwidth can be saved up.
const SAVED_S: f64 = 0.25;
/// And so many owed, which only beacons that are too large for it come to.
const OWED_S: f64 = 10.0;

pub(crate) struct Budget {
    /// In bytes a second.
    pub(crate) rate: f64,
    pub(crate) spent: u64,
    balance: f64,
    last: Option<Time>,
}

impl Budget {
    pub(crate) fn new(rate: f64) -> Self {
        Self {
            rate,
            spent: 0,
            balance: 0.0,
            last: None,
        }
    }

    pub(crate) fn advance(&mut self, now: Time) {
        let seconds = self
            .last
            .replace(now)
            .map_or(SAVED_S, |last| now.seconds_since(last).abs());
        self.balance = (self.balance + seconds * self.rate).min(self.burst());
    }

    /// The most bytes that one answer should have.
    pub(crate) fn burst(&self) -> f64 {
        self.rate * SAVED_S
    }

    pub(crate) fn has_room(&self) -> bool {
        self.balance > 0.0
    }

    /// Gives the message's bytes.
    pub(crate) fn spend(&mut self, message: &impl Message) -> Vec<u8> {
        let bytes = message.encode_to_vec();
        self.balance = (self.balance - bytes.len() as f64).max(-self.rate * OWED_S);
        self.spent += bytes.len() as u64;
        bytes
    }
}
