//! `egosphere init`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{anyhow, bail};
use clap::Args;
use egosphere_drivers::is_recording;
use egosphere_runtime::{describe_devices, describe_recording};
use serde_json::json;

use crate::print::Style;

/// Write a commented configuration, from a recording or from the devices that are there
#[derive(Args)]
#[command(
    after_help = "Example:\n  egosphere init yard.mcap\n  egosphere init --lidar 0.0.0.0:2368"
)]
pub(crate) struct Init {
    /// A recording [default: the cameras and serial ports that are plugged in]
    recording: Option<PathBuf>,
    /// Listen here for a second, to find a LiDAR; once for each
    #[arg(long, value_name = "ADDR", conflicts_with = "recording")]
    lidar: Vec<SocketAddr>,
    /// A file that is not there yet
    #[arg(long, value_name = "FILE", default_value = "egosphere.toml")]
    out: PathBuf,
}

impl Init {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let text = match &self.recording {
            Some(path) if path.exists() && !is_recording(path) => {
                bail!("{}: not a recording", path.display())
            }
            Some(path) => describe_recording(path)?,
            None => describe_devices(&self.lidar)?.ok_or_else(|| {
                anyhow!("no camera was found; give a recording, or `--lidar ADDR` for a LiDAR")
            })?,
        };
        let out = self.out.display();
        let written =
            File::create_new(&self.out).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => anyhow!("{out}: it is there already; give another `--out`"),
            _ => anyhow!("{out}: {error}"),
        })?;
        style.result(&json!({ "configuration": out.to_string() }), || {
            format!("Wrote {out}. Check it, then: egosphere run {out}")
        })
    }
}
