//! A seeded world, a vehicle on a set route or driven through it, and that vehicle's sensors.
//!
//! A [`Simulator`] gives the same readings as real sensors do. What is really there is kept apart,
//! in its [`Scene`] and [`Route`], for tests to judge by.

mod aids;
mod camera;
mod clock;
mod countryside;
mod encoding;
mod fault;
mod judge;
mod lidar;
mod noise;
mod ride;
mod rigs;
mod route;
mod scenarios;
mod scene;
mod stream;
mod terrain;
mod texture;
mod thing;

pub use aids::{ORIGIN, origin};
pub use encoding::encode;
pub use fault::Fault;
pub use judge::Mishap;
pub use ride::{Account, Ride};
pub use rigs::{default_camera, default_rig, driving_camera};
pub use route::Route;
pub use scenarios::Scenario;
pub use scene::{Hit, Scene};
pub use stream::Simulator;
pub use terrain::{Ditch, Terrain};
pub use thing::{Shape, Thing};
