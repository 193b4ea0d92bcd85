//! The benchmark's results, for people.

use super::report::{DeviceReport, Exchange, KernelReport, Report, SizeReport, Timing};

pub(super) fn render(report: &Report) -> String {
    let mut lines = vec![format!(
        "egosphere {}, {} CPU threads",
        report.version, report.threads
    )];
    for device in &report.devices {
        lines.push(format!(
            "\n{}: copies {:.1} GB/s, read plus written",
            device.name,
            device.copy_bytes_per_second / 1e9
        ));
        if device.software {
            let warning = "This adapter is SOFTWARE. It shows that the shaders are right, \
                           and nothing of a GPU's speed.";
            lines.push(warning.to_owned());
        }
        lines.extend(
            device
                .compared_with
                .iter()
                .map(|earlier| format!("The speed-up is over the earlier run on {earlier}.")),
        );
        device
            .sizes
            .iter()
            .for_each(|size| lines.extend(table(device, size)));
    }
    lines
        .iter()
        .map(|line| format!("{}\n", line.trim_end()))
        .collect()
}

fn table(device: &DeviceReport, size: &SizeReport) -> Vec<String> {
    let compares = device.compared_with.is_some();
    let speed_up = if compares { "  speed-up" } else { "" };
    let twin = if size.kernels.iter().any(|kernel| kernel.twin.is_some()) {
        "  twin"
    } else {
        ""
    };
    let exchange = |name: &str, exchange: &Option<Exchange>| {
        let told = |exchange: &Exchange| {
            format!(
                "; {name} {:.1} MB in {:.2} ms",
                exchange.bytes as f64 / 1e6,
                1e3 * exchange.seconds
            )
        };
        exchange.as_ref().map(told).unwrap_or_default()
    };
    let mut lines = vec![
        format!(
            "\n{}x{}, over {} frames. A frame: {} dispatches, {} submits, {} read-backs{}{}",
            size.width,
            size.height,
            size.frame.frames,
            size.dispatches,
            size.submits,
            size.read_backs,
            exchange("upload", &size.upload),
            exchange("read-back", &size.read_back),
        ),
        format!(
            "{:<20}{:>10}{:>10}{:>10}{speed_up}{:>9}{:>8}{:>8}{:>9}{twin}",
            "", "median ms", "99 % ms", "Mpx/s", "launches", "MB", "GB/s", "of copy"
        ),
        timing("whole frame", &size.frame, compares),
    ];
    lines.extend(
        size.stages
            .iter()
            .map(|stage| timing(&format!("  {}", stage.name), stage, compares)),
    );
    lines.push("kernels".to_owned());
    lines.extend(size.kernels.iter().map(|entry| kernel(entry, compares)));
    lines
}

fn figure(value: Option<f64>, scale: f64, decimals: usize) -> String {
    value.map_or("-".to_owned(), |value| {
        format!("{:.decimals$}", scale * value)
    })
}

fn timing(label: &str, timing: &Timing, compares: bool) -> String {
    let [median, p99] =
        [timing.median_seconds, timing.p99_seconds].map(|seconds| figure(seconds, 1e3, 3));
    let speed_up = if compares {
        format!("{:>10}", figure(timing.speed_up, 1.0, 2))
    } else {
        String::new()
    };
    format!(
        "{label:<20}{median:>10}{p99:>10}{:>10}{speed_up}",
        figure(timing.megapixels_per_second, 1.0, 1)
    )
}

fn kernel(kernel: &KernelReport, compares: bool) -> String {
    let twin = kernel
        .twin
        .as_ref()
        .map_or(String::new(), |twin| match twin.matches {
            true => "  ok".to_owned(),
            false => format!("  DIFFERS in {} of {}", twin.differing, twin.compared),
        });
    format!(
        "{}{:>9}{:>8.1}{:>8}{:>7} %{twin}",
        timing(
            &format!("  {}", kernel.timing.name),
            &kernel.timing,
            compares
        ),
        kernel.dispatches,
        kernel.bytes as f64 / 1e6,
        figure(kernel.bytes_per_second, 1e-9, 1),
        figure(kernel.share_of_copy, 100.0, 0),
    )
}
