//! What the processing of each kind of sensor takes and gives.

use std::sync::Arc;

use egosphere_core::{BodyState, StageTimes};
use egosphere_shaders::range::{GroundFinder, RangeView};
use egosphere_shaders::{DeviceError, Queue};

use crate::Matches;

/// What perception makes of a reading.
pub type Observation = egosphere_core::Observation<Arc<RangeView>>;

/// Gives the body's state from what a frame shows of the one before.
pub type Locate<'a> = &'a mut (dyn FnMut(&Matches) -> BodyState + Send);

/// What all sensors' processing shares.
pub(crate) struct Shared {
    pub(crate) queue: Queue,
    pub(crate) times: StageTimes,
    pub(crate) ground: GroundFinder,
}

impl Shared {
    /// Launches a stage's kernels, waits for them and notes the time.
    pub(crate) fn stage(
        &mut self,
        name: &'static str,
        launch: impl FnOnce(&mut Queue),
    ) -> Result<(), DeviceError> {
        self.times.measure(name, || {
            launch(&mut self.queue);
            self.queue.finish()
        })
    }
}
