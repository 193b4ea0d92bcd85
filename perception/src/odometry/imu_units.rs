//! Finds out the units that an IMU reports in. Many drivers pass on g and degrees a second.

use egosphere_core::ImuSample;
use nalgebra::Vector3;

use super::filter::GRAVITY;

/// The units of acceleration that are met, each with its size in m/s2.
const FORCE_UNITS: [(&str, f64); 4] = [
    ("m/s2", 1.0),
    ("g", GRAVITY),
    ("cm/s2 or thousandths of g", 0.01),
    ("ft/s2", 0.3048),
];
/// What a ground vehicle feels is within this factor of gravity, over this many samples.
const FORCE_TOLERANCE: f64 = 1.3;
const FORCE_SAMPLES: u32 = 20;
/// No ground vehicle turns this fast, in rad/s, for this many samples in a row.
const FASTEST_TURN: f64 = 12.0;
const FAST_SAMPLES: u32 = 5;
/// Of another sensor's rate of turn together with the gyro's bias: in rad/s, and as a share.
const RATE_NOISE: f64 = 0.03;
const RATE_NOISE_SHARE: f64 = 0.4;
/// One comparison counts for no more than this log of a likelihood ratio, and this much settles it.
const MOST_EVIDENCE: f64 = 3.0;
const SETTLING_EVIDENCE: f64 = 8.0;

#[derive(Default)]
pub(super) struct ImuUnits {
    /// The sum and the count of the first forces' sizes.
    forces: (f64, u32),
    /// Radians a unit, once that is known.
    radians: Option<f64>,
    /// For degrees, and against radians.
    evidence: f64,
    fast_samples: u32,
    /// What has been found out and not yet told, for people.
    pub(super) findings: Vec<String>,
}

impl ImuUnits {
    /// A sample's acceleration in m/s2; `None` if it does not show gravity in any unit.
    pub(super) fn force(&mut self, sample: &ImuSample) -> Option<Vector3<f64>> {
        let is_early = self.forces.1 < FORCE_SAMPLES;
        if is_early {
            self.forces = (
                self.forces.0 + sample.acceleration.norm(),
                self.forces.1 + 1,
            );
        }
        let mean = self.forces.0 / f64::from(self.forces.1);
        let unit = FORCE_UNITS
            .into_iter()
            .find(|(_, size)| (mean * size / GRAVITY).ln().abs() < FORCE_TOLERANCE.ln());
        if is_early && self.forces.1 == FORCE_SAMPLES {
            self.findings.extend(match unit {
                Some((_, 1.0)) => None,
                Some((name, _)) => Some(format!(
                    "its accelerations are in {name}, and are converted"
                )),
                None => Some(format!(
                    "its accelerations average {mean:.2}, which is gravity in no known unit; they \
                     are not used"
                )),
            });
        }
        unit.map(|(_, size)| sample.acceleration * size)
    }

    /// A sample's rate of turn in rad/s, if its unit is known.
    pub(super) fn rate(&mut self, sample: &ImuSample) -> Option<Vector3<f64>> {
        let is_fast = sample.angular_velocity.norm() > FASTEST_TURN;
        self.fast_samples = if is_fast { self.fast_samples + 1 } else { 0 };
        if self.fast_samples == FAST_SAMPLES {
            self.weigh(SETTLING_EVIDENCE - self.evidence);
        }
        self.radians.map(|size| sample.angular_velocity * size)
    }

    /// Compares the gyro's rate about one axis with another sensor's, in rad/s.
    pub(super) fn compare(&mut self, read: f64, rate: f64) {
        let noise = RATE_NOISE + RATE_NOISE_SHARE * rate.abs();
        let misfit = |radians: f64| ((radians - rate) / noise).powi(2) / 2.0;
        let evidence = misfit(read) - misfit(read.to_radians());
        self.weigh(evidence.clamp(-MOST_EVIDENCE, MOST_EVIDENCE));
    }

    fn weigh(&mut self, evidence: f64) {
        self.evidence += evidence;
        if self.radians.is_none() && self.evidence >= SETTLING_EVIDENCE {
            self.radians = Some(1_f64.to_radians());
            let finding = "its rates of turn are in degrees a second, and are converted";
            self.findings.push(finding.to_owned());
        } else if self.radians.is_none() && self.evidence <= -SETTLING_EVIDENCE {
            self.radians = Some(1.0);
        }
    }
}
