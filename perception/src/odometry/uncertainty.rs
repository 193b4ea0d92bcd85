//! How well the pose is known in `map`.
//!
//! The filter takes the local map for the truth, so its own covariance stays small however far that
//! map has drifted. What it leaves out is kept here.

use std::f64::consts::PI;

use egosphere_core::{PoseUncertainty, Time};

use super::filter::{ATTITUDE, Filter, MAP_YAW};

/// Without GNSS, what is added for each metre driven: in metres, and radians.
const DRIFT: [f64; 2] = [0.005, 2e-5];
/// A pose that is lost is not within the widest search: in metres, and radians.
const LOST: [f64; 2] = [10.0, 0.8];
/// And it wanders from there by its speed, but at least this much a second.
const LOST_WANDER: [f64; 2] = [1.0, 0.1];

/// Pairs are deviations of position and of orientation.
#[derive(Default)]
pub(super) struct Uncertainty {
    travelled: f64,
    /// The greatest that the filter has had. The local map was built with that error, and keeps it.
    greatest: [f64; 2],
    /// While it is lost: when that was last added to, and how far off it may be.
    lost: Option<(Time, [f64; 2])>,
    /// From the breaks between segments so far.
    breaks: [f64; 2],
}

impl Uncertainty {
    pub(super) fn is_lost(&self) -> bool {
        self.lost.is_some()
    }

    /// Whether there has been more than one segment.
    pub(super) fn is_broken(&self) -> bool {
        self.breaks[0] > 0.0
    }

    pub(super) fn lose(&mut self, time: Time) {
        self.lost = Some((time, LOST));
    }

    pub(super) fn find(&mut self) {
        self.lost = None;
    }

    /// Gives the deviations of the new segment from the last.
    pub(super) fn begin_segment(&mut self) -> [f64; 2] {
        let off = self.lost.take().map(|(_, off)| off).unwrap_or_default();
        self.breaks = [0, 1].map(|part| self.breaks[part].hypot(off[part]));
        off
    }

    /// For a pose that is `step` metres on from the last.
    pub(super) fn update(
        &mut self,
        filter: &Filter,
        is_placed: bool,
        step: f64,
    ) -> PoseUncertainty {
        self.travelled += step;
        let position = filter
            .position_covariance()
            .diagonal()
            .max()
            .max(0.0)
            .sqrt();
        let own = [position, filter.deviation(ATTITUDE)];
        if let Some((then, off)) = &mut self.lost {
            let seconds = filter.time.seconds_since(*then).max(0.0);
            off[0] += step.max(LOST_WANDER[0] * seconds);
            off[1] += LOST_WANDER[1] * seconds;
            *then = filter.time;
        } else if filter.is_at_anchor() {
            self.greatest = [0, 1].map(|part| self.greatest[part].max(own[part]));
        }
        let lost = self.lost.map(|(_, off)| off).unwrap_or_default();
        let unplaced = [0, 1].map(|part| {
            let drift = DRIFT[part] * self.travelled;
            own[part]
                .max(self.greatest[part])
                .hypot(drift)
                .hypot(self.breaks[part])
        });
        let [position, orientation] = if is_placed {
            by_fixes(filter)
        } else {
            unplaced
        };
        PoseUncertainty {
            position: Some(position.hypot(lost[0])),
            orientation: Some(orientation.hypot(lost[1]).min(PI)),
        }
    }
}

/// Errors of the pose and of the placement largely cancel, where fixes hold their sum.
fn by_fixes(filter: &Filter) -> [f64; 2] {
    let (covariance, sum) = (&filter.covariance, filter.position_covariance());
    let yaw = [MAP_YAW, ATTITUDE + 2];
    let of_yaw = covariance.select_rows(&yaw).select_columns(&yaw).sum();
    [sum.trace() / 3.0, of_yaw].map(|variance| variance.max(0.0).sqrt())
}
