//! The body's recent poses, and its state at any time between them.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::{BodyState, Pose, PoseUncertainty, Time, Twist};

/// Poses a block. Full blocks are shared, so that a copy of the history costs little.
const BLOCK: usize = 256;
/// 65,536 poses in all: over ten minutes at 100 Hz.
const MOST_BLOCKS: usize = 256;

#[derive(Debug, Clone, Copy)]
struct Sample {
    time: Time,
    odom_from_body: Pose,
    uncertainty: PoseUncertainty,
}

/// The last 65,536 poses or so, in time order. Cheap to clone.
#[derive(Debug, Clone, Default)]
pub struct PoseHistory {
    blocks: VecDeque<Arc<Vec<Sample>>>,
}

impl PoseHistory {
    /// How far before the first pose or after the last the motion is carried on, in seconds.
    pub const EXTRAPOLATION_S: f64 = 0.25;

    /// Adds a pose. One that is not later than the last is ignored.
    pub fn push(&mut self, time: Time, odom_from_body: Pose, uncertainty: PoseUncertainty) {
        if self.span().is_some_and(|(_, last)| time <= last) {
            return;
        }
        if self.blocks.back().is_none_or(|block| block.len() == BLOCK) {
            if self.blocks.len() == MOST_BLOCKS {
                self.blocks.pop_front();
            }
            self.blocks.push_back(Arc::default());
        }
        if let Some(block) = self.blocks.back_mut() {
            Arc::make_mut(block).push(Sample {
                time,
                odom_from_body,
                uncertainty,
            });
        }
    }

    /// The times of the first and last poses.
    pub fn span(&self) -> Option<(Time, Time)> {
        let (first, last) = (self.blocks.front()?.first()?, self.blocks.back()?.last()?);
        Some((first.time, last.time))
    }

    /// Whether later poses can no longer change the state at `time`.
    pub fn settles(&self, time: Time) -> bool {
        self.span()
            .is_some_and(|(first, last)| first < last && time <= last)
    }

    /// The state at `time`, or `None` further than [`Self::EXTRAPOLATION_S`] outside the history.
    pub fn at(&self, time: Time) -> Option<BodyState> {
        let (first, last) = self.span()?;
        if first.seconds_since(time).max(time.seconds_since(last)) > Self::EXTRAPOLATION_S {
            return None;
        }
        let newest = self.len() - 1;
        let later = self.count_before(time).max(1).min(newest);
        let (from, to) = (self.sample(later.saturating_sub(1)), self.sample(later));
        let interval = to.time.seconds_since(from.time);
        let twist = Twist::between(&from.odom_from_body, &to.odom_from_body, interval);
        let past_middle = time.seconds_since(from.time) > interval / 2.0;
        let nearest = if past_middle { to } else { from };
        Some(BodyState {
            time,
            odom_from_body: twist
                .advance(&nearest.odom_from_body, time.seconds_since(nearest.time)),
            twist,
            uncertainty: nearest.uncertainty,
        })
    }

    fn len(&self) -> usize {
        self.blocks
            .back()
            .map_or(0, |last| (self.blocks.len() - 1) * BLOCK + last.len())
    }

    fn sample(&self, index: usize) -> &Sample {
        &self.blocks[index / BLOCK][index % BLOCK]
    }

    fn count_before(&self, time: Time) -> usize {
        let begun = self.blocks.partition_point(|block| block[0].time < time);
        begun.checked_sub(1).map_or(0, |block| {
            block * BLOCK + self.blocks[block].partition_point(|sample| sample.time < time)
        })
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;

    use super::*;

    /// 2 m/s along x while turning at 0.1 rad/s, sampled at 10 Hz.
    fn history(poses: usize) -> PoseHistory {
        let mut history = PoseHistory::default();
        for step in 0..poses {
            let seconds = step as f64 / 10.0;
            let pose = Pose::new(Vector3::x() * 2.0 * seconds, Vector3::z() * 0.1 * seconds);
            history.push(Time::from_seconds(seconds), pose, Default::default());
        }
        history
    }

    #[test]
    fn states_between_poses_are_interpolated_across_blocks() {
        for seconds in [0.0, 0.03, 25.55, 25.6, 29.9] {
            let state = history(300).at(Time::from_seconds(seconds)).unwrap();
            assert!((state.odom_from_body.translation.x - 2.0 * seconds).abs() < 1e-6);
            assert!((state.odom_from_body.rotation.angle() - 0.1 * seconds).abs() < 1e-6);
            assert!((state.twist.angular.z - 0.1).abs() < 1e-6);
        }
    }

    #[test]
    fn motion_is_carried_on_only_briefly() {
        let early = history(5).at(Time::from_seconds(-0.1)).unwrap();
        assert!((early.odom_from_body.translation.x + 0.2).abs() < 1e-9);
        assert!(history(5).at(Time::from_seconds(0.7)).is_none());
        assert!(history(0).at(Time::default()).is_none());
    }

    #[test]
    fn a_single_pose_stands_still() {
        let state = history(1).at(Time::from_seconds(0.1)).unwrap();
        assert_eq!(state.twist, Twist::default());
    }

    #[test]
    fn old_poses_are_forgotten() {
        let long = history(70_000);
        assert!(long.len() <= BLOCK * MOST_BLOCKS);
        assert!(long.at(Time::from_seconds(1.0)).is_none());
        assert!(long.at(Time::from_seconds(6000.0)).is_some());
    }
}
