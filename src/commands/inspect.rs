//! `egosphere inspect`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;
use egosphere_core::{CameraModel, Depth, Lens, Lidar, Reading};
use egosphere_drivers::{
    Description, FileError, FirstMessage, PointTally, Prior, PriorSummary, Selection, TopicSummary,
    Wanted, is_bag, is_capture, is_cloud, is_prior, open_recording, read_calibration, read_image,
    summarise_bag, summarise_cloud,
};
use serde_json::{Value, json};

use crate::arguments::finite;
use crate::print::Style;

/// Say what a file or a recording holds, through the readers that the daemon uses
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere inspect scan.pcd\n  egosphere inspect camchain.yaml")]
pub(crate) struct Inspect {
    /// A bag, a point cloud, a LiDAR capture, a calibration, a prior map, an image or a recording's
    /// folder
    file: PathBuf,
    /// An Ouster's metadata [default: the .json file beside the capture that is named like it]
    #[arg(long, value_name = "FILE")]
    metadata: Option<PathBuf>,
    /// Give an elevation model's or a survey's height at this place
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = finite::<2>)]
    at: Option<[f64; 2]>,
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
            _ if self.at.is_some() || is_prior(path) => prior(path, self.at)?,
            _ if is_bag(path) => bag(path)?,
            _ if path.is_dir() => recording(open_recording(path, Wanted::default())?.description()),
            _ if is_capture(path) => capture(path, self.metadata.as_deref())?,
            _ if is_cloud(path) => cloud(path)?,
            Some("yaml" | "yml" | "txt") => calibration(path)?,
            Some("png" | "jpg" | "jpeg" | "pgm" | "ppm" | "pnm") => image(path)?,
            _ => bail!(
                "{}: not a bag, nor named as a point cloud (.pcd, .ply, .las, .laz, .bin), \
                 a capture (.pcap, .pcapng), a calibration (.yaml, .txt), a prior map or an image",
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
    let mut selection = Selection::default();
    selection.metadata = metadata.map(Path::to_owned);
    let (source, mut lost) = (open_recording(path, selection)?, 0);
    let found = source.description().clone();
    let (mut tally, mut scans, mut is_cut_off) = (PointTally::default(), 0_u64, false);
    for outcome in source {
        match outcome {
            Ok(Reading::Scan(scan)) => {
                (scans, lost) = (scans + 1, lost + u64::from(scan.lost_packets));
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
        "lost_packets": lost,
        "points": tally.points(),
        "centroid": tally.centroid(),
        "cut_off": is_cut_off,
        "lidars": found.rig.lidars.iter().map(lidar).collect::<Vec<_>>(),
    }))
}

fn prior(path: &Path, at: Option<[f64; 2]>) -> Result<Value, FileError> {
    let prior = Prior::read(path)?;
    let mut found = match prior.summary() {
        PriorSummary::Elevation {
            size, crs, limits, ..
        } => json!({
            "kind": "elevation",
            "width": size.width,
            "height": size.height,
            "crs": crs,
            "min": limits.map(|[least, _]| least),
            "max": limits.map(|[_, most]| most),
        }),
        PriorSummary::Occupancy {
            size,
            occupied,
            free,
            ..
        } => {
            json!({
                "kind": "ros_map",
                "width": size.width,
                "height": size.height,
                "occupied": occupied,
                "free": free,
            })
        }
        PriorSummary::Features { count, kinds, .. } => {
            let kinds = kinds
                .into_iter()
                .map(|(name, count)| (name.to_owned(), count.into()));
            json!({
                "kind": "features",
                "features": count,
                "kinds": Value::Object(kinds.collect()),
            })
        }
        _ => json!({ "kind": "prior" }),
    };
    if let Some(place) = at {
        found["elevation"] = prior.height_at(place).into();
    }
    Ok(found)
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

/// Its topics, and the sensors that `run` would find among them, or why it would not.
fn bag(path: &Path) -> Result<Value, FileError> {
    let bag = summarise_bag(path)?;
    let mut found = match open_recording(path, Wanted::default()) {
        Ok(source) => recording(source.description()),
        Err(error) if bag.topics.is_empty() => return Err(error),
        Err(error) => json!({ "refusal": error.cause() }),
    };
    (found["kind"], found["format"]) = ("bag".into(), bag.format.into());
    found["cut_off"] = bag
        .fault
        .inspect(|fault| tracing::warn!("{fault}"))
        .is_some()
        .into();
    found["topics"] = Value::Object(
        bag.topics
            .iter()
            .map(|(name, found)| (name.clone(), topic(found)))
            .collect(),
    );
    Ok(found)
}

fn topic(topic: &TopicSummary) -> Value {
    let mut entry = json!({ "type": topic.type_name, "messages": topic.messages });
    if let Some(frame) = &topic.frame {
        entry["frame"] = frame.as_str().into();
    }
    entry["first"] = match &topic.first {
        Some(FirstMessage::Points(tally)) => {
            json!({ "points": tally.points(), "centroid": tally.centroid() })
        }
        Some(FirstMessage::Image(size, encoding)) => {
            json!({ "width": size.width, "height": size.height, "encoding": encoding })
        }
        _ => return entry,
    };
    entry
}

fn recording(found: &Description) -> Value {
    let cameras = found.rig.cameras.iter().map(|found| {
        let mut entry = camera(&found.name, &found.model);
        if let Depth::Stereo(partner) = found.depth {
            entry["baseline"] = partner.left_from_right.translation.vector.norm().into();
        }
        entry
    });
    json!({
        "kind": "recording",
        "source": found.kind,
        "readings": found.readings,
        "has_poses": found.missing_poses.is_none(),
        "ground_centre": found.ground_centre,
        "lidars": found.rig.lidars.iter().map(lidar).collect::<Vec<_>>(),
        "cameras": cameras.collect::<Vec<_>>(),
    })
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
        _ if value.is_object() => {
            format!(
                "{indent}{}\n{}",
                key.escape_debug(),
                as_text(value, &format!("{indent}  "))
            )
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
        Value::String(text) => text.replace(char::is_control, "?"),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.to_owned(),
        Value::Null => "unknown".to_owned(),
        _ => ((value.as_f64().unwrap_or_default() * 1e6).round() / 1e6).to_string(),
    }
}
