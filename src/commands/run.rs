//! `egosphere run`.

use anyhow::ensure;
use clap::Args;

use super::daemon::{Daemon, Planners};
use crate::arguments::Input;
use crate::print::Style;

/// Run the daemon on live sensors, ROS 2 topics or a recording, or as a base station
///
/// When a recording ends, the daemon keeps answering, with time standing still. SIGINT or SIGTERM
/// stops it.
#[derive(Args)]
#[command(
    after_help = "Example:\n  egosphere run 2011_09_26/2011_09_26_drive_0009_sync --rate max"
)]
pub(crate) struct Run {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    daemon: Daemon,
    /// Run the planners inside the daemon; `egosphere command` gives them tasks
    #[arg(long)]
    drive: bool,
}

impl Run {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let device = self.daemon.compute.open_for_long()?;
        let setup = self.input.open(Some(&self.daemon.ros))?;
        ensure!(
            !(self.drive && setup.is_station()),
            "--drive: a base station has nothing to drive"
        );
        let planners = if self.drive {
            Planners::Inside(None)
        } else {
            Planners::Outside
        };
        self.daemon
            .serve(setup, &device, style, planners, |_| String::new())
    }
}
