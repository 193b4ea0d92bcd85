//! GeoJSON (RFC 7946): roads, buildings, water, and zones with rules. The `crs` member of the older
//! standard is honoured. Shapes are kept in the UTM zone of the first.

use std::path::Path;

use egosphere_core::{Cover, MapSquare, PriorGround, Rules, Utm, vocabulary};
use nalgebra::Point2;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use serde_json::Value;

use super::PriorSummary;
use super::crs::{Crs, refusal};
use crate::calibration::entry;
use crate::text::quoted;
use crate::{FileError, read_text};

const MOST_BYTES: u64 = 64 << 20;
/// Of a line with no `width`, and of a lane, in metres.
const USUAL_WIDTH_M: f64 = 6.0;
const LANE_M: f64 = 3.5;

vocabulary! {
    /// What a feature is taken for.
    pub enum Kind as "kind of feature" {
        KeepOut = "keep_out",
        Building = "building",
        Water = "water",
        Road = "road",
        Speed = "speed",
    }
}

/// An area with its holes, or a piece of a line.
struct Shape {
    kind: Kind,
    /// In m/s.
    speed_limit: Option<f64>,
    rings: Vec<Vec<Point2<f64>>>,
    /// Half a line's width; `None` for an area.
    reach: Option<f64>,
}

pub(super) struct Features {
    crs: Crs,
    /// Those that have rules, and the others.
    trees: [RTree<GeomWithData<Rectangle<[f64; 2]>, Shape>>; 2],
    kinds: Vec<Option<Kind>>,
}

/// Carries a file's positions to the zone.
struct Carrier {
    own: Crs,
    zone: Option<Utm>,
}

impl Features {
    pub(super) fn read(path: &Path) -> Result<Self, FileError> {
        let top = serde_json::from_str(&read_text(path, MOST_BYTES)?)
            .map_err(|error| format!("not valid JSON: {error}"));
        top.and_then(|top| Self::of(&top))
            .map_err(|cause| FileError::new(path, cause))
    }

    fn of(top: &Value) -> Result<Self, String> {
        let features = match top["features"].as_array() {
            Some(features) => features,
            None if top["geometry"].is_object() => std::slice::from_ref(top),
            None => return Err("not a GeoJSON Feature or FeatureCollection".to_owned()),
        };
        let (mut carrier, mut shapes, mut kinds) = (
            Carrier {
                own: system(top)?,
                zone: None,
            },
            Vec::new(),
            Vec::new(),
        );
        for (number, feature) in (1..).zip(features) {
            let before = shapes.len();
            carrier
                .add(&feature["geometry"], &feature["properties"], &mut shapes)
                .map_err(|cause| format!("feature {number}: {cause}"))?;
            kinds.push(shapes.get(before).map(|shape: &Shape| shape.kind));
        }
        let (ruled, plain): (Vec<_>, _) = shapes
            .into_iter()
            .partition(|shape| shape.kind == Kind::KeepOut || shape.speed_limit.is_some());
        Ok(Self {
            crs: carrier
                .zone
                .map_or(Ok(Crs::local()), |utm| Crs::epsg(utm.zone().epsg().into()))?,
            trees: [ruled, plain]
                .map(|shapes| RTree::bulk_load(shapes.into_iter().map(Shape::boxed).collect())),
            kinds,
        })
    }

    fn touching(&self, trees: usize, square: &MapSquare) -> Vec<&Shape> {
        let Some([x, y]) = self.trees[..trees]
            .iter()
            .any(|tree| tree.size() > 0)
            .then(|| self.crs.of_map(square))
            .flatten()
        else {
            return Vec::new();
        };
        let half = square.side / 2.0;
        let near = self.trees[..trees].iter().flat_map(|tree| {
            tree.locate_in_envelope_intersecting(AABB::from_corners(
                [x - half, y - half],
                [x + half, y + half],
            ))
        });
        near.map(|found| &found.data)
            .filter(|shape| shape.touches(Point2::new(x, y), half))
            .collect()
    }

    /// A road wins over water, which it may bridge, and over a building that it only passes.
    pub(super) fn describe(&self, square: &MapSquare, ground: &mut PriorGround) {
        let shapes = self.touching(2, square);
        let has = |kind| shapes.iter().any(|shape| shape.kind == kind);
        if has(Kind::Road) {
            (ground.cover, ground.is_blocked) =
                (Some(Cover::Road), ground.is_blocked.or(Some(false)));
        } else if has(Kind::Building) {
            ground.is_blocked = Some(true);
        } else if has(Kind::Water) {
            ground.cover = ground.cover.or(Some(Cover::Water));
        }
    }

    pub(super) fn restrict(&self, square: &MapSquare, rules: &mut Rules) {
        for shape in self.touching(1, square) {
            rules.keep_out |= shape.kind == Kind::KeepOut;
            rules.speed_limit = rules
                .speed_limit
                .into_iter()
                .chain(shape.speed_limit)
                .reduce(f64::min);
        }
    }

    pub(super) fn summary(&self) -> PriorSummary {
        let count = |kind: Option<Kind>| {
            (
                kind.map_or("ignored", Kind::name),
                self.kinds.iter().filter(|other| **other == kind).count(),
            )
        };
        PriorSummary::Features {
            count: self.kinds.len(),
            kinds: Kind::ALL
                .iter()
                .copied()
                .map(Some)
                .chain([None])
                .map(count)
                .collect(),
        }
    }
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
        _ => Crs::epsg(4326),
    }
}

