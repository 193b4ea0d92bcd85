//! Ranks the objects by the task and by surprise, and puts windows round the foremost.

use nalgebra::{Point3, Vector2};

use crate::levels::patches::Window;
use crate::tracks::Track;
use crate::{ClassId, Library};

/// Objects that get a window.
const MOST_WINDOWS: usize = 8;
/// Round an object's box, in metres.
const WINDOW_MARGIN_M: f64 = 4.0;
/// All within this of a sensor is looked at: at full effort, and at less.
const FULL_REACH_M: f32 = 60.0;
const NEAR_REACH_M: f32 = 25.0;
/// What is this far away, in metres, gets half the attention.
const HALVING_M: f64 = 20.0;
/// What is added for motion, for surprise at its greatest, and for being named or on a collision
/// course.
const MOVING: f64 = 0.5;
const SURPRISING: f64 = 1.0;
const URGENT: f64 = 3.0;

/// What the vehicle's task cares about.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Task {
    /// What the worth of these classes, and of their kinds, is multiplied by.
    pub classes: Vec<(ClassId, f64)>,
    /// The ids of objects to keep in view.
    pub objects: Vec<u64>,
}

/// How much of the world is looked at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// All within 60 m, and the windows.
    #[default]
    Full,
    /// All within 25 m, and the windows.
    Near,
}

impl Task {
    pub(crate) fn worth(&self, class: ClassId, library: &Library) -> f64 {
        let weights = self
            .classes
            .iter()
            .filter(|(wider, _)| library.is_a(class, *wider));
        weights.fold(library.get(class).worth, |worth, (_, weight)| {
            worth * weight
        })
    }

    pub(crate) fn rank(
        &self,
        tracks: &mut [Track],
        body: &Point3<f64>,
        library: &Library,
        is_threat: impl Fn(u64) -> bool,
    ) {
        for Track {
            frame, surprise, ..
        } in tracks.iter_mut()
        {
            let interest = self.worth(frame.class(), library)
                + MOVING * f64::from(frame.is_moving)
                + SURPRISING * f64::from(*surprise);
            let urgency =
                URGENT * f64::from(self.objects.contains(&frame.id) || is_threat(frame.id));
            frame.attention =
                urgency + interest / (1.0 + frame.state.solid.distance(&body.xy()) / HALVING_M);
            frame.is_attended = false;
        }
        let mut frames: Vec<_> = tracks
            .iter_mut()
            .map(|track| &mut track.frame)
            .filter(|frame| frame.id != 0)
            .collect();
        frames.sort_by(|a, b| b.attention.total_cmp(&a.attention));
        frames
            .into_iter()
            .take(MOST_WINDOWS)
            .for_each(|frame| frame.is_attended = true);
    }
}

impl Effort {
    /// The circles in which a sensor's patches are taken further.
    pub(crate) fn windows(self, tracks: &[Track], origin: &Point3<f64>) -> Vec<Window> {
        let round = |track: &Track| {
            let solid = &track.frame.state.solid;
            (
                (solid.centre - origin).xy().cast(),
                (solid.size.x / 2.0 + WINDOW_MARGIN_M) as f32,
            )
        };
        let reach = if self == Self::Full {
            FULL_REACH_M
        } else {
            NEAR_REACH_M
        };
        [(Vector2::zeros(), reach)]
            .into_iter()
            .chain(
                tracks
                    .iter()
                    .filter(|track| track.frame.is_attended)
                    .map(round),
            )
            .collect()
    }
}
