//! What-Is answers, as JSON and as text.

use anyhow::ensure;
use egosphere_core::{Image, Size, Time};
use egosphere_proto::v1 as api;
use nalgebra::{Quaternion, UnitQuaternion};
use serde_json::{Map, Value, json};

use crate::print::quantity;

pub(super) fn triple(vector: Option<api::Vector3>) -> [f64; 3] {
    vector.map_or([0.0; 3], |vector| [vector.x, vector.y, vector.z])
}

pub(crate) fn state_as_json(state: &api::OwnState) -> Value {
    let pose = state.pose.unwrap_or_default();
    json!({
        "time_ns": state.time_ns,
        "position": triple(pose.position),
        "orientation": pose.orientation.map(|turn| [turn.x, turn.y, turn.z, turn.w]),
        "linear_velocity": triple(state.linear_velocity),
        "angular_velocity": triple(state.angular_velocity),
        "position_deviation": state.position_deviation,
        "orientation_deviation": state.orientation_deviation,
    })
}

pub(super) fn state_as_text(state: &api::OwnState, is_geographic: bool) -> String {
    let pose = state.pose.unwrap_or_default();
    let turn = pose.orientation.unwrap_or_default();
    let angles: [f64; 3] =
        UnitQuaternion::new_normalize(Quaternion::new(turn.w, turn.x, turn.y, turn.z))
            .euler_angles()
            .into();
    let listed = |[x, y, z]: [f64; 3], unit: &str| format!("{x:.3}, {y:.3}, {z:.3} {unit}");
    let [x, y, z] = triple(pose.position);
    table(&[
        ("time", format!("{} s", Time::from_nanos(state.time_ns))),
        (
            "position",
            if is_geographic {
                format!("{x:.7}, {y:.7} degrees, {z:.3} m")
            } else {
                listed([x, y, z], "m")
            },
        ),
        (
            "roll, pitch, yaw",
            listed(angles.map(f64::to_degrees), "degrees"),
        ),
        ("velocity", listed(triple(state.linear_velocity), "m/s")),
        ("turning", listed(triple(state.angular_velocity), "rad/s")),
        (
            "position deviation",
            quantity(state.position_deviation, 3, "m"),
        ),
    ])
}

/// Little-endian float32, as grids and images carry them.
fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect()
}

fn table(rows: &[(&str, String)]) -> String {
    rows.iter()
        .map(|(name, value)| format!("{name:<20}{value}\n"))
        .collect()
}

/// One place's keys stand at the top of the JSON; several are listed under `places`.
pub(super) fn places(places: &[api::Place]) -> (Value, String) {
    let json = match places {
        [only] => place_as_json(only),
        several => json!({ "places": several.iter().map(place_as_json).collect::<Vec<_>>() }),
    };
    (
        json,
        places
            .iter()
            .map(place_as_text)
            .collect::<Vec<_>>()
            .join("\n"),
    )
}

fn place_as_json(place: &api::Place) -> Value {
    json!({
        "point": place.point.map(|point| [point.x, point.y]),
        "level": place.level,
        "cell_size": place.cell_size,
        "elevation": place.elevation,
        "elevation_variance": place.elevation_variance,
        "obstacle": place.obstacle,
        "obstacle_height": place.obstacle_height,
        "clearance": place.clearance,
        "slope": place.slope,
        "roughness": place.roughness,
        "age": place.age,
        "red": place.red,
        "green": place.green,
        "blue": place.blue,
        "slope_direction": place.slope_direction,
        "step": place.step,
        "hole": place.hole,
        "porosity": place.porosity,
        "cover": place.cover,
        "obstacle_distance": place.obstacle_distance,
        "confidence": place.confidence,
        "traversability": place.traversability,
        "keep_out": place.keep_out,
        "speed_limit": place.speed_limit,
        "entity": place.entity,
        "source": place.source,
        "seen_by": place.seen_by,
        "utm": place.utm.map(|point| [point.x, point.y]),
        "latlon": place.latlon.map(|point| [point.x, point.y]),
    })
}

