//! From a sighting to a track's box, and to the rest of its entity frame.

use nalgebra::{Matrix4, Vector2, Vector3};

use super::{FLOATING_M, SHAPE_GAIN, Track};
use crate::tracks::outline::middle_of;
use crate::tracks::sighting::Sighting;
use crate::{Entity, Library, Measure, Solid, State};

/// The share of the way by which a size falls to what is seen: if it holds together, and if not.
const SHRINKING: [f64; 2] = [0.05, 0.35];
/// Between the states of its history, in seconds.
const HISTORY_STEP_S: f64 = 0.19;

impl Track {
    /// The box round what is seen, what has been, and what its class has behind that.
    pub(super) fn fit(
        &mut self,
        sighting: &Sighting,
        spans: [[f64; 2]; 2],
        expected: &Solid,
        library: &Library,
    ) -> Solid {
        let (seen, eye) = (
            Vector2::from(spans.map(|[low, high]| high - low)),
            self.outline.eye,
        );
        let shrinking = SHRINKING[usize::from(!self.holds_together())];
        let usual = library.usual_size(self.frame.class()).unwrap_or_default();
        // A side that is turned away is no shorter for that.
        let least = Vector2::from_fn(|axis, _| {
            self.extent[axis].min(usual[usize::from(axis != self.extent.imax())])
        });
        self.extent = self.extent.lerp(&seen, shrinking).sup(&seen).sup(&least);
        let (axes, sums, z) = (
            Solid {
                along: self.along,
                ..*expected
            }
            .axes(),
            sighting.sums,
            sighting.view.origin().z,
        );
        // From behind or from ahead, the longer side is the one that is not seen.
        let is_end_on = self.can_move && self.extent.max() < 0.6 * usual[0];
        let long = match () {
            _ if self.frame.is_moving => 0,
            _ if is_end_on => {
                usize::from(self.along.dot(&sums.middle().xy().cast().normalize()).abs() < 0.707)
            }
            _ => self.extent.imax(),
        };
        let size =
            Vector2::from_fn(|axis, _| self.extent[axis].max(usual[usize::from(axis != long)]));
        let offset = |axis: usize| {
            let is_hidden = seen[axis] < 0.7 * self.extent[axis];
            axes[axis]
                * middle_of(
                    spans[axis],
                    size[axis],
                    is_hidden.then(|| (expected.centre.xy() - eye).dot(&axes[axis])),
                )
        };
        let is_floating = sums.least.z - sums.base() > FLOATING_M && !self.can_move;
        let (bottom, top) = (
            z + f64::from(if is_floating {
                sums.least.z
            } else {
                sums.base()
            }),
            z + f64::from(sums.most.z),
        );
        let height =
            (top - bottom).max(expected.size.z + shrinking * (top - bottom - expected.size.z));
        Solid {
            centre: (eye + offset(0) + offset(1))
                .coords
                .push(bottom + height / 2.0)
                .into(),
            along: axes[long],
            size: Vector3::new(size[long], size[1 - long], height),
        }
    }

    pub(super) fn settle(&mut self, sighting: &Sighting, mut solid: Solid) {
        let (frame, seen) = (&mut self.frame, sighting.sums.measures());
        let gain = SHAPE_GAIN.max(1.0 / self.sightings as f32);
        for &measure in Measure::ALL {
            frame.shape[measure] += gain * (seen[measure] - frame.shape[measure]);
        }
        let (mut velocity, mut covariance) = (Vector2::zeros(), Matrix4::zeros());
        if frame.is_moving {
            solid.centre += self.motion.offset().push(0.0);
            (velocity, covariance) = (self.motion.velocity(), self.motion.covariance);
        }
        // Its middle is known less well than its edges.
        let doubt = sighting.noise() + 0.1 * solid.size.x;
        covariance += Matrix4::from_diagonal(&[doubt * doubt, doubt * doubt, 0.01, 0.01].into());
        [frame.shape[Measure::Length], frame.shape[Measure::Width]] =
            [self.extent.max() as f32, self.extent.min() as f32];
        frame.shape[Measure::Height] = frame.shape[Measure::Height].max(solid.size.z as f32);
        (frame.shape[Measure::Speed], frame.shape[Measure::Count]) =
            (velocity.norm() as f32, sighting.sums.pixels);
        let age = |state: &State| sighting.time.seconds_since(state.time);
        if !frame.is_static
            && self.sightings > 1
            && frame
                .history
                .back()
                .is_none_or(|last| age(last) > HISTORY_STEP_S + age(&frame.state))
        {
            frame.history.push_back(frame.state);
        }
        frame.history.retain(|state| age(state) < Entity::HORIZON_S);
        frame.state = State {
            time: sighting.time,
            solid,
            velocity,
            covariance,
        };
        frame.observed = sighting.view.origin() + sighting.sums.middle().cast();
    }
}
