//! SIGINT and SIGTERM, for commands that have something to finish first.

use std::io;

use tokio::runtime::{Builder, Runtime};
use tokio::signal::unix::{Signal, SignalKind, signal};

/// Both signals. Once they are caught, neither ends the process by itself.
pub(crate) struct Signals([Signal; 2]);

impl Signals {
    /// Needs a tokio runtime.
    pub(crate) fn catch() -> io::Result<Self> {
        Ok(Self([
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
        ]))
    }

    pub(crate) async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select!(_ = interrupt.recv() => (), _ = terminate.recv() => ());
    }
}

/// The signals, for a command that has no runtime of its own.
pub(crate) struct Interruption {
    runtime: Runtime,
    signals: Signals,
}

impl Interruption {
    pub(crate) fn catch() -> io::Result<Self> {
        let runtime = Builder::new_current_thread().enable_io().build()?;
        let signals = runtime.block_on(async { Signals::catch() })?;
        Ok(Self { runtime, signals })
    }

    /// Calls `react` at the first signal, even one that has come already. A second ends the
    /// process.
    pub(crate) fn then(mut self, react: impl FnOnce() + Send + 'static) -> io::Result<()> {
        /// As a shell reports a command that SIGINT has ended.
        const INTERRUPTED: i32 = 130;
        let mut wait = move || self.runtime.block_on(self.signals.next());
        let thread = std::thread::Builder::new().name("signals".to_owned());
        thread.spawn(move || {
            wait();
            react();
            wait();
            std::process::exit(INTERRUPTED);
        })?;
        Ok(())
    }
}
