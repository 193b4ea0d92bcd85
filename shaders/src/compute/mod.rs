//! Runs kernels on either back end, behind one interface.

mod buffer;
mod device;
mod gpu;
mod kernel;
mod profile;
mod queue;
mod queues;
mod recorder;
mod staging;
mod transfer;

pub(crate) use buffer::{Buffer, Element};
pub use device::{Backend, Device, DeviceError};
pub(crate) use kernel::{Kernel, covering, kernel, launch};
pub use profile::{KernelRecord, Profile, Traffic};
pub use queue::{Probe, Queue};
pub use queues::Queues;
pub use transfer::Transfer;
