//! A seeded world, a vehicle on a set route or driven through it, and that vehicle's sensors.
//!
//! A [`Simulator`] gives the same readings as real sensors do. What is really there is kept apart,
//! in its [`Scene`] and [`Route`], for tests to judge by.

mod aids;
mod camera;
mod countryside;
mod encoding;
mod fault;
mod judge;
mod lidar;
mod ride;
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
pub use route::Route;
pub use scenarios::Scenario;
pub use scene::{Hit, Scene};
pub use stream::{Simulator, default_camera, default_rig, driving_camera};
pub use terrain::{Ditch, Terrain};
pub use thing::{Shape, Thing};

/// The body's true pose at any second near the present.
type Truth<'a> = &'a (dyn Fn(f64) -> egosphere_core::Pose + Sync);

/// A generator for one of many parallel pieces of work, the same whatever thread does it.
fn generator(seed: u64, time: egosphere_core::Time, piece: usize) -> fastrand::Rng {
    let mut mixer = fastrand::Rng::with_seed(seed ^ time.nanos() as u64);
    fastrand::Rng::with_seed(mixer.u64(..) ^ (piece as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// Nearly normal, with unit variance: the sum of four uniform numbers.
fn noise(generator: &mut fastrand::Rng) -> f64 {
    let parts: [u16; 4] = bytemuck::cast(generator.u64(..));
    (parts.map(f64::from).iter().sum::<f64>() / 65535.0 - 2.0) * 3_f64.sqrt()
}
