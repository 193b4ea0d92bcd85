//! All that touches Zenoh.

mod peers;
mod ros_in;
mod ros_out;
mod session;

use std::sync::{Arc, OnceLock};

use egosphere_drivers::{Selection, Source};
use egosphere_runtime::{Live, Ros};

pub use self::peers::join;
use self::session::Gateway;
use crate::{Course, Running};

/// Enough for the largest scan or image.
const MOST_ROS_BYTES: usize = 64 << 20;
/// A wrong site or namespace is no error to Zenoh, so silence for this many seconds gets a warning.
const SILENCE_S: f64 = 30.0;

/// One session with zenoh-bridge-ros2dds, which is opened when it is first used.
#[derive(Default)]
pub struct RosLink(OnceLock<Result<Gateway, String>>);

impl RosLink {
    fn gateway(&self, ros: &Ros) -> Result<Gateway, String> {
        self.0
            .get_or_init(|| Gateway::open(&ros.network, MOST_ROS_BYTES))
            .clone()
    }

    /// Listens until it knows which topics are which sensors, and gives their readings from then on.
    pub fn subscribe(&self, ros: &Ros, selection: &Selection) -> Result<Box<dyn Source>, String> {
        ros_in::subscribe(&self.gateway(ros)?, ros, selection)
    }

    /// Publishes the map, the pose, the path and the drive commands.
    pub fn publish(&self, ros: &Ros, live: &Arc<Live>, course: Course) -> Result<Running, String> {
        let (gateway, ros, live) = (self.gateway(ros)?, ros.clone(), live.clone());
        Running::start("ros-out", move |is_wanted| {
            ros_out::publish(&gateway, &ros, &live, &course, is_wanted)
        })
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), String> {
    let started = std::thread::Builder::new()
        .name(name.to_owned())
        .spawn(work);
    started
        .map(drop)
        .map_err(|error| format!("its thread cannot be started: {error}"))
}

/// A topic's key, as the bridge makes it.
fn key_of(ros: &Ros, topic: &str) -> String {
    format!("{}/{topic}", ros.namespace)
        .trim_start_matches('/')
        .to_owned()
}
