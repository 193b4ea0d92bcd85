//! What each of a bag's topics becomes, and where its sensor sits.

use std::collections::BTreeMap;

use egosphere_core::{Pose, Rig, Sensor, UtmZone};

use super::frames::{Chain, Frames};
use super::survey::Surveyed;
use crate::Selection;
use crate::pairing::Side;

/// Topics whose lags differ by more than this, in nanoseconds, are stamped by different clocks.
const SAME_CLOCK_NS: u64 = 5_000_000_000;
const LONGEST_NAME: usize = 60;
/// Of either kind.
pub(super) const MOST_SENSORS: usize = 16;

/// What a topic's messages become.
#[derive(Debug, Clone)]
pub(super) enum Role {
    Lidar(usize),
    Image(usize, Side),
    Pose {
        child_from_body: Pose,
        zone: Option<UtmZone>,
    },
    Transforms(Chain),
    Imu,
    Wheels,
    Gnss,
    Heading,
}

impl Role {
    fn sensor(&self) -> Option<Sensor> {
        Some(match self {
            Self::Lidar(index) => Sensor::Lidar(*index),
            Self::Image(index, _) => Sensor::Camera(*index),
            Self::Pose { .. } | Self::Transforms(_) => Sensor::Pose,
            Self::Imu => Sensor::Imu,
            Self::Wheels => Sensor::Wheels,
            Self::Gnss => Sensor::Gnss,
            Self::Heading => return None,
        })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Route {
    pub(super) role: Role,
    /// What is added to its stamps, in nanoseconds.
    pub(super) shift: i64,
}

/// The body frame, by the frame of the bag that it is fixed to.
#[derive(Debug, Clone, Default)]
pub(super) struct Body {
    pub(super) anchor: String,
    pub(super) body_from_anchor: Pose,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) rig: Rig,
    pub(super) ground_centre: [f64; 3],
    pub(super) body: Body,
    pub(super) frames: Frames,
    pub(super) routes: BTreeMap<String, Vec<Route>>,
    /// The choices that were made, as a configuration would give them.
    pub(super) selection: Selection,
    pub(super) has_poses: bool,
    /// The lag of the clock that all stamps are brought to, unless they are to be left alone.
    pub(super) lag: Option<i64>,
    /// For each sensor, in seconds: what is added to bring it to that clock, and its lag then.
    pub(super) shifts: BTreeMap<Sensor, f64>,
    pub(super) lags: BTreeMap<Sensor, f64>,
}

impl Plan {
    pub(super) fn route(&mut self, topic: &str, lag: Option<i64>, role: Role) {
        let apart = lag
            .zip(self.lag)
            .map(|(lag, usual)| lag.saturating_sub(usual));
        let shift = apart
            .filter(|apart| apart.unsigned_abs() > SAME_CLOCK_NS)
            .unwrap_or_default();
        if let Some((sensor, lag)) = role.sensor().zip(lag).filter(|_| self.lag.is_some()) {
            self.shifts
                .extend((shift != 0).then_some((sensor, shift as f64 / 1e9)));
            self.lags
                .entry(sensor)
                .or_insert(lag.saturating_sub(shift) as f64 / 1e9);
        }
        self.routes
            .entry(topic.to_owned())
            .or_default()
            .push(Route { role, shift });
    }

    /// Where a topic's sensor sits. If the bag does not say, one that `is_needed` is put at the
    /// body's origin, turned by `at_rest`, and any other is left out.
    pub(super) fn mount(&self, topic: &Surveyed, is_needed: bool, at_rest: Pose) -> Option<Pose> {
        let (anchor, frame, name) = (&self.body.anchor, &topic.frame, topic.name());
        let found = self
            .frames
            .mount(anchor, frame)
            .map(|mount| self.body.body_from_anchor * mount);
        if found.is_none() {
            let (cause, outcome) = (
                format!(
                    "the bag has no fixed transform from {anchor:?} to {frame:?}, the frame \
                     of {name}"
                ),
                match is_needed {
                    true => {
                        "unless its `position` and `rotation_deg` are configured, it is at \
                         the origin"
                    }
                    false => {
                        "it is left out, unless a configuration gives its `topic` and `position`"
                    }
                },
            );
            tracing::warn!("{cause}; {outcome}");
        }
        found.or(is_needed.then_some(at_rest))
    }

    /// A short name for a topic's sensor, which no other sensor has.
    pub(super) fn name_for(&self, topic: &str, kind: Sensor) -> String {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let is_telling = |word: &&str| {
            let starts = ["image", "compressed", "point", "cloud"];
            !word.is_empty()
                && *word != "left"
                && !starts.iter().any(|start| word.starts_with(start))
        };
        let words: Vec<&str> = topic
            .split(|letter| !is_plain(letter))
            .filter(is_telling)
            .collect();
        let mut stem = if words.is_empty() {
            kind.kind().to_owned()
        } else {
            words.join("_")
        };
        stem.truncate(LONGEST_NAME);
        let numbered = (1..).map(|number| {
            if number == 1 {
                stem.clone()
            } else {
                format!("{stem}{number}")
            }
        });
        let is_free = |name: &String| {
            self.rig
                .sensors()
                .all(|sensor| !self.rig.name(sensor).eq_ignore_ascii_case(name))
        };
        numbered
            .take(2 * MOST_SENSORS + 1)
            .find(is_free)
            .unwrap_or_default()
    }
}
