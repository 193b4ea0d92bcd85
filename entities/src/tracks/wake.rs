//! Where a track has been, so that what it left in the maps can be taken back once it proves to
//! move.

use std::collections::VecDeque;

use egosphere_core::Time;
use egosphere_shaders::map::Sweeper;
use nalgebra::{Point2, Vector2};

use crate::{Solid, State};

/// Its boxes are kept this many metres apart, and so many of them.
const STEP_M: f64 = 0.4;
const MOST_KEPT: usize = 48;
/// A box is grown by this many metres, plus this share of its range, for what its patches miss.
const MARGIN_M: f64 = 0.25;
const MARGIN_SHARE: f64 = 0.005;
/// What is wider and faster than this is a vehicle. Its glass and its far end show as separate
/// pieces, so its box is given at least this length.
const VEHICLE_WIDTH_M: f64 = 1.0;
const VEHICLE_SPEED: f64 = 2.0;
const VEHICLE_LENGTH_M: f64 = 5.0;
/// It may have been in view as scattered pieces for this many seconds before its track began. Its
/// way is followed back over that time, but for no more than this many metres.
const UNTRACKED_S: f64 = 1.5;
const UNTRACKED_M: f64 = 15.0;
/// Its box may lag its first returns in a cell by this many seconds.
const LAG_S: f64 = 0.35;

/// A box that a mover has passed through.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// Whether it is there now.
    pub sweeper: Sweeper,
    /// In `odom`.
    pub solid: Solid,
    /// What was there before this time is not the mover's.
    pub since: Time,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Wake {
    /// The oldest first.
    boxes: VecDeque<(Time, Solid)>,
    /// Those up to this time have been taken back.
    cleared: Option<Time>,
}

impl Wake {
    pub(super) fn extend(&mut self, state: &State) {
        let has_left =
            |(_, last): &(Time, Solid)| (last.centre - state.solid.centre).xy().norm() > STEP_M;
        if self.boxes.back().is_none_or(has_left) {
            if self.boxes.len() == MOST_KEPT {
                self.boxes.pop_front();
            }
            self.boxes.push_back((state.time, state.solid));
        }
    }

    /// Adds the boxes that have not been given yet, and then the present one. The sensor is at `eye`.
    pub(super) fn sweep(&mut self, now: &State, eye: &Point2<f64>, passages: &mut Vec<Passage>) {
        let passage = |sweeper, solid: &Solid, back: f64, since: Time| Passage {
            sweeper,
            solid: grown(solid, &now.velocity, back, eye),
            since: since.plus_seconds(-LAG_S),
        };
        if let Some((began, first)) = self.boxes.front().filter(|_| self.cleared.is_none()) {
            let back = (now.velocity.norm() * UNTRACKED_S).min(UNTRACKED_M);
            passages.push(passage(
                Sweeper::PastMover,
                first,
                back,
                began.plus_seconds(-UNTRACKED_S),
            ));
        }
        let fresh = self
            .boxes
            .iter()
            .filter(|(time, _)| Some(*time) > self.cleared && *time < now.time);
        let mut before: Option<Solid> = None;
        for (time, solid) in fresh {
            let back = before
                .replace(*solid)
                .map_or(0.0, |before| (solid.centre - before.centre).norm());
            passages.push(passage(
                Sweeper::PastMover,
                solid,
                back,
                self.arrival(solid).unwrap_or(*time),
            ));
        }
        let since = self.arrival(&now.solid).unwrap_or(now.time);
        passages.push(passage(Sweeper::Mover, &now.solid, STEP_M, since));
        self.cleared = Some(now.time);
    }

    /// When it first came within its own length of a box.
    fn arrival(&self, solid: &Solid) -> Option<Time> {
        let reach = solid.size.x.max(if solid.size.x > VEHICLE_WIDTH_M {
            VEHICLE_LENGTH_M
        } else {
            0.0
        }) + 2.0 * STEP_M;
        let is_near =
            |(_, earlier): &&(Time, Solid)| (earlier.centre - solid.centre).xy().norm() < reach;
        self.boxes.iter().find(is_near).map(|(time, _)| *time)
    }
}

/// The box along a velocity that holds a solid, what may be hidden of it, and its last `back` metres.
fn grown(solid: &Solid, velocity: &Vector2<f64>, back: f64, eye: &Point2<f64>) -> Solid {
    let way = velocity.try_normalize(0.0).unwrap_or(solid.along);
    // Its own sides tell its heading better than its velocity does, if it has any length.
    let along = match solid.along.dot(&way) {
        cosine if cosine.abs() > 0.8 && solid.size.x > 2.0 * VEHICLE_WIDTH_M => {
            solid.along * cosine.signum()
        }
        _ => way,
    };
    let sight = solid.centre.xy() - eye;
    let margin = MARGIN_M + MARGIN_SHARE * sight.norm();
    let [length, width] =
        [along, Vector2::new(-along.y, along.x)].map(|axis| 2.0 * solid.reach(&axis));
    let is_vehicle = width > VEHICLE_WIDTH_M && velocity.norm() > VEHICLE_SPEED;
    let hidden = if is_vehicle {
        (VEHICLE_LENGTH_M - length).max(0.0)
    } else {
        0.0
    };
    let shift = (hidden * sight.dot(&along).signum() - back) / 2.0;
    let mut size = solid.size;
    (size.x, size.y) = (length + hidden + back + 2.0 * margin, width + 2.0 * margin);
    Solid {
        centre: solid.centre + (along * shift).push(0.0),
        along,
        size,
    }
}
