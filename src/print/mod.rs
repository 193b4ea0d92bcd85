//! Results go to standard output; everything else goes to standard error.

mod logging;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::error::ErrorKind;
use serde_json::Value;

pub(crate) use self::logging::Logging;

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
