//! `egosphere devices`.

use clap::Args;
use egosphere_core::Size;
use egosphere_drivers::live::{self, FoundCamera};
use egosphere_shaders::Device;
use serde_json::{Map, Value, json};

use crate::print::Style;

/// List the cameras, USB serial ports and GPU adapters
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere devices")]
pub(crate) struct Devices {}

impl Devices {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let (cameras, gpus) = (live::cameras(), Device::gpus());
        let ports: Vec<String> = live::serial_ports()
            .iter()
            .map(|port| port.display().to_string())
            .collect();
        let gpu = |gpu: &Result<Device, _>| match gpu {
            Ok(device) => json!({ "name": device.to_string(), "software": device.is_software() }),
            Err(error) => json!({ "fault": format!("{error}") }),
        };
        let found = json!({
            "cameras": cameras.iter().map(as_json).collect::<Vec<_>>(),
            "serial_ports": ports,
            "gpus": gpus.iter().map(gpu).collect::<Vec<_>>(),
            "cpu": Device::cpu().to_string(),
        });
        style.result(&found, || {
            let adapters = gpus.iter().map(|gpu| {
                gpu.as_ref()
                    .map_or_else(ToString::to_string, ToString::to_string)
            });
            let lists = [
                ("Cameras", cameras.iter().map(as_text).collect()),
                ("Serial ports", ports),
                (
                    "Compute",
                    adapters.chain([Device::cpu().to_string()]).collect(),
                ),
            ];
            let list = |(title, items): (&str, Vec<String>)| {
                format!(
                    "{title}\n  {}\n",
                    if items.is_empty() {
                        "none".to_owned()
                    } else {
                        items.join("\n  ")
                    }
                )
            };
            lists.map(list).concat()
        })
    }
}

fn as_json(camera: &FoundCamera) -> Value {
    let pair = |size: &Size| json!([size.width, size.height]);
    let formats = camera
        .formats
        .iter()
        .map(|(format, sizes)| (format.to_string(), sizes.iter().map(pair).collect()));
    json!({
        "device": camera.path.display().to_string(),
        "name": camera.name,
        "size": pair(&camera.size),
        "formats": formats.collect::<Map<_, _>>(),
        "fault": camera.fault,
    })
}

fn as_text(camera: &FoundCamera) -> String {
    let formats = camera.formats.iter().map(|(format, sizes)| {
        format!(
            "\n    {format:<13}{}",
            sizes
                .iter()
                .map(Size::to_string)
                .collect::<Vec<_>>()
                .join(" ")
        )
    });
    let name = camera.fault.as_ref().unwrap_or(&camera.name).escape_debug();
    format!(
        "{}  {name}{}",
        camera.path.display(),
        formats.collect::<String>()
    )
}
