//! The benchmark's results, which are also its JSON.

use std::path::Path;
use std::time::Duration;

use egosphere_drivers::{FileError, read_text};
use serde::{Deserialize, Serialize};

const FORMAT_VERSION: u32 = 1;
const MOST_BYTES: u64 = 16 << 20;

#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    format_version: u32,
    pub(super) version: String,
    pub(super) threads: usize,
    pub(super) devices: Vec<DeviceReport>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct DeviceReport {
    pub(super) name: String,
    pub(super) backend: String,
    /// A GPU adapter that is emulated on the CPU.
    pub(super) software: bool,
    pub(super) copy_bytes_per_second: f64,
    /// The device of the earlier run that this one is set beside.
    #[serde(default)]
    pub(super) compared_with: Option<String>,
    pub(super) sizes: Vec<SizeReport>,
}

/// Counts and bytes are those of one frame.
#[derive(Serialize, Deserialize)]
pub(super) struct SizeReport {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) frame: Timing,
    pub(super) dispatches: u64,
    pub(super) submits: u64,
    pub(super) read_backs: u64,
    pub(super) upload: Option<Exchange>,
    pub(super) read_back: Option<Exchange>,
    pub(super) stages: Vec<Timing>,
    pub(super) kernels: Vec<KernelReport>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Exchange {
    pub(super) bytes: u64,
    pub(super) seconds: f64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct KernelReport {
    #[serde(flatten)]
    pub(super) timing: Timing,
    pub(super) dispatches: u64,
    pub(super) bytes: u64,
    pub(super) bytes_per_second: Option<f64>,
    pub(super) share_of_copy: Option<f64>,
    pub(super) twin: Option<TwinCheck>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TwinCheck {
    pub(super) compared: u64,
    pub(super) differing: u64,
    pub(super) matches: bool,
}

/// The time that something takes a frame. It is unknown for a kernel on a GPU without timestamps.
#[derive(Serialize, Deserialize)]
pub(super) struct Timing {
    pub(super) name: String,
    pub(super) frames: usize,
    pub(super) median_seconds: Option<f64>,
    pub(super) p99_seconds: Option<f64>,
    pub(super) megapixels_per_second: Option<f64>,
    /// The earlier run's median over this one's.
    #[serde(default)]
    pub(super) speed_up: Option<f64>,
}

impl Timing {
    /// Percentiles are by nearest rank, so with under a hundred frames the 99th is the longest.
    pub(super) fn of(name: &str, pixels: u64, times: impl Iterator<Item = Duration>) -> Self {
        let mut times: Vec<Duration> = times.collect();
        times.sort_unstable();
        let percentile = |percent: usize| {
            let rank = (times.len() * percent).div_ceil(100).checked_sub(1)?;
            Some(times[rank].as_secs_f64()).filter(|&seconds| seconds > 0.0)
        };
        Self {
            name: name.to_owned(),
            frames: times.len(),
            median_seconds: percentile(50),
            p99_seconds: percentile(99),
            megapixels_per_second: percentile(50).map(|seconds| pixels as f64 / 1e6 / seconds),
            speed_up: None,
        }
    }

    fn compare_with<'a>(&mut self, mut earlier: impl Iterator<Item = &'a Self>) {
        let before = earlier
            .find(|earlier| earlier.name == self.name)
            .and_then(|earlier| earlier.median_seconds);
        self.speed_up = before
            .zip(self.median_seconds)
            .map(|(before, now)| before / now);
    }
}

impl Report {
    pub(super) fn new(devices: Vec<DeviceReport>) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            threads: rayon::current_num_threads(),
            devices,
        }
    }

    pub(super) fn read(path: &Path) -> Result<Self, FileError> {
        let refusal =
            |error| FileError::new(path, format!("not the JSON of `egosphere bench`: {error}"));
        let json: serde_json::Value =
            serde_json::from_str(&read_text(path, MOST_BYTES)?).map_err(refusal)?;
        if json["format_version"].as_u64() > Some(FORMAT_VERSION.into()) {
            return Err(FileError::new(
                path,
                "it was written by a later Egosphere, in a format that this one cannot read",
            ));
        }
        serde_json::from_value(json).map_err(refusal)
    }

    /// Each device is set beside the earlier one of its name, or else the first of its back end.
    pub(super) fn compare_with(&mut self, earlier: &Self) {
        for device in &mut self.devices {
            let kin = earlier
                .devices
                .iter()
                .filter(|other| other.backend == device.backend);
            let Some(before) = kin.min_by_key(|other| other.name != device.name) else {
                continue;
            };
            device.compared_with = Some(before.name.clone());
            for size in &mut device.sizes {
                let Some(before) = before
                    .sizes
                    .iter()
                    .find(|other| (other.width, other.height) == (size.width, size.height))
                else {
                    continue;
                };
                size.frame.compare_with([&before.frame].into_iter());
                size.stages
                    .iter_mut()
                    .for_each(|stage| stage.compare_with(before.stages.iter()));
                for kernel in &mut size.kernels {
                    kernel
                        .timing
                        .compare_with(before.kernels.iter().map(|kernel| &kernel.timing));
                }
            }
        }
    }

    /// The device and kernel of the first shader that differs from its twin.
    pub(super) fn first_mismatch(&self) -> Option<(&str, &str)> {
        self.devices.iter().find_map(|device| {
            let mut kernels = device.sizes.iter().flat_map(|size| &size.kernels);
            let wrong =
                kernels.find(|kernel| kernel.twin.as_ref().is_some_and(|twin| !twin.matches))?;
            Some((device.name.as_str(), wrong.timing.name.as_str()))
        })
    }
}
