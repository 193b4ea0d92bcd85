//! `egosphere stereo`.

use std::path::PathBuf;

use clap::Args;
use egosphere_core::Attribute;
use egosphere_perception::PairStereo;
use egosphere_runtime::output::write_image;
use egosphere_shaders::stereo::Disparities;

use super::pair::{Pair, check_outputs, report};
use crate::arguments::extension;
use crate::print::Style;

/// Find the disparity of a rectified pair's left image
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere stereo left.png right.png --out disparity.pfm")]
pub(crate) struct Stereo {
    /// The left image: PNG, JPEG or PNM
    left: PathBuf,
    /// The right one, of the same size
    right: PathBuf,
    /// A .pfm file, with +inf where unknown, or a .png picture
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Also write each disparity's variance, as .pfm or .png
    #[arg(long, value_name = "FILE")]
    variance: Option<PathBuf>,
    /// How many to search, from zero up: 128, 256 or 512
    #[arg(long, value_name = "N", default_value_t)]
    disparities: Disparities,
    #[command(flatten)]
    pair: Pair,
}

impl Stereo {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        for path in self.variance.iter().chain([&self.out]) {
            extension(path, &["pfm", "png"])?;
        }
        check_outputs(
            [&self.left, &self.right],
            &self.out,
            self.variance.as_deref(),
        )?;
        let (mut queue, [left, right]) = self.pair.open([&self.left, &self.right])?;
        let mut work = PairStereo::new(&queue, left.size(), &self.pair.windows, self.disparities)?;
        let seconds = self
            .pair
            .repeat(|| work.compute(&mut queue, &left, &right))?;
        let disparity = work.disparity()?;
        write_image(&self.out, Attribute::Disparity, &disparity)?;
        if let Some(path) = &self.variance {
            write_image(path, Attribute::DisparityVariance, &work.variance()?)?;
        }
        report(style, &self.out, &disparity, &queue, seconds)
    }
}
