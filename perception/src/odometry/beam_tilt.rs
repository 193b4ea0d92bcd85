//! Estimates an error that all of a LiDAR's beams have in their elevation.
//!
//! It bends level ground into a cone round the sensor, and matching one cone to the next pitches
//! the pose a little with every metre. On KITTI's HDL-64E it is about 0.2 degrees, and the pose
//! sinks by 1 m in 100. It shows in ground that is seen first from afar and then from near by.

/// Its deviation before any scan, and the least that it is ever given, in radians.
const FIRST_DEVIATION: f64 = 2e-3;
const LEAST_DEVIATION: f64 = 5e-5;
/// No calibrated sensor is further off.
const LARGEST: f64 = 0.01;

/// What one scan says of it, whatever the pose.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct TiltEvidence {
    pub(super) information: f64,
    /// Over the information, it gives the step.
    pub(super) pull: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct BeamTilt {
    /// What is to be added to every elevation.
    pub(super) radians: f64,
    information: f64,
}

impl Default for BeamTilt {
    fn default() -> Self {
        Self {
            radians: 0.0,
            information: FIRST_DEVIATION.powi(-2),
        }
    }
}

impl BeamTilt {
    pub(super) fn take(&mut self, evidence: TiltEvidence) {
        let information = self.information + evidence.information.max(0.0);
        self.radians = (self.radians + evidence.pull / information).clamp(-LARGEST, LARGEST);
        self.information = information.min(LEAST_DEVIATION.powi(-2));
    }
}
