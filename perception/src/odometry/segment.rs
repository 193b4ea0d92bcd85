//! An unbroken stretch of LiDAR odometry: each scan is matched to a local map of the scans before
//! it, checked against the last of them, and then added.

use egosphere_core::Pose;

use super::beam_tilt::TiltEvidence;
use super::consistency::contradiction;
use super::filter::{ANCHOR, Filter, POSITION, State};
use super::local_map::LocalMap;
use super::matching::{Match, best_match, widest_window, window};
use super::sample::Sample;
use super::search::Window;

/// A scan of which the map explains less than this share of the usual is searched for everywhere.
const POOR_FIT: f32 = 0.7;
/// The newest scan's weight in what is usual.
const USUAL_GAIN: f32 = 0.2;
/// Scans that contradict each other in more than this share of their returns are not of one place.
/// On real streets with traffic it stays under 0.04, and another street gives 0.37 or more.
const MOST_CONTRADICTION: f32 = 0.2;
/// Blobs are turned to when planes and poles explain less than the first share of the standing
/// returns, and left at the second.
const FIRM_SHARES: [f32; 2] = [0.25, 0.35];
/// The next search covers this many times the last correction, and this share of the last window
/// that corrections called for.
const CORRECTIONS_COVERED: f64 = 2.0;
const WINDOW_KEPT: f64 = 0.9;
/// Another LiDAR's scan waits this long, in seconds, for the first one's second scan.
const PATIENCE_S: f64 = 0.45;

/// How a scan went.
pub(super) enum Outcome {
    /// It says nothing of the motion: it is the first, or there is nothing in it.
    Unmatched,
    /// It leaves this many of the pose's freedoms open, and by itself gives this pose.
    Matched {
        open: usize,
        measured: Pose,
        tilt: TiltEvidence,
    },
    /// It fits nowhere, for this cause. The filter is as it was.
    Refused(Sample, String),
}

pub(super) struct Segment {
    pub(super) map: LocalMap,
    /// The first scan and its pose. It is added again once the speed is known.
    first: Option<(Sample, Pose)>,
    /// The share of a scan's standing returns that the map has explained lately.
    usual_fit: Option<f32>,
    /// What the corrections have called for lately, whatever the filter expected.
    lately: Window,
}

impl Segment {
    pub(super) fn begin(sample: Sample, pose: Pose, voxel: f64) -> Self {
        let mut map = LocalMap::new(voxel, Pose::identity());
        let at_rest = State {
            pose,
            ..State::default()
        };
        map.add(sample.clone(), &at_rest);
        Self {
            map,
            first: Some((sample, pose)),
            usual_fit: None,
            lately: Window::default(),
        }
    }

    /// Takes a scan whose delays count from the filter's time. The filter's anchor is at the scan
    /// before. After scans that were refused, it `must_fit` as well as scans used to.
    pub(super) fn take(&mut self, filter: &mut Filter, sample: Sample, must_fit: bool) -> Outcome {
        let is_second = (self.first.as_ref()).map(|(first, _)| first.eye == sample.eye);
        if is_second == Some(false) && filter.seconds_since_anchor() < PATIENCE_S {
            return Outcome::Unmatched;
        }
        // The first two scans are skewed alike, so they are matched as they are.
        let unskewed = (is_second == Some(true)).then(|| sample.unskewed());
        let matched = unskewed.as_ref().unwrap_or(&sample);
        let mut outcome = self.locate(filter, matched, must_fit);
        if !must_fit && self.review_blobs(outcome.as_ref().ok()) {
            outcome = self.locate(filter, matched, must_fit);
        }
        let found = match outcome {
            Ok(found) => found,
            Err(cause) => return Outcome::Refused(sample, cause),
        };
        *filter = found.filter;
        if let Some((first, pose)) = self.first.take().filter(|_| unskewed.is_some()) {
            self.map.clear();
            let moving = State {
                pose,
                ..filter.state.clone()
            };
            self.map.add(first, &moving);
        } else {
            let covered = found.correction.shift.abs() * CORRECTIONS_COVERED;
            self.lately = Window {
                shift: covered.sup(&(self.lately.shift * WINDOW_KEPT)),
                turn: (found.correction.turn.abs() * CORRECTIONS_COVERED)
                    .max(self.lately.turn * WINDOW_KEPT),
            };
        }
        if let Some(share) = found.fit.share() {
            let usual = self.usual_fit.get_or_insert(share);
            *usual += USUAL_GAIN * (share - *usual);
        }
        self.map.add(sample, &filter.state);
        Outcome::Matched {
            open: found.fit.open,
            measured: found.measured,
            tilt: found.fit.tilt,
        }
    }

    /// Chooses whether to match to blobs, by how a scan went. Says whether it has turned to them.
    fn review_blobs(&mut self, found: Option<&Match>) -> bool {
        let firm = match found {
            Some(Match { fit, .. }) if fit.share().is_some() => fit.firm / fit.standing,
            None if self.usual_fit.is_none() => 0.0,
            _ => return false,
        };
        let uses_blobs = &mut self.map.surfaces.uses_blobs;
        let wanted = firm < FIRM_SHARES[usize::from(*uses_blobs)];
        if std::mem::replace(uses_blobs, wanted) == wanted {
            return false;
        }
        self.usual_fit = None;
        wanted
    }

    fn locate(&self, filter: &Filter, sample: &Sample, must_fit: bool) -> Result<Match, String> {
        let voxel = self.map.voxel();
        let is_usual = |found: &Match| {
            let shares = found.fit.share().zip(self.usual_fit);
            shares.is_some_and(|(share, usual)| share >= POOR_FIT * usual)
        };
        let mut found = best_match(
            &self.map,
            filter,
            sample,
            window(filter, self.lately, voxel),
        );
        if is_usual(&found) && !must_fit {
            return Ok(found);
        }
        let is_contradicted = |share: &f32| *share > MOST_CONTRADICTION;
        let mut contradicted = self.contradiction(sample, &found);
        if must_fit
            || self.usual_fit.is_some()
            || contradicted.as_ref().is_some_and(is_contradicted)
        {
            let wide = best_match(&self.map, filter, sample, widest_window(voxel));
            found = found.or_better(wide);
            contradicted = self.contradiction(sample, &found);
        }
        if let Some(share) = contradicted.filter(is_contradicted) {
            let percent = 100.0 * share;
            return Err(format!(
                "{percent:.0} % of the scan contradicts the one before"
            ));
        }
        let is_guess = (0..2).any(|axis| filter.deviation_since(ANCHOR, POSITION + axis) > voxel);
        if (must_fit && !is_usual(&found))
            || (found.fit.open == 6 && is_guess && self.usual_fit.is_some())
        {
            return Err("the scan has nothing in common with those before".to_owned());
        }
        Ok(found)
    }

    fn contradiction(&self, sample: &Sample, found: &Match) -> Option<f32> {
        let (earlier, then) = self.map.scan_before(sample)?;
        let now = self.map.map_from_odom * found.filter.state.pose;
        contradiction(earlier, sample, &then.inv_mul(&now), self.map.voxel())
    }
}
