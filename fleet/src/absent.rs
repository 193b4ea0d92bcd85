//! What stands in for the network in a build without Zenoh.

use std::sync::Arc;

use egosphere_drivers::{Selection, Source};
use egosphere_runtime::{Live, Ros};

use crate::{Course, Running};

const ABSENT: &str = "this Egosphere was built without the feature `zenoh`";

/// Fails if the daemon is in a fleet.
pub fn join(live: &Arc<Live>) -> Result<Option<Running>, String> {
    live.commons().map_or(Ok(None), |_| Err(ABSENT.to_owned()))
}

/// Reaches nothing.
#[derive(Default)]
#[non_exhaustive]
pub struct RosLink {}

impl RosLink {
    /// Fails.
    pub fn subscribe(&self, _: &Ros, _: &Selection) -> Result<Box<dyn Source>, String> {
        Err(ABSENT.to_owned())
    }

    /// Fails.
    pub fn publish(&self, _: &Ros, _: &Arc<Live>, _: Course) -> Result<Running, String> {
        Err(ABSENT.to_owned())
    }
}
