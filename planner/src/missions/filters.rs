//! The data filters: geometry on named results.

use nalgebra::{Point2, Vector2};
use serde_json::{Value, json};

use crate::coordination::Arguments;

/// Of a degree of a great circle, in metres.
const DEGREE_M: f64 = 111_195.0;

pub(super) fn place(value: &Value) -> Point2<f64> {
    [0, 1]
        .map(|axis| value[axis].as_f64().unwrap_or_default())
        .into()
}

pub(super) fn places(value: &Value) -> Vec<Point2<f64>> {
    value.as_array().into_iter().flatten().map(place).collect()
}

/// In `latlon`, it holds for places up to some tens of kilometres apart.
pub(super) fn metres(frame: &str, from: &Point2<f64>, to: &Point2<f64>) -> f64 {
    let way = to - from;
    match frame {
        "latlon" => {
            let east = (way.y + 180.0).rem_euclid(360.0) - 180.0;
            DEGREE_M * Vector2::new(way.x, east * (from.x + way.x / 2.0).to_radians().cos()).norm()
        }
        _ => way.norm(),
    }
}

pub(super) fn frame(arguments: &Arguments) -> &str {
    arguments
        .get("frame")
        .and_then(Value::as_str)
        .unwrap_or("map")
}

pub(super) fn distance(arguments: &Arguments) -> Result<Value, String> {
    Ok(metres(
        frame(arguments),
        &place(&arguments["from"]),
        &place(&arguments["to"]),
    )
    .into())
}

pub(super) fn nearest(arguments: &Arguments) -> Result<Value, String> {
    let (mut among, to) = (places(&arguments["among"]), place(&arguments["to"]));
    let found = take_nearest(frame(arguments), &mut among, &to).ok_or("the list is empty")?;
    Ok(json!([found.x, found.y]))
}

/// Always on to the nearest that is left.
pub(super) fn tour(arguments: &Arguments) -> Result<Value, String> {
    let (mut left, from) = (places(&arguments["among"]), place(&arguments["from"]));
    let stops = std::iter::successors(Some(from), |at| {
        take_nearest(frame(arguments), &mut left, at)
    });
    Ok(stops.skip(1).map(|stop| json!([stop.x, stop.y])).collect())
}

fn take_nearest(
    frame: &str,
    among: &mut Vec<Point2<f64>>,
    to: &Point2<f64>,
) -> Option<Point2<f64>> {
    let gaps = among
        .iter()
        .map(|place| metres(frame, to, place))
        .enumerate();
    let (index, _) = gaps.min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(among.swap_remove(index))
}
