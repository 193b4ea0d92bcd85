//! Taking the measurements.

use std::time::{Duration, Instant};

use egosphere_shaders::{Backend, Device, DeviceError, KernelRecord, Probe, Profile, Transfer};

use super::report::{DeviceReport, Exchange, KernelReport, SizeReport, Timing, TwinCheck};
use super::workload::{Lap, Workload};

/// Larger than the caches of most devices, and within what every GPU can allocate.
const COPY_BYTES: usize = 128 << 20;
/// These compile the shaders, fill the pools and give flow a frame to start from.
const WARM_UP_LAPS: usize = 3;
const LEAST_LAPS: usize = 3;

/// A device's entry, with no sizes yet.
pub(super) fn describe(device: &Device) -> Result<DeviceReport, DeviceError> {
    Ok(DeviceReport {
        name: device.to_string(),
        backend: device.backend().to_string(),
        software: device.is_software(),
        // Each byte is read and written, as a kernel's are counted.
        copy_bytes_per_second: 2.0 * COPY_BYTES as f64
            / device
                .time_transfer(Transfer::Copy, COPY_BYTES)?
                .as_secs_f64(),
        compared_with: None,
        sizes: Vec::new(),
    })
}

/// The whole frame is timed apart from the kernels, since timestamps slow a GPU down.
pub(super) fn size(
    device: &Device,
    [main, depth]: &[Workload; 2],
    budget: Duration,
    bandwidth: f64,
) -> anyhow::Result<SizeReport> {
    let whole = laps(main, device, Probe::None, budget / 2)?;
    let mut kernels: Vec<KernelReport> = Vec::new();
    for (workload, budget) in [(main, budget / 2), (depth, budget / 10)] {
        let (timed, checked) = (
            laps(workload, device, Probe::Time, budget)?,
            check(workload, device)?,
        );
        for record in &timed[0].profile.kernels {
            if kernels
                .iter()
                .all(|kernel| kernel.timing.name != record.name)
            {
                kernels.push(kernel(record, &timed, &checked, bandwidth));
            }
        }
    }
    let stage = |name: &str| {
        let times = whole
            .iter()
            .flat_map(|lap| lap.stages.iter())
            .filter(|(stage, _)| *stage == name);
        Timing::of(
            name,
            main.size.area() as u64,
            times.map(|(_, time)| time.total),
        )
    };
    let traffic = whole[0].profile.traffic;
    let exchange = |transfer, bytes: u64| -> Result<_, DeviceError> {
        let time = (bytes > 0)
            .then(|| device.time_transfer(transfer, bytes as usize))
            .transpose()?;
        Ok(time.map(|time| Exchange {
            bytes,
            seconds: time.as_secs_f64(),
        }))
    };
    Ok(SizeReport {
        width: main.size.width,
        height: main.size.height,
        frame: Timing::of(
            "frame",
            main.size.area() as u64,
            whole.iter().map(|lap| lap.time),
        ),
        dispatches: traffic.dispatches,
        submits: traffic.submits,
        read_backs: traffic.read_backs,
        upload: exchange(Transfer::Upload, traffic.uploaded_bytes)?,
        read_back: exchange(Transfer::ReadBack, traffic.read_back_bytes)?,
        stages: whole[0]
            .stages
            .iter()
            .map(|(name, _)| stage(name))
            .collect(),
        kernels,
    })
}

fn laps(
    workload: &Workload,
    device: &Device,
    probe: Probe,
    budget: Duration,
) -> anyhow::Result<Vec<Lap>> {
    let mut player = workload.start(device, probe)?;
    for _ in 0..WARM_UP_LAPS {
        player.lap()?;
    }
    let (start, mut laps) = (Instant::now(), Vec::new());
    while laps.len() < LEAST_LAPS || start.elapsed() < budget {
        laps.push(player.lap()?);
    }
    Ok(laps)
}

/// Two frames with every shader set against its twin; nothing on the CPU.
fn check(workload: &Workload, device: &Device) -> anyhow::Result<Profile> {
    let mut profile = Profile::default();
    if device.backend() == Backend::Gpu {
        let mut player = workload.start(device, Probe::Twin)?;
        for _ in 0..2 {
            profile.absorb(&player.lap()?.profile);
        }
    }
    Ok(profile)
}

fn kernel(record: &KernelRecord, timed: &[Lap], checked: &Profile, bandwidth: f64) -> KernelReport {
    let find = |profile: &Profile| {
        profile
            .kernels
            .iter()
            .find(|other| other.name == record.name)
            .copied()
    };
    let timing = Timing::of(
        record.name,
        record.pixels,
        timed.iter().filter_map(|lap| find(&lap.profile)?.time),
    );
    let bytes_per_second = timing
        .median_seconds
        .map(|seconds| record.bytes as f64 / seconds);
    KernelReport {
        timing,
        dispatches: record.dispatches,
        bytes: record.bytes,
        bytes_per_second,
        share_of_copy: bytes_per_second.map(|rate| rate / bandwidth),
        twin: find(checked).map(|checked| TwinCheck {
            compared: checked.compared,
            differing: checked.differing,
            matches: checked.matches_twin(),
        }),
    }
}
