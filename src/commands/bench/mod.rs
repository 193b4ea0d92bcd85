//! `egosphere bench`. `docs/performance.md` explains each figure.

mod measure;
mod report;
mod text;
mod workload;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::bail;
use clap::Args;
use egosphere_core::Size;
use egosphere_shaders::{Backend, Device, DeviceError};

use self::report::Report;
use self::workload::Workload;
use crate::arguments;
use crate::compute::Compute;
use crate::print::{Style, aside};

/// Time each kernel and the whole frame, on the CPU and on every GPU adapter
///
/// The work is simulated frames of a colour stereo pair, with scans of a 64-beam LiDAR. On a GPU,
/// each shader's results are also checked against its CPU twin's. `--backend cpu` or `gpu` times
/// only that kind of device.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere bench --json > before.json\n  \
                  egosphere bench --compare before.json")]
pub(crate) struct Bench {
    /// The cameras' sizes: vga, kitti, 1080p, 4k or WIDTHxHEIGHT
    #[arg(
        long,
        value_name = "SIZE,...",
        value_delimiter = ',',
        default_value = "vga,kitti,1080p",
        value_parser = size
    )]
    sizes: Vec<Size>,
    /// How long to time each size on each device; 3 frames are timed at least
    #[arg(long, default_value = "3", value_parser = seconds)]
    seconds: Duration,
    /// The JSON of an earlier run, to set beside this one
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,
    #[command(flatten)]
    compute: Compute,
}

fn size(text: &str) -> Result<Size, String> {
    match text.trim().to_ascii_lowercase().as_str() {
        "vga" => Ok(Size::new(640, 480)),
        "kitti" => Ok(Size::new(1242, 375)),
        "1080p" => Ok(Size::new(1920, 1080)),
        "4k" => Ok(Size::new(3840, 2160)),
        other => arguments::size(other),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| (0.0..=3600.0).contains(seconds));
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("must be a number from 0 to 3600")
}

impl Bench {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let earlier = self.compare.as_deref().map(Report::read).transpose()?;
        self.compute.start_threads()?;
        let devices = self.devices()?;
        let mut report = Report::new(
            devices
                .iter()
                .map(measure::describe)
                .collect::<Result<_, _>>()?,
        );
        for &size in &self.sizes {
            let workloads = Workload::both(size)?;
            for (device, entry) in devices.iter().zip(&mut report.devices) {
                aside(format_args!("timing {size} on {device}"));
                entry.sizes.push(measure::size(
                    device,
                    &workloads,
                    self.seconds,
                    entry.copy_bytes_per_second,
                )?);
            }
        }
        earlier.inspect(|earlier| report.compare_with(earlier));
        style.result(&serde_json::to_value(&report)?, || text::render(&report))?;
        match report.first_mismatch() {
            Some((device, kernel)) => {
                bail!("on {device}, the shader `{kernel}` does not give its CPU twin's results")
            }
            None => Ok(()),
        }
    }

    fn devices(&self) -> Result<Vec<Device>, DeviceError> {
        let backend = self.compute.backend;
        let mut devices = Vec::from_iter((backend != Backend::Gpu).then(Device::cpu));
        for gpu in (backend != Backend::Cpu)
            .then(Device::gpus)
            .into_iter()
            .flatten()
        {
            match gpu {
                Ok(gpu) => devices.push(gpu),
                Err(error) => tracing::warn!("{error}"),
            }
        }
        (!devices.is_empty())
            .then_some(devices)
            .ok_or(DeviceError::NoAdapter)
    }
}
