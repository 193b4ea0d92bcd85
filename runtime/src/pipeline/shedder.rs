//! Gives up the least important work while live readings come faster than they are taken in.

use egosphere_core::{Rig, Sensor, Time, vocabulary};

/// One more kind of work goes after this long, if readings are still dropped.
const SHEDDING_S: f64 = 1.0;
/// And comes back after this long with none dropped.
const RECOVERY_S: f64 = 10.0;

vocabulary! {
    /// Work that can be given up, the least important first.
    #[non_exhaustive]
    pub enum Shed as "kind of work" {
        /// Grouping what the cameras see, where there is a LiDAR.
        CameraEntities = "camera_entities",
        /// Entities beyond 25 m that have no window of attention.
        FarEntities = "far_entities",
        /// Every second frame of each camera, where there is a LiDAR.
        CameraFrames = "camera_frames",
    }
}

pub(super) struct Shedder {
    ladder: &'static [Shed],
    rung: usize,
    /// When the rung last changed, and when a reading was last dropped.
    changed: Option<Time>,
    behind: Option<Time>,
    /// For each camera, whether its last frame was skipped.
    skipped: Vec<bool>,
}

impl Shedder {
    pub(super) fn new(rig: &Rig) -> Self {
        let ladder = if rig.lidars.is_empty() || rig.cameras.is_empty() {
            &[Shed::FarEntities]
        } else {
            Shed::ALL
        };
        Self {
            ladder,
            rung: 0,
            changed: None,
            behind: None,
            skipped: vec![false; rig.cameras.len()],
        }
    }

    /// Gives all that is shed, if that has changed.
    pub(super) fn review(&mut self, now: Time, is_behind: bool) -> Option<&'static [Shed]> {
        let has_waited = |since: Option<Time>, seconds: f64| {
            since.is_none_or(|then| now.seconds_since(then).abs() >= seconds)
        };
        self.behind = if is_behind { Some(now) } else { self.behind };
        self.rung = match self.rung {
            rung if is_behind
                && rung < self.ladder.len()
                && has_waited(self.changed, SHEDDING_S) =>
            {
                rung + 1
            }
            rung @ 1.. if has_waited(self.behind.max(self.changed), RECOVERY_S) => rung - 1,
            _ => return None,
        };
        self.changed = Some(now);
        Some(&self.ladder[..self.rung])
    }

    /// Whether this sensor's next reading is to be passed over.
    pub(super) fn skips(&mut self, sensor: Sensor) -> bool {
        let Sensor::Camera(index) = sensor else {
            return false;
        };
        let is_shed = self.ladder[..self.rung].contains(&Shed::CameraFrames);
        self.skipped.get_mut(index).is_some_and(|skipped| {
            *skipped = is_shed && !*skipped;
            *skipped
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_important_work_goes_first_and_comes_back_last() {
        let mut shedder = Shedder::new(&egosphere_drivers::simulator::default_rig());
        let mut changes = Vec::new();
        for tick in 0..400 {
            let change = shedder.review(Time::from_nanos(tick * 100_000_000), tick < 25);
            changes.extend(change.map(|shed| (tick, shed.len())));
            assert_eq!(
                shedder.skips(Sensor::Camera(0)),
                (20..124).contains(&tick) && tick % 2 == 0
            );
        }
        assert_eq!(
            changes,
            [(0, 1), (10, 2), (20, 3), (124, 2), (224, 1), (324, 0)]
        );
    }
}
