//! A thread that lasts for as long as its handle.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{Builder, JoinHandle};

/// Dropping it ends the work, and waits for that.
pub struct Running {
    is_wanted: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Running {
    /// `work` is given a way to ask whether it should go on.
    #[cfg_attr(
        not(feature = "zenoh"),
        expect(dead_code, reason = "only the network needs it")
    )]
    pub(crate) fn start(
        name: &str,
        work: impl FnOnce(&dyn Fn() -> bool) + Send + 'static,
    ) -> Result<Self, String> {
        let is_wanted = Arc::new(AtomicBool::new(true));
        let flag = is_wanted.clone();
        let thread = Builder::new()
            .name(name.to_owned())
            .spawn(move || work(&|| flag.load(Ordering::Relaxed)));
        let thread = thread.map_err(|error| format!("its thread cannot be started: {error}"))?;
        Ok(Self {
            is_wanted,
            thread: Some(thread),
        })
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.is_wanted.store(false, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}
