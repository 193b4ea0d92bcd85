//! Those that hear of a simulated vehicle's pipeline.

use egosphere_drivers::FileError;
use egosphere_perception::Observation;
use egosphere_runtime::output::MapWriter;
use egosphere_runtime::{Listener, Status};
use egosphere_server::Notifier;
use egosphere_worldmodel::{Departure, Snapshot};

pub(super) struct Listeners(pub(super) Option<MapWriter>, pub(super) Notifier);

impl Listener for Listeners {
    fn observed(
        &mut self,
        observation: &Observation,
        snapshot: &Snapshot,
    ) -> Result<(), FileError> {
        self.0
            .iter_mut()
            .try_for_each(|writer| writer.observed(observation, snapshot))
    }

    fn departed(&mut self, departure: &Departure) -> Result<(), FileError> {
        self.0
            .iter_mut()
            .try_for_each(|writer| writer.departed(departure))
    }

    fn published(&mut self, status: &Status) {
        self.1.published(status);
    }
}
