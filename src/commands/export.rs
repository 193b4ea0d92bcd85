//! `egosphere export`.

use std::path::PathBuf;

use clap::Args;
use egosphere_runtime::output::export;
use egosphere_worldmodel::DRIVING_LEVEL;
use serde_json::json;

use crate::arguments::extension;
use crate::print::Style;

/// Write a stored map as a GeoTIFF, a picture, a ROS map for Nav2, or a point cloud
///
/// It may be used while a daemon adds to the store.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere export --state site --out site.yaml")]
pub(crate) struct Export {
    /// The folder that `run --state` or `map --state` kept the map in
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    /// A .tif, a .png, a .yaml (its .pgm goes beside it) or a .ply
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The map level, from 1
    #[arg(long, value_name = "N", default_value_t = DRIVING_LEVEL)]
    level: usize,
}

impl Export {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        extension(&self.out, &["tif", "tiff", "png", "yaml", "yml", "ply"])?;
        let (tiles, out) = (
            export(&self.state, self.level, &self.out)?,
            self.out.display(),
        );
        style.result(&json!({ "out": out.to_string(), "tiles": tiles }), || {
            format!("Wrote {tiles} tiles to {out}")
        })
    }
}
