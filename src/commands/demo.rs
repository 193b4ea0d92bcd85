//! `egosphere demo`.

use std::path::Path;

use clap::Args;
use egosphere_runtime::Setup;

use super::run::Daemon;
use crate::client::DEFAULT_ADDRESS;
use crate::print::Style;

/// Run the daemon on the built-in simulator
///
/// A vehicle with a LiDAR and a stereo pair drives round a circuit, past rocks, trees, a ditch and
/// walkers, until SIGINT or SIGTERM.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere demo --seed 7")]
pub(crate) struct Demo {
    /// Chooses the world
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    #[command(flatten)]
    daemon: Daemon,
}

impl Demo {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let device = self.daemon.compute.open()?;
        let setup = Setup::from_toml(
            Path::new("demo"),
            &format!("simulator.seed = {}", self.seed),
        )?;
        self.daemon.serve(setup, &device, style, |address| {
            let program = std::env::args()
                .next()
                .unwrap_or_else(|| "egosphere".to_owned());
            let server = if address.to_string() == DEFAULT_ADDRESS {
                String::new()
            } else {
                format!(" --server {address}")
            };
            let questions = [
                "status",
                "what-is --frame body --at=8,0",
                "what-if --frame body --path='0,0;15,0' --path='0,0;15,-12'",
                "what-is --image flow --out flow.png",
            ];
            let lines = questions.map(|question| format!("  {program} {question}{server}\n"));
            format!(
                "Ask it from another terminal; Ctrl-C stops it.\n{}",
                lines.concat()
            )
        })
    }
}
