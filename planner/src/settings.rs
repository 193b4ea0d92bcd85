//! How often each level plans.

use egosphere_proto::v1 as api;

/// In seconds. The default intervals are those of Table 1.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Between routes.
    pub vehicle_interval: f64,
    /// Between paths.
    pub subsystem_interval: f64,
    /// Between trajectories.
    pub primitive_interval: f64,
    /// Between drive commands. Every executor runs this often.
    pub servo_interval: f64,
    /// Older sensing than this stops the vehicle.
    pub stale_after: f64,
}

impl Settings {
    /// A drive command holds for this many servo intervals from the briefing that it answers.
    pub const VALID_INTERVALS: f64 = 4.0;
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            vehicle_interval: 5.0,
            subsystem_interval: 0.5,
            primitive_interval: 0.05,
            servo_interval: 0.05,
            stale_after: 0.5,
        }
    }
}

impl From<&Settings> for api::PlannerSettings {
    fn from(settings: &Settings) -> Self {
        Self {
            vehicle_interval: settings.vehicle_interval,
            subsystem_interval: settings.subsystem_interval,
            primitive_interval: settings.primitive_interval,
            servo_interval: settings.servo_interval,
            stale_after: settings.stale_after,
        }
    }
}
