//! Queues to borrow for a question, so that a GPU's buffers are not made anew for each.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Device, Queue};

/// The daemon works on fewer large questions at once, the planners' included.
const MOST_IDLE: usize = 4;

/// One device's. Clones share the queues.
#[derive(Clone)]
pub struct Queues {
    device: Device,
    idle: Arc<Mutex<Vec<Queue>>>,
}

impl Queues {
    /// With none made yet.
    pub fn new(device: &Device) -> Self {
        Self {
            device: device.clone(),
            idle: Arc::default(),
        }
    }

    /// Where their kernels run.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Gives `work` a queue that nobody else is using. It never waits for one.
    pub fn lend<R>(&self, work: impl FnOnce(&mut Queue) -> R) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut queue = kept.unwrap_or_else(|| Queue::new(&self.device));
        let result = work(&mut queue);
        let mut idle = idle();
        if idle.len() < MOST_IDLE {
            idle.push(queue);
        }
        result
    }
}
