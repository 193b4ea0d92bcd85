//! SIGINT and SIGTERM, for commands that have something to finish first.

use std::io;

use tokio::runtime::{Builder, Runtime};
use tokio::signal::unix::{Signal, SignalKind, signal};

/// While the process lives, neither signal ends it by itself.
pub(crate) struct Interruption {
    runtime: Runtime,
    signals: [Signal; 2],
}

impl Interruption {
    pub(crate) fn catch() -> io::Result<Self> {
        let runtime = Builder::new_current_thread().enable_io().build()?;
        let signals = {
            let _inside = runtime.enter();
            [
                signal(SignalKind::interrupt())?,
                signal(SignalKind::terminate())?,
            ]
        };
        Ok(Self { runtime, signals })
    }

    /// Calls `react` at the first signal, even one that has come already. A second ends the process.
    pub(crate) fn then(self, react: impl FnOnce() + Send + 'static) -> io::Result<()> {
        /// As a shell reports a command that SIGINT has ended.
        const INTERRUPTED: i32 = 130;
        let Self {
            runtime,
            signals: [mut interrupt, mut terminate],
        } = self;
        let mut wait = move || {
            runtime.block_on(async {
                tokio::select!(_ = interrupt.recv() => (), _ = terminate.recv() => ());
            });
        };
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
