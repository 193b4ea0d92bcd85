//! A Kalman filter for the velocity of a thing whose outline keeps changing.
//!
//! It is fed how far the thing's edges have shifted, and not where its middle is. A side that comes
//! into view moves the middle, but no edge that was seen before.

use nalgebra::{Matrix4, Vector2, Vector4};

use crate::inertia::predicted_covariance;

/// Of the velocity of something new, in m/s.
const FIRST_DEVIATION: f64 = 9.0;
/// Or this share of the vehicle's own speed, since the traffic round it is as fast.
const FIRST_DEVIATION_SHARE: f64 = 0.6;
/// A shift is believed within this many deviations.
const GATE: f64 = 3.0;
/// After this many in a row that are not, the velocity is in doubt again.
const MOST_REFUSALS: u32 = 3;

#[derive(Debug, Clone)]
pub(super) struct Motion {
    /// How far the thing is from where its last sighting put it, and its velocity.
    state: Vector4<f64>,
    pub(super) covariance: Matrix4<f64>,
    refusals: u32,
}

impl Motion {
    /// Round a vehicle that goes at `own_speed`.
    pub(super) fn new(noise: f64, own_speed: f64) -> Self {
        let deviation = FIRST_DEVIATION.max(FIRST_DEVIATION_SHARE * own_speed);
        let variances =
            Vector4::new(noise, noise, deviation, deviation).map(|deviation| deviation * deviation);
        Self {
            state: Vector4::zeros(),
            covariance: Matrix4::from_diagonal(&variances),
            refusals: 0,
        }
    }

    pub(super) fn offset(&self) -> Vector2<f64> {
        self.state.xy()
    }

    pub(super) fn velocity(&self) -> Vector2<f64> {
        self.state.fixed_rows::<2>(2).into()
    }

    /// Of the velocity, along one axis.
    pub(super) fn deviation(&self) -> f64 {
        (self.covariance.fixed_view::<2, 2>(2, 2).trace() / 2.0).sqrt()
    }

    pub(super) fn predict(&mut self, seconds: f64) {
        self.state += (self.velocity() * seconds).push(0.0).push(0.0);
        self.covariance = predicted_covariance(&self.covariance, seconds);
    }

    /// Takes, along each of two axes at right angles, the first of the shifts since the last
    /// sighting that is within the gate, with its noise. The new sighting is what the next counts
    /// from.
    pub(super) fn correct(&mut self, shifts: [(Vector2<f64>, &[f64], f64); 2]) {
        let (mut moved, mut is_refused) = (Vector2::zeros(), false);
        for (axis, candidates, noise) in shifts {
            let row = axis.push(0.0).push(0.0);
            let (expected, spread) = (row.dot(&self.state), self.covariance * row);
            let variance = row.dot(&spread) + noise * noise;
            let found = candidates
                .iter()
                .find(|&shift| (shift - expected).powi(2) < GATE * GATE * variance);
            if let Some(shift) = found {
                self.state += spread * (shift - expected) / variance;
                self.covariance -= spread * spread.transpose() / variance;
            }
            is_refused |= found.is_none() && !candidates.is_empty();
            moved += axis * found.copied().unwrap_or(expected);
        }
        self.state -= moved.push(0.0).push(0.0);
        self.refusals = if is_refused { self.refusals + 1 } else { 0 };
        if self.refusals == MOST_REFUSALS {
            *self = Self {
                state: self.state,
                ..Self::new(shifts[0].2, 0.0)
            };
        }
    }
}
