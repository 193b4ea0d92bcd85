//! The simulator's time.

use egosphere_core::Pose;

/// Poses, IMU samples and wheel odometry come at 50 Hz.
pub(super) const TICK_NANOS: i64 = 20_000_000;
/// Scans, frames and GNSS fixes come at 10 Hz.
pub(super) const TICKS_A_FRAME: i64 = 5;

/// The body's true pose at any second near the present.
pub(super) type Truth<'a> = &'a (dyn Fn(f64) -> Pose + Sync);