/// A property as lower-case text, unless it is absent, empty or says no.
fn property(properties: &Value, keys: &[&str]) -> Option<String> {
    let text = |key: &&str| {
        let value = entry(properties, &[key])?.1;
        let text = value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
            .trim()
            .to_lowercase();
        Some(text).filter(|text| !matches!(text.as_str(), "" | "no" | "false" | "null"))
    };
    keys.iter().find_map(text)
}

/// By `kind`, or by OpenStreetMap's tags. A line that says nothing is a road.
fn classify(properties: &Value, is_line: bool) -> Result<(Option<Kind>, Option<f64>), String> {
    let has = |keys: &[&str]| property(properties, keys).is_some();
    let posted = property(properties, &["maxspeed"]).and_then(|text| {
        Some(
            text.trim_end_matches("mph").trim().parse::<f64>().ok()?
                * if text.ends_with("mph") {
                    0.44704
                } else {
                    1.0 / 3.6
                },
        )
    });
    let limit = property(properties, &["speed_limit"]).map(|text| {
        text.parse()
            .ok()
            .filter(|speed| (0.01..1e3).contains(speed))
            .ok_or(format!(
                "`speed_limit` must be in m/s, not {}",
                quoted(&text)
            ))
    });
    let limit = limit.transpose()?.or(posted.filter(|speed| *speed > 0.0));
    let named = property(properties, &["kind"]).map(|name| name.replace(' ', "_").parse::<Kind>());
    let tagged = [
        (has(&["keep_out"]), Kind::KeepOut),
        (has(&["building"]), Kind::Building),
        (
            has(&["water", "waterway"])
                || property(properties, &["natural"]).is_some_and(|kind| kind == "water"),
            Kind::Water,
        ),
        (
            has(&["highway"])
                || (is_line
                    && named.is_none()
                    && !has(&["barrier", "railway", "power", "natural", "boundary"])),
            Kind::Road,
        ),
        (limit.is_some(), Kind::Speed),
    ];
    let tagged = tagged
        .into_iter()
        .find(|(holds, _)| *holds)
        .map(|(_, kind)| kind);
    if let Some(Err(error)) = named.as_ref().filter(|_| tagged.is_none()) {
        tracing::warn!("a feature is ignored: it has an {error}");
    }
    Ok((named.and_then(Result::ok).or(tagged), limit))
}

impl Carrier {
    fn add(
        &mut self,
        geometry: &Value,
        properties: &Value,
        shapes: &mut Vec<Shape>,
    ) -> Result<(), String> {
        let items = |value: &'_ Value| value.as_array().cloned().unwrap_or_default();
        let (name, coordinates) = (
            geometry["type"].as_str().unwrap_or_default(),
            &geometry["coordinates"],
        );
        let is_line = name.ends_with("LineString");
        items(&geometry["geometries"])
            .iter()
            .try_for_each(|part| self.add(part, properties, shapes))?;
        let (Some(kind), speed_limit) = classify(properties, is_line)? else {
            return Ok(());
        };
        let number = |keys: &[&str]| {
            property(properties, keys)?
                .parse()
                .ok()
                .filter(|value: &f64| (0.1..1e3).contains(value))
        };
        let width = number(&["width"])
            .or(number(&["lanes"]).map(|lanes| lanes * LANE_M))
            .unwrap_or(USUAL_WIDTH_M);
        for part in if name.starts_with("Multi") {
            items(coordinates)
        } else {
            vec![coordinates.clone()]
        } {
            if is_line {
                let piece = |ends: &[Point2<f64>]| Shape {
                    kind,
                    speed_limit,
                    rings: vec![ends.to_vec()],
                    reach: Some(width / 2.0),
                };
                shapes.extend(self.line(&part)?.windows(2).map(piece));
            } else if name.ends_with("Polygon") {
                let rings = items(&part)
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

impl Shape {
    fn boxed(self) -> GeomWithData<Rectangle<[f64; 2]>, Self> {
        let (points, reach) = (self.rings.iter().flatten(), self.reach.unwrap_or_default());
        let least = points
            .clone()
            .fold(Point2::new(f64::MAX, f64::MAX), |least, point| {
                least.inf(point)
            });
        let most = points.fold(least, |most, point| most.sup(point));
        GeomWithData::new(
            Rectangle::from_corners(
                [least.x - reach, least.y - reach],
                [most.x + reach, most.y + reach],
            ),
            self,
        )
    }

    fn touches(&self, place: Point2<f64>, radius: f64) -> bool {
        let edges = self
            .rings
            .iter()
            .flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        let crosses = |(from, to): &(&Point2<f64>, &Point2<f64>)| {
            (from.y > place.y) != (to.y > place.y)
                && place.x < from.x + (to.x - from.x) * (place.y - from.y) / (to.y - from.y)
        };
        let is_near = |(from, to): (&Point2<f64>, &Point2<f64>)| {
            let along = ((place - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-12))
                .clamp(0.0, 1.0);
            (from + (to - from) * along - place).norm() <= radius + self.reach.unwrap_or_default()
        };
        (self.reach.is_none() && edges.clone().filter(crosses).count() % 2 == 1)
            || edges.clone().any(is_near)
    }
}
