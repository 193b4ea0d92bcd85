//! `egosphere flow`.

use std::path::PathBuf;

use clap::Args;
use egosphere_core::Attribute;
use egosphere_perception::PairFlow;
use egosphere_runtime::output::write_image;
use egosphere_shaders::flow::Preset;

use super::pair::{Pair, check_outputs, report};
use crate::arguments::extension;
use crate::print::Style;

/// Find the dense flow from one image to another
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere flow a.png b.png --preset accurate --out flow.png")]
pub(crate) struct Flow {
    /// The first image: PNG, JPEG or PNM
    a: PathBuf,
    /// The second, of the same size
    b: PathBuf,
    /// A .flo file, or a .png picture in which hue is direction
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Also write each pixel's confidence, as .pfm or .png
    #[arg(long, value_name = "FILE")]
    confidence: Option<PathBuf>,
    /// fast, which the daemon uses by default, or accurate
    #[arg(long, default_value_t)]
    preset: Preset,
    #[command(flatten)]
    pair: Pair,
}

impl Flow {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        extension(&self.out, &["flo", "png"])?;
        self.confidence
            .as_deref()
            .map(|path| extension(path, &["pfm", "png"]))
            .transpose()?;
        check_outputs([&self.a, &self.b], &self.out, self.confidence.as_deref())?;
        let (mut queue, [a, b]) = self.pair.open([&self.a, &self.b])?;
        let mut work = PairFlow::new(&queue, a.size(), &self.pair.windows, self.preset)?;
        let seconds = self.pair.repeat(|| work.compute(&mut queue, &a, &b))?;
        let flow = work.flow()?;
        write_image(&self.out, Attribute::Flow, &flow)?;
        if let Some(path) = &self.confidence {
            write_image(path, Attribute::FlowConfidence, &work.confidence()?)?;
        }
        report(style, &self.out, &flow, &queue, seconds)
    }
}
