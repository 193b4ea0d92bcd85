//! From a sensor's points to a range view: a range image with its attributes, and each point's
//! height over the ground.

mod deskew;
mod drop_strays;
mod ground;
mod ground_grow;
mod ground_lowest;
mod ground_seed;
mod ground_spread;
mod imager;
pub(crate) mod layout;
mod own_parts;
pub(crate) mod patch;
mod point_height;
mod project;
mod range_attributes;
mod range_image;
mod reflections;
mod shadows;
mod skyline;
mod strays;
pub(crate) mod sweep;
mod view;

pub use ground::GroundFinder;
pub use imager::RangeImager;
pub use own_parts::OwnParts;
pub use sweep::Egosphere;
pub use view::{RangeSensor, RangeView};
