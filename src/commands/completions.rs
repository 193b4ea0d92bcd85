//! `egosphere completions`.

use clap::Args;
use clap_complete::{Shell, generate};
use serde_json::json;

use crate::print::Style;

/// Print the script with which a shell completes these commands
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere completions bash > \
         ~/.local/share/bash-completion/completions/egosphere")]
pub(crate) struct Completions {
    /// The shell to complete for
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self, style: Style, mut grammar: clap::Command) -> anyhow::Result<()> {
        let mut script = Vec::new();
        generate(self.shell, &mut grammar, "egosphere", &mut script);
        let script = String::from_utf8(script)?;
        style.result(&json!({ "script": script }), || script)
    }
}
