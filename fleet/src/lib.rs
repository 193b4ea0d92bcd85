//! Sharing between vehicles, and ROS 2 topics, over Zenoh.
//!
//! A [`Member`] tells the others what its vehicle has seen, and puts what they say into the
//! daemon's [`egosphere_runtime::Commons`]. Without the feature `zenoh` there are only simulated
//! fleets, whose members are in one process.

#[cfg(not(feature = "zenoh"))]
mod absent;
mod beacon;
mod budget;
mod catch_up;
mod checks;
mod inbox;
mod link;
mod member;
#[cfg(feature = "zenoh")]
mod network;
mod reminder;
mod running;
mod station;
mod teller;

#[cfg(not(feature = "zenoh"))]
pub use absent::{RosLink, join};
use egosphere_proto::v1 as api;
pub use member::Member;
#[cfg(feature = "zenoh")]
pub use network::{RosLink, join};
pub use running::Running;

/// The latest drive command and the path in `odom`, once there are any.
pub type Course = Box<dyn Fn() -> Option<(api::DriveCommand, Vec<api::Point2>)> + Send>;
