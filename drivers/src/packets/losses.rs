//! Counts the packets that never came, by the gaps that they leave in the turn.

/// A step back by less than this share of a turn is a packet out of order, not a new turn.
pub(super) const DISORDER: f32 = 0.05;
const SECTORS: usize = 256;
/// A gap of this share of a turn may be a sector that the sensor is set not to send.
const WIDE: f32 = 0.05;

pub(super) struct Losses {
    /// Where the next packet should start, as a share of a turn.
    expected: Option<f32>,
    has_been_sent: [bool; SECTORS],
}

impl Default for Losses {
    fn default() -> Self {
        Self {
            expected: None,
            has_been_sent: [false; SECTORS],
        }
    }
}

impl Losses {
    /// Takes a packet that starts at `turn` and covers `span`. Gives how many are missing before
    /// it: short of the turn's end, and past it. One that comes late counts as minus one.
    pub(super) fn before(&mut self, turn: f32, span: f32) -> [i32; 2] {
        let sector = |turn: f32| (turn * SECTORS as f32) as usize % SECTORS;
        let (expected, mut missing) = (self.expected.unwrap_or(turn), [0; 2]);
        let gap = (turn - expected + span / 2.0).rem_euclid(1.0);
        if span <= 0.0 {
            return missing;
        } else if gap > 1.0 - DISORDER {
            return [-1, 0];
        }
        for index in 0..(gap / span) as usize {
            let middle = expected + (index as f32 + 0.5) * span;
            if gap < WIDE || self.has_been_sent[sector(middle)] {
                missing[usize::from(middle >= 1.0)] += 1;
            }
        }
        for at in sector(turn)..=sector(turn) + (span * SECTORS as f32) as usize {
            self.has_been_sent[at % SECTORS] = true;
        }
        self.expected = Some(turn + span);
        missing
    }
}
