//! LiDAR odometry, and what it does when it is lost: it keeps looking for the map that it had, and
//! meanwhile tries to follow the scans from a fresh start.

use egosphere_core::Pose;

use super::beam_tilt::BeamTilt;
use super::filter::{Filter, SPIN, VELOCITY};
use super::sample::Sample;
use super::segment::{Outcome, Segment};

/// A fresh start is believed once it has followed this many scans.
const PROVING_SCANS: u64 = 5;

/// What a scan changed.
pub(super) enum Change {
    None,
    /// With the cause.
    Lost(String),
    /// The scan fits the map from before it was lost.
    Found,
    NewSegment,
}

/// How a scan went.
pub(super) struct Tracking {
    /// If it was matched: how many of the pose's six freedoms it left open, and the pose by it
    /// alone.
    pub(super) matched: Option<(usize, Pose)>,
    pub(super) change: Change,
}

pub(super) struct LidarOdometry {
    /// In metres.
    pub(super) voxel: f64,
    pub(super) beam_tilt: BeamTilt,
    segment: Option<Segment>,
    /// The fresh start, while it is lost.
    trial: Option<Segment>,
}

impl LidarOdometry {
    pub(super) fn new(voxel: f64) -> Self {
        Self {
            voxel,
            beam_tilt: BeamTilt::default(),
            segment: None,
            trial: None,
        }
    }

    pub(super) fn has_begun(&self) -> bool {
        self.segment.is_some()
    }

    /// For a change of `odom`, which gives the new frame from the old.
    pub(super) fn follow_odom(&mut self, change: &Pose) {
        for segment in self.segment.iter_mut().chain(&mut self.trial) {
            segment.map.map_from_odom *= change.inverse();
        }
    }

    /// Takes a scan whose delays count from the filter's time.
    pub(super) fn take(&mut self, filter: &mut Filter, sample: Sample) -> Tracking {
        let is_lost = self.trial.is_some();
        let Some(segment) = &mut self.segment else {
            self.segment = Some(Segment::begin(sample, filter.state.pose, self.voxel));
            filter.tie_to_local_map();
            return Tracking {
                matched: None,
                change: Change::None,
            };
        };
        let (outcome, change) = match segment.take(filter, sample, is_lost) {
            Outcome::Refused(sample, _) if is_lost => self.start_afresh(filter, sample),
            Outcome::Refused(sample, cause) => {
                (self.start_afresh(filter, sample).0, Change::Lost(cause))
            }
            outcome @ Outcome::Matched { .. } if is_lost => {
                self.trial = None;
                (outcome, Change::Found)
            }
            outcome => (outcome, Change::None),
        };
        let matched = match outcome {
            Outcome::Matched {
                open,
                measured,
                tilt,
            } => {
                self.beam_tilt.take(tilt);
                Some((open, measured))
            }
            _ => None,
        };
        if matched.is_some() {
            filter.tie_to_local_map();
        }
        Tracking { matched, change }
    }

    fn start_afresh(&mut self, filter: &mut Filter, sample: Sample) -> (Outcome, Change) {
        let outcome = match &mut self.trial {
            Some(trial) => trial.take(filter, sample, false),
            None => Outcome::Refused(sample, String::new()),
        };
        if let Outcome::Refused(sample, _) = outcome {
            self.trial = Some(Segment::begin(sample, filter.state.pose, self.voxel));
            filter.forget(VELOCITY);
            filter.forget(SPIN);
            filter.tie_to_local_map();
            return (Outcome::Unmatched, Change::None);
        }
        let is_matched = matches!(outcome, Outcome::Matched { open: ..6, .. });
        match self
            .trial
            .take_if(|trial| is_matched && trial.map.scans > PROVING_SCANS)
        {
            Some(proven) => {
                self.segment = Some(proven);
                (outcome, Change::NewSegment)
            }
            None => (outcome, Change::None),
        }
    }
}
