//! GeoJSON (RFC 7946). The `crs` member of the older standard is honoured.

use std::path::Path;

use egosphere_core::Utm;
use nalgebra::Point2;
use serde_json::Value;

use super::crs::{Crs, WGS_84, refusal};
use super::shape::Shape;
use super::tags::{self, Kind};
use crate::FileError;
use crate::text::{quoted, read_values};

const MOST_BYTES: u64 = 64 << 20;

/// A file's features.
pub(super) struct Collection {
    /// Of the shapes: the UTM zone of the first.
    pub(super) crs: Crs,
    pub(super) shapes: Vec<Shape>,
    /// Of each feature; `None` for one that is ignored.
    pub(super) kinds: Vec<Option<Kind>>,
}

/// Carries a file's positions to the zone.
struct Carrier {
    own: Crs,
    zone: Option<Utm>,
}

pub(super) fn read(path: &Path) -> Result<Collection, FileError> {
    let top = serde_json::from_str(&read_values(path, MOST_BYTES)?)
        .map_err(|error| format!("not valid JSON: {error}"));
    top.and_then(|top| collection(&top))
        .map_err(|cause| FileError::new(path, cause))
}

fn collection(top: &Value) -> Result<Collection, String> {
    let features = match top["features"].as_array() {
        Some(features) => features,
        None if top["geometry"].is_object() => std::slice::from_ref(top),
        None => return Err("not a GeoJSON Feature or FeatureCollection".to_owned()),
    };
    let mut carrier = Carrier {
        own: system(top)?,
        zone: None,
    };
    let (mut shapes, mut kinds) = (Vec::new(), Vec::new());
    for (number, feature) in (1..).zip(features) {
        let before = shapes.len();
        carrier
            .add(&feature["geometry"], &feature["properties"], &mut shapes)
            .map_err(|cause| format!("feature {number}: {cause}"))?;
        kinds.push(shapes.get(before).map(|shape: &Shape| shape.kind));
    }
    let crs = carrier
        .zone
        .map_or(Ok(Crs::local()), |utm| Crs::epsg(utm.zone().epsg().into()))?;
    Ok(Collection { crs, shapes, kinds })
}

fn system(top: &Value) -> Result<Crs, String> {
    match top["crs"]["properties"]["name"].as_str() {
        Some(name) if !name.ends_with("CRS84") => {
            let code = name
                .rsplit([':', '/'])
                .next()
                .and_then(|code| code.parse().ok());
            code.map_or_else(
                || Err(refusal(&quoted(name), "it has no EPSG code")),
                Crs::epsg,
            )
        }
        _ => Crs::epsg(WGS_84),
    }
}

/// None, if it is not a list.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Carrier {
    fn add(
        &mut self,
        geometry: &Value,
        properties: &Value,
        shapes: &mut Vec<Shape>,
    ) -> Result<(), String> {
        let (name, coordinates) = (
            geometry["type"].as_str().unwrap_or_default(),
            &geometry["coordinates"],
        );
        let is_line = name.ends_with("LineString");
        items(&geometry["geometries"])
            .iter()
            .try_for_each(|part| self.add(part, properties, shapes))?;
        let (Some(kind), speed_limit) = tags::classify(properties, is_line)? else {
            return Ok(());
        };
        let width = tags::width(properties);
        let parts = match name.starts_with("Multi") {
            true => items(coordinates),
            false => std::slice::from_ref(coordinates),
        };
        for part in parts {
            if is_line {
                let piece = |ends: &[Point2<f64>]| Shape {
                    kind,
                    speed_limit,
                    rings: vec![ends.to_vec()],
                    reach: Some(width / 2.0),
                };
                shapes.extend(self.line(part)?.windows(2).map(piece));
            } else if name.ends_with("Polygon") {
                let rings = items(part)
                    .iter()
                    .map(|ring| self.line(ring))
                    .collect::<Result<Vec<_>, _>>()?;
                shapes.extend(rings.iter().any(|ring| !ring.is_empty()).then_some(Shape {
                    kind,
                    speed_limit,
                    rings,
                    reach: None,
                }));
            }
        }
        Ok(())
    }

    fn line(&mut self, positions: &Value) -> Result<Vec<Point2<f64>>, String> {
        let carried = |position: &Value| {
            let (x, y) = position[0]
                .as_f64()
                .zip(position[1].as_f64())
                .ok_or("a position is not two numbers")?;
            let [latitude, longitude] = self.own.geographic([x, y])?;
            let utm = match &mut self.zone {
                Some(utm) => utm,
                none => none.insert(Utm::around(latitude, longitude)?),
            };
            let place = utm.place(latitude, longitude)?;
            Ok(Point2::new(place.easting, place.northing))
        };
        positions
            .as_array()
            .ok_or("its coordinates are not lists")?
            .iter()
            .map(carried)
            .collect()
    }
}
