//! What `flow` and `stereo` share: two images in, worked on one or more times.

use std::path::Path;
use std::time::Instant;

use anyhow::bail;
use clap::Args;
use egosphere_core::{Image, PixelFormat, RawImage, Size, Window};
use egosphere_drivers::{read_image, read_raw_image};
use egosphere_perception::PerceptionError;
use egosphere_shaders::Queue;
use serde_json::json;

use crate::arguments;
use crate::compute::Compute;
use crate::print::Style;

#[derive(Args)]
pub(super) struct Pair {
    /// Work only on this part of the image; may be given up to 16 times
    #[arg(long = "window", value_name = "LEFT,TOP,WIDTH,HEIGHT", value_parser = arguments::window)]
    pub(super) windows: Vec<Window>,
    /// Do the whole computation this many times, to time it
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1,
        value_parser = clap::value_parser!(u32).range(1..=1_000_000)
    )]
    repeat: u32,
    /// The files are bare frames in this format: grey8, grey16, rgb8, bgr8, yuyv, uyvy, nv12, or
    /// bayer_rggb8 and its kin
    #[arg(long, value_name = "FORMAT", requires = "size")]
    raw: Option<PixelFormat>,
    /// A bare frame's size
    #[arg(long, value_name = "WIDTHxHEIGHT", requires = "raw", value_parser = arguments::size)]
    size: Option<Size>,
    /// Bytes from one row of a bare frame to the next [default: no padding]
    #[arg(long, value_name = "BYTES", requires = "raw")]
    stride: Option<usize>,
    #[command(flatten)]
    compute: Compute,
}

impl Pair {
    pub(super) fn open(&self, paths: [&Path; 2]) -> anyhow::Result<(Queue, [RawImage; 2])> {
        let read = |path| match self.raw.zip(self.size) {
            Some((format, size)) => read_raw_image(path, format, size, self.stride),
            None => read_image(path),
        };
        let images = [read(paths[0])?, read(paths[1])?];
        let ([first, second], [expected, found]) = (
            paths.map(Path::display),
            images.each_ref().map(RawImage::size),
        );
        if found != expected {
            bail!("{second}: the image is {found}, but {first} is {expected}");
        }
        if self.windows.len() > Window::MOST {
            bail!("--window: there may be at most {}", Window::MOST);
        }
        if let Some(Window { left, top, size }) =
            self.windows.iter().find(|window| !window.fits(found))
        {
            bail!("--window: {size} at {left},{top} is not inside the {found} image");
        }
        Ok((Queue::new(&self.compute.open()?), images))
    }

    /// Gives the mean seconds of a round. The first, which compiles shaders, counts only if it is
    /// the only one.
    pub(super) fn repeat(
        &self,
        mut round: impl FnMut() -> Result<(), PerceptionError>,
    ) -> anyhow::Result<f64> {
        let mut start = Instant::now();
        for count in 0..self.repeat {
            if count == 1 {
                start = Instant::now();
            }
            round()?;
        }
        Ok(start.elapsed().as_secs_f64() / f64::from((self.repeat - 1).max(1)))
    }
}

/// Refuses an output that would replace an input, or the other output.
pub(super) fn check_outputs(
    inputs: [&Path; 2],
    out: &Path,
    extra: Option<&Path>,
) -> anyhow::Result<()> {
    let identity = |path: &Path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let mut taken = Vec::from(inputs.map(identity));
    for path in extra.into_iter().chain([out]) {
        if taken.contains(&identity(path)) {
            bail!(
                "{}: writing it would replace an input or the other output",
                path.display()
            );
        }
        taken.push(identity(path));
    }
    Ok(())
}

pub(super) fn report(
    style: Style,
    out: &Path,
    result: &Image,
    queue: &Queue,
    seconds: f64,
) -> anyhow::Result<()> {
    let (size, device, out) = (result.size(), queue.device(), out.display());
    let known = result
        .values()
        .iter()
        .filter(|value| !value.is_nan())
        .count() as f64
        / result.values().len() as f64;
    let summary = json!({
        "out": out.to_string(),
        "width": size.width,
        "height": size.height,
        "known_share": known,
        "seconds": seconds,
        "backend": device.backend().name(),
    });
    style.result(&summary, || {
        format!(
            "Wrote {out}: {size}, {:.0} % known, {:.1} ms on {device}",
            100.0 * known,
            1e3 * seconds
        )
    })
}
