//! What does not depend on a configuration: the GPU, and access to devices.

use std::path::PathBuf;

use egosphere_shaders::Device;
use rustix::fs::{Access, access};

use super::finding::Finding;

/// Each kind's folder, the start of its names, and the group that Debian gives it to.
const DEVICES: [(&str, &str, &str); 4] = [
    ("/dev", "video", "video"),
    ("/dev", "ttyUSB", "dialout"),
    ("/dev", "ttyACM", "dialout"),
    ("/dev/dri", "renderD", "render"),
];

pub(super) fn check() -> Vec<Finding> {
    let mut findings = vec![Finding::ok("cpu", Device::cpu())];
    let gpus = Device::gpus();
    findings.extend(gpus.iter().filter_map(|gpu| match gpu {
        Ok(gpu) => (!gpu.is_software()).then(|| Finding::ok("gpu", gpu)),
        Err(error) => Some(Finding::warning("gpu", error, "update its Vulkan driver")),
    }));
    if findings.len() == 1 {
        let advice =
            "if there is one, install its Vulkan driver (for AMD and Intel, mesa-vulkan-drivers)";
        findings.push(Finding::warning(
            "gpu",
            "none is found, so the CPU does the work",
            advice,
        ));
    }
    for (folder, start, group) in DEVICES {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        let ours = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(start));
        let mut paths: Vec<PathBuf> = ours.map(|entry| entry.path()).collect();
        paths.sort();
        findings.extend(paths.iter().map(|path| {
            let subject = path.display().to_string();
            match access(path, Access::READ_OK | Access::WRITE_OK) {
                Ok(()) => Finding::ok(&subject, "it may be opened"),
                Err(error) => Finding::warning(
                    &subject,
                    error,
                    format!("add the daemon's user to the group: sudo adduser NAME {group}"),
                ),
            }
        }));
    }
    findings
}
