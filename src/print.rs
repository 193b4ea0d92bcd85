//! Results go to standard output; everything else goes to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Args;
use clap::error::ErrorKind;
use serde_json::Value;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;

/// How results are printed.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(crate) json: bool,
}

impl Style {
    /// Prints one result, in whichever form was asked for.
    pub(crate) fn result(self, json: &Value, text: impl FnOnce() -> String) -> anyhow::Result<()> {
        let mut out = io::stdout().lock();
        let written = if self.json {
            writeln!(out, "{json}")
        } else {
            writeln!(out, "{}", text().trim_end())
        };
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("standard output: {error}"));
        Ok(written.and_then(|()| out.flush()).map_err(named)?)
    }
}

/// A line on standard error. If that is closed, there is nowhere to say so.
pub(crate) fn aside(line: impl Display) {
    writeln!(io::stderr(), "{line}").ok();
}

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

/// Prints help or a mistake in the arguments. A mistake's cause comes last, as every failure's
/// does.
pub(crate) fn usage_error(error: &clap::Error) -> ExitCode {
    let code = ExitCode::from(error.exit_code() as u8);
    let text = error.render().to_string();
    match text.split_once("\n\n") {
        Some((cause, advice))
            if error.use_stderr()
                && error.kind() != ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            aside(format_args!(
                "{advice}{}",
                cause.split_whitespace().collect::<Vec<_>>().join(" ")
            ));
        }
        _ => drop(error.print()),
    }
    code
}

/// A number and its unit, or `unknown`.
pub(crate) fn quantity(value: Option<f64>, decimals: usize, unit: &str) -> String {
    value.map_or("unknown".to_owned(), |value| {
        format!("{value:.decimals$} {unit}").trim_end().to_owned()
    })
}
