//! What entities are told of the maps.

use nalgebra::Point2;

/// What the maps know of places in `odom`.
pub trait Surroundings {
    /// Whether nothing has been seen to stand there.
    fn is_clear(&self, place: &Point2<f64>) -> bool;

    /// Whether something has been seen to stand there. Where nothing has been seen, neither holds.
    fn is_blocked(&self, place: &Point2<f64>) -> bool {
        !self.is_clear(place)
    }

    /// The kind of zone there, if there is one.
    fn zone(&self, place: &Point2<f64>) -> Option<&'static str>;
}
