//! All that the node itself must know of the plant that it controls.

use egosphere_core::Time;
use nalgebra::Point2;

/// What every node of one hierarchy is told at each cycle.
pub trait Context: Clone + Send + 'static {
    /// What holds for a whole task, at every level.
    type Frame: Clone + Default + Send + Sync;

    /// The time of this cycle.
    fn now(&self) -> Time;

    /// The seconds between cycles.
    fn cycle(&self) -> f64;

    /// A circle round the plant, by its middle and radius. Setbacks in it count as one trouble.
    fn vicinity(&self) -> (Point2<f64>, f64) {
        (Point2::origin(), f64::INFINITY)
    }
}
