//! The vehicle as a plant for the [coordinator](crate::coordination).

mod catalogue;
mod drive;
mod faults;
mod filters;
mod monitors;
mod orders;
mod plant;

use egosphere_proto::v1 as api;

pub use self::catalogue::catalogue;
pub use self::plant::Rover;
use crate::{World, WorldError};

/// What missions need of a daemon, beside its two questions.
pub trait Station: World {
    /// As the gRPC method, but it gives the task's id at once.
    fn command(&self, request: api::CommandRequest) -> Result<u64, WorldError>;

    /// As the gRPC method.
    fn drive_status(&self) -> api::DriveStatus;

    /// As the gRPC method.
    fn status(&self) -> api::GetStatusResponse;

    /// Chooses among the sensors, from the next reading on.
    fn sense(&self, sensing: api::Sensing);
}
