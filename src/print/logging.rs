//! The log, on standard error.

use std::io;

use clap::Args;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;

/// What goes to standard error.
#[derive(Args)]
pub(crate) struct Logging {
    /// Log as text, or as one JSON object a line
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "text",
        help_heading = "Logs"
    )]
    #[arg(value_parser = ["text", "json"])]
    log_format: String,
    /// Log only error, warn or info, and what is graver
    #[arg(
        long,
        global = true,
        value_name = "LEVEL",
        default_value = "info",
        help_heading = "Logs"
    )]
    log_level: Level,
}

impl Logging {
    /// Nothing finer than `info` is ever logged, since libraries show headers there.
    pub(crate) fn start(&self) {
        let format = tracing_subscriber::fmt()
            .with_writer(io::stderr)
            .with_target(false)
            .with_ansi(false)
            .with_max_level(self.log_level.min(Level::INFO))
            .log_internal_errors(false);
        if self.log_format == "json" {
            install(format.json().flatten_event(true).finish());
            std::panic::set_hook(Box::new(|panic| {
                tracing::error!(event = "panic", "{panic}")
            }));
        } else {
            install(format.without_time().finish());
        }
    }
}

/// Zenoh tells of every try to connect, and the fleet's own events say what matters of that.
fn install(subscriber: impl tracing::Subscriber + Send + Sync) {
    let targets = Targets::new()
        .with_default(Level::INFO)
        .with_target("zenoh", Level::ERROR);
    tracing::subscriber::set_global_default(subscriber.with(targets)).ok();
}
