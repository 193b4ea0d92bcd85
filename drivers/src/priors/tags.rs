//! What a GeoJSON feature's properties say of it.

use egosphere_core::vocabulary;
use serde_json::Value;

use crate::document::entry;
use crate::text::quoted;

/// Of a line with no `width`, and of a lane, in metres.
const USUAL_WIDTH_M: f64 = 6.0;
const LANE_M: f64 = 3.5;
/// In m/s.
const MILE_AN_HOUR: f64 = 0.44704;
const KILOMETRE_AN_HOUR: f64 = 1.0 / 3.6;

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
pub(super) fn classify(
    properties: &Value,
    is_line: bool,
) -> Result<(Option<Kind>, Option<f64>), String> {
    let has = |keys: &[&str]| property(properties, keys).is_some();
    let posted = property(properties, &["maxspeed"]).and_then(|text| {
        Some(
            text.trim_end_matches("mph").trim().parse::<f64>().ok()?
                * if text.ends_with("mph") {
                    MILE_AN_HOUR
                } else {
                    KILOMETRE_AN_HOUR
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

/// Of a line, in metres.
pub(super) fn width(properties: &Value) -> f64 {
    let number = |keys: &[&str]| {
        property(properties, keys)?
            .parse()
            .ok()
            .filter(|value: &f64| (0.1..1e3).contains(value))
    };
    number(&["width"])
        .or(number(&["lanes"]).map(|lanes| lanes * LANE_M))
        .unwrap_or(USUAL_WIDTH_M)
}
