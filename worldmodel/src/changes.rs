//! Tells where the world has changed, from the beams that were not as the map predicted.

use std::collections::BTreeMap;

use egosphere_core::Time;
use egosphere_entities::Subject;
use egosphere_shaders::map::Surprise;

/// Beams are gathered in squares of this side, in metres, and it takes this many.
const SQUARE_M: f64 = 2.0;
const LEAST_BEAMS: usize = 4;
/// A change within this many metres and seconds of the last is the same one.
const SAME_M: f64 = 5.0;
const SAME_S: f64 = 5.0;

/// Ground or a thing that the map was confident of is not as it was.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Change {
    /// In `odom`.
    pub(crate) place: [f64; 2],
    /// Whether something has come; else something has gone, or the ground has sunk.
    pub(crate) has_appeared: bool,
}

impl Change {
    /// The changes of one square of this side, in metres, are one longer event.
    const EPISODE_M: f64 = 20.0;

    pub(crate) fn subject(&self) -> Subject {
        Subject::Terrain(
            self.place
                .map(|metres| (metres / Self::EPISODE_M).floor() as i64),
        )
    }

    pub(crate) fn message(&self) -> String {
        if self.has_appeared {
            "something has appeared"
        } else {
            "something has gone"
        }
        .to_owned()
    }
}

#[derive(Default)]
pub(crate) struct Changes {
    recent: Vec<(Time, Change)>,
}

impl Changes {
    /// The new changes among one scan's verdicts, each of which has its cell's middle.
    pub(crate) fn find(
        &mut self,
        time: Time,
        verdicts: impl Iterator<Item = ([f64; 2], Surprise)>,
    ) -> Vec<Change> {
        let mut squares: BTreeMap<[i64; 2], Vec<([f64; 2], Surprise)>> = BTreeMap::new();
        verdicts.for_each(|verdict| {
            squares
                .entry(verdict.0.map(|metres| (metres / SQUARE_M).floor() as i64))
                .or_default()
                .push(verdict)
        });
        self.recent
            .retain(|(then, _)| time.seconds_since(*then) < SAME_S);
        let mut new = Vec::new();
        for (verdicts, kind) in squares
            .values()
            .flat_map(|verdicts| [(verdicts, Surprise::Nearer), (verdicts, Surprise::Further)])
        {
            let places: Vec<_> = verdicts
                .iter()
                .filter(|(_, surprise)| *surprise == kind)
                .map(|(place, _)| place)
                .collect();
            // Beams also pass beside a thing that is still there, but then others meet it.
            let is_still_there = kind == Surprise::Further
                && verdicts
                    .iter()
                    .any(|(_, surprise)| *surprise == Surprise::None);
            if places.len() < LEAST_BEAMS || is_still_there {
                continue;
            }
            let place = [0, 1].map(|axis| {
                places.iter().map(|place| place[axis]).sum::<f64>() / places.len() as f64
            });
            let change = Change {
                place,
                has_appeared: kind == Surprise::Nearer,
            };
            let is_same = |(_, other): &(Time, Change)| {
                other.has_appeared == change.has_appeared
                    && (other.place[0] - place[0]).hypot(other.place[1] - place[1]) < SAME_M
            };
            match self.recent.iter().position(is_same) {
                Some(index) => self.recent[index] = (time, change),
                None => new.push(self.recent.push_mut((time, change)).1),
            }
        }
        new
    }
}
