//! Whether the estimated poses can be trusted, and what has come of the times when they could not.

use egosphere_core::Time;

/// How odometry has held. With given poses it stays as it starts.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Tracking {
    /// Whether it is lost now.
    pub is_lost: bool,
    /// How often it has been.
    pub losses: u64,
    /// How often it has then begun a new segment, whose place beside the last is not known.
    pub breaks: u64,
    /// The scans and frames that were not fused for that.
    pub unfused: u64,
    /// The first reading that could be trusted again.
    pub(super) found: Option<Time>,
}

impl Tracking {
    /// Whether the pose of a reading of this time holds.
    pub(super) fn trusts(&self, time: Time) -> bool {
        !self.is_lost && self.found.is_none_or(|found| time >= found)
    }
}