fn place_as_text(place: &api::Place) -> String {
    let api::Point2 { x, y } = place.point.unwrap_or_default();
    let deviation = place.elevation_variance.map_or(String::new(), |variance| {
        format!(" +- {:.3}", variance.sqrt())
    });
    let colour = place.red.zip(place.green).zip(place.blue);
    let word = |word: &Option<String>| word.clone().unwrap_or("unknown".to_owned());
    let degrees = |angle: Option<f64>| quantity(angle.map(f64::to_degrees), 1, "degrees");
    let mut rows = vec![
        (
            "place",
            format!("{x}, {y}, in a cell of {} m", place.cell_size),
        ),
        ("source", word(&place.source)),
        ("elevation", quantity(place.elevation, 3, "m") + &deviation),
        ("traversability", quantity(place.traversability, 2, "")),
        ("obstacle", quantity(place.obstacle, 2, "")),
        ("obstacle height", quantity(place.obstacle_height, 2, "m")),
        (
            "nearest obstacle",
            quantity(place.obstacle_distance, 2, "m"),
        ),
        ("hole", quantity(place.hole, 2, "")),
        ("clearance", quantity(place.clearance, 2, "m")),
        ("slope", degrees(place.slope)),
        ("rising towards", degrees(place.slope_direction)),
        ("step", quantity(place.step, 2, "m")),
        ("roughness", quantity(place.roughness, 3, "m")),
        ("cover", word(&place.cover)),
        (
            "colour",
            word(&colour.map(|((red, green), blue)| format!("{red}, {green}, {blue}"))),
        ),
        ("confidence", quantity(place.confidence, 2, "")),
        ("last seen", quantity(place.age, 1, "s ago")),
    ];
    rows.extend(place.seen_by.clone().map(|name| ("seen by", name)));
    rows.extend(
        place
            .porosity
            .map(|share| ("porosity", format!("{share:.2}"))),
    );
    rows.extend(place.entity.map(|id| ("object", id.to_string())));
    rows.extend(place.keep_out.then(|| ("keep out", "yes".to_owned())));
    rows.extend(
        place
            .speed_limit
            .map(|speed| ("speed limit", format!("{speed:.1} m/s"))),
    );
    rows.extend(place.latlon.map(|point| {
        (
            "latitude, longitude",
            format!("{:.7}, {:.7}", point.x, point.y),
        )
    }));
    rows.extend(place.utm.map(|point| {
        (
            "easting, northing",
            format!("{:.2}, {:.2}", point.x, point.y),
        )
    }));
    table(&rows)
}

/// Each layer is a list of rows, from the least y; unknown is `null`.
pub(crate) fn grid_as_json(grid: &api::Grid) -> Value {
    let layers = grid.layers.iter().map(|layer| {
        let values = floats(&layer.values);
        (
            layer.name.clone(),
            json!(
                values
                    .chunks(grid.columns.max(1) as usize)
                    .collect::<Vec<_>>()
            ),
        )
    });
    json!({
        "level": grid.level,
        "cell_size": grid.cell_size,
        "origin": grid.origin.map(|origin| [origin.x, origin.y]),
        "columns": grid.columns,
        "rows": grid.rows,
        "layers": layers.collect::<Map<_, _>>(),
    })
}

pub(super) fn grid_as_text(grid: &api::Grid) -> String {
    let api::Point2 { x, y } = grid.origin.unwrap_or_default();
    let shape = format!(
        "{} x {} cells of {} m from {x:.2}, {y:.2}",
        grid.columns, grid.rows, grid.cell_size
    );
    let layers = grid.layers.iter().map(|layer| {
        (
            layer.name.as_str(),
            Spread::of(&floats(&layer.values)).to_string(),
        )
    });
    table(
        &[("region", shape)]
            .into_iter()
            .chain(layers)
            .collect::<Vec<_>>(),
    )
}

pub(super) fn decode(message: &api::Image) -> anyhow::Result<Image> {
    let (size, channels) = (
        Size::new(message.width as usize, message.height as usize),
        message.channels as usize,
    );
    let values = floats(&message.values);
    let is_whole = size
        .width
        .checked_mul(size.height)
        .and_then(|area| area.checked_mul(channels))
        == Some(values.len());
    ensure!(
        is_whole && !values.is_empty(),
        "the daemon's image does not have the values that its size needs"
    );
    Ok(Image::from_fn(size, channels, |x, y, channel| {
        values[(y * size.width + x) * channels + channel]
    }))
}

pub(super) fn image(message: &api::Image, image: &Image) -> (Value, String) {
    let spread = Spread::of(image.values());
    let json = json!({
        "sensor": message.sensor,
        "attribute": message.attribute,
        "unit": message.unit,
        "time_ns": message.time_ns,
        "width": message.width,
        "height": message.height,
        "channels": message.channels,
        "known_share": spread.known_share,
        "min": spread.limits.map(|(least, _)| least),
        "max": spread.limits.map(|(_, greatest)| greatest),
    });
    let what = format!(
        "{} of {}, {} x {} channels, in {}",
        message.attribute,
        message.sensor,
        image.size(),
        message.channels,
        message.unit
    );
    (
        json,
        table(&[("image", what), ("values", spread.to_string())]),
    )
}

/// How many values are known, and what they lie between.
struct Spread {
    known_share: f64,
    limits: Option<(f32, f32)>,
}

impl Spread {
    fn of(values: &[f32]) -> Self {
        let known = || values.iter().copied().filter(|value| !value.is_nan());
        Self {
            known_share: known().count() as f64 / values.len().max(1) as f64,
            limits: known().reduce(f32::min).zip(known().reduce(f32::max)),
        }
    }
}

impl std::fmt::Display for Spread {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:.1} % known", 100.0 * self.known_share)?;
        self.limits.map_or(Ok(()), |(least, greatest)| {
            write!(formatter, ", from {least:.3} to {greatest:.3}")
        })
    }
}
