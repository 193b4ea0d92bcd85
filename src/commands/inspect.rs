//! `egosphere inspect`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;
use egosphere_core::{CameraModel, Depth, Lens, Lidar, Reading};
use egosphere_drivers::{
    FileError, PointTally, Wanted, is_capture, is_cloud, open_capture, open_recording,
    read_calibration, read_image, summarise_cloud,
};
use serde_json::{Value, json};

use crate::print::Style;

/// Say what a file or a recording holds, through the readers that the daemon uses
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere inspect scan.pcd\n  egosphere inspect camchain.yaml")]
pub(crate) struct Inspect {
    /// A point cloud, a LiDAR capture, a YAML calibration, an image or a recording's folder
    file: PathBuf,
    /// An Ouster's metadata [default: the .json file beside the capture that is named like it]
    #[arg(long, value_name = "FILE")]
    metadata: Option<PathBuf>,
}

impl Inspect {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let path = &self.file;
        std::fs::metadata(path).map_err(|error| FileError::new(path, error))?;
        let found = match path
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase()
            .to_str()
        {
            _ if path.is_dir() => recording(path)?,
            _ if is_capture(path) => capture(path, self.metadata.as_deref())?,
            _ if is_cloud(path) => cloud(path)?,
            Some("yaml" | "yml") => calibration(path)?,
            Some("png" | "jpg" | "jpeg" | "pgm" | "ppm" | "pnm") => image(path)?,
            _ => bail!(
                "{}: not named as a point cloud (.pcd, .ply, .las, .laz, .bin), a capture \
                 (.pcap, .pcapng), a calibration (.yaml) or an image",
                path.display()
            ),
        };
        style.result(&found, || as_text(&found, ""))
    }
}

fn cloud(path: &Path) -> Result<Value, FileError> {
    let cloud = summarise_cloud(path)?;
    Ok(json!({
        "kind": "cloud",
        "format": cloud.format,
        "fields": cloud.fields,
        "points": cloud.tally.points(),
        "centroid": cloud.tally.centroid(),
        "cut_off": cloud.is_cut_off,
    }))
}

fn capture(path: &Path, metadata: Option<&Path>) -> Result<Value, FileError> {
    let source = open_capture(path, metadata, Wanted::default())?;
    let found = source.description().clone();
    let (mut tally, mut scans, mut is_cut_off) = (PointTally::default(), 0_u64, false);
    for outcome in source {
        match outcome {
            Ok(Reading::Scan(scan)) => {
                scans += 1;
                scan.points
                    .iter()
                    .for_each(|point| tally.add(point.position.map(f64::from)));
            }
            Ok(_) => {}
            Err(error) => {
                tracing::warn!("{error}");
                is_cut_off = true;
            }
        }
    }
    Ok(json!({
        "kind": "capture",
        "sensor": found.sensor,
        "scans": scans,
        "points": tally.points(),
        "centroid": tally.centroid(),
        "cut_off": is_cut_off,
        "lidars": found.rig.lidars.iter().map(lidar).collect::<Vec<_>>(),
    }))
}

fn calibration(path: &Path) -> Result<Value, FileError> {
    let cameras = read_calibration(path)?;
    let cameras: Vec<_> = cameras
        .iter()
        .map(|found| camera(&found.name, &found.model))
        .collect();
    Ok(json!({ "kind": "calibration", "cameras": cameras }))
}

fn image(path: &Path) -> Result<Value, FileError> {
    let image = read_image(path)?;
    Ok(json!({
        "kind": "image",
        "width": image.size().width,
        "height": image.size().height,
        "pixel_format": image.format().name(),
    }))
}

fn recording(path: &Path) -> Result<Value, FileError> {
    let source = open_recording(path, Wanted::default())?;
    let found = source.description();
    let cameras = found.rig.cameras.iter().map(|found| {
        let mut entry = camera(&found.name, &found.model);
        if let Depth::Stereo(partner) = found.depth {
            entry["baseline"] = partner.left_from_right.translation.vector.norm().into();
        }
        entry
    });
    Ok(json!({
        "kind": "recording",
        "source": found.kind,
        "readings": found.readings,
        "has_poses": found.missing_poses.is_none(),
        "ground_centre": found.ground_centre,
        "lidars": found.rig.lidars.iter().map(lidar).collect::<Vec<_>>(),
        "cameras": cameras.collect::<Vec<_>>(),
    }))
}

fn lidar(lidar: &Lidar) -> Value {
    json!({
        "name": lidar.name,
        "beams": lidar.beams,
        "columns": lidar.columns,
        "elevations_deg": lidar.elevations.map(f64::to_degrees),
        "ranges": lidar.ranges,
    })
}

fn camera(name: &str, model: &CameraModel) -> Value {
    let (lens, terms) = match model.lens {
        Lens::RadialTangential(_) => ("radial_tangential", 5),
        Lens::Rational(_) => ("rational", 8),
        Lens::Fisheye(_) => ("fisheye", 4),
        _ => ("pinhole", 0),
    };
    json!({
        "name": name,
        "width": model.size.width,
        "height": model.size.height,
        "fx": model.focal[0],
        "fy": model.focal[1],
        "cx": model.centre[0],
        "cy": model.centre[1],
        "lens": lens,
        "distortion": model.lens.coefficients()[..terms],
    })
}

/// A line a key, and an indented block for each sensor.
fn as_text(table: &Value, indent: &str) -> String {
    let row = |(key, value): (&String, &Value)| match value.as_array() {
        Some(items) if items.iter().all(Value::is_object) => {
            let block = |item| format!("{}\n{}", key.trim_end_matches('s'), as_text(item, "  "));
            items.iter().map(block).collect()
        }
        _ => format!(
            "{:<18}{}\n",
            format!("{indent}{}", key.replace('_', " ")),
            plain(value)
        ),
    };
    table.as_object().into_iter().flatten().map(row).collect()
}

fn plain(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        // The file chose these letters, so none may steer the terminal.
        Value::String(text) => text.escape_debug().to_string(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.to_owned(),
        Value::Null => "unknown".to_owned(),
        _ => ((value.as_f64().unwrap_or_default() * 1e6).round() / 1e6).to_string(),
    }
}
