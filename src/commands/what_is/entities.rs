//! Entities and events, as JSON and as text.

use egosphere_core::Time;
use egosphere_entities::{Entity, EntityLevel};
use egosphere_proto::v1 as api;
use serde_json::{Map, Value, json};

use super::answers::triple;

fn state_as_json(state: &api::EntityState) -> Value {
    json!({
        "time_ns": state.time_ns,
        "position": triple(state.position),
        "size": triple(state.size),
        "heading": state.heading,
        "velocity": triple(state.velocity),
        "covariance": state.covariance.chunks(4).collect::<Vec<_>>(),
    })
}

pub(crate) fn entity_as_json(entity: &api::Entity) -> Value {
    let states = |states: &[api::EntityState]| states.iter().map(state_as_json).collect::<Vec<_>>();
    let classes = entity
        .classes
        .iter()
        .map(|class| (class.name.clone(), json!(class.confidence)));
    let relations = entity
        .relations
        .iter()
        .map(|relation| json!({ "kind": relation.kind, "other": relation.other }));
    let direction = entity.direction.map(
        |way| json!({ "azimuth": way.azimuth, "elevation": way.elevation, "range": way.range }),
    );
    json!({
        "level": entity.level,
        "id": entity.id,
        "class": entity.classes.first().map(|class| &class.name),
        "classes": classes.collect::<Map<_, _>>(),
        "state": entity.state.as_ref().map(state_as_json),
        "observed_ns": entity.observed_ns,
        "observed": triple(entity.observed),
        "moving": entity.moving,
        "static": entity.r#static,
        "remembered": entity.remembered,
        "colour": Some(&entity.colour).filter(|colour| !colour.is_empty()),
        "shape": entity.shape.iter().collect::<std::collections::BTreeMap<_, _>>(),
        "parent": entity.parent,
        "parts": entity.parts,
        "relations": relations.collect::<Vec<_>>(),
        "history": states(&entity.history),
        "expected": states(&entity.expected),
        "sensors": entity.sensors,
        "seen_by": entity.seen_by,
        "attention": entity.attention,
        "attended": entity.attended,
        "direction": direction,
    })
}

/// `places` is the number of decimals of x and y.
pub(super) fn entities_as_text(entities: &[api::Entity], places: usize) -> String {
    let line = |entity: &api::Entity| {
        let (state, class) = (
            entity.state.clone().unwrap_or_default(),
            entity.classes.first().cloned().unwrap_or_default(),
        );
        let ([x, y, _], [length, width, height], [east, north, _]) = (
            triple(state.position),
            triple(state.size),
            triple(state.velocity),
        );
        let motion = match () {
            _ if entity.remembered => "remembered".to_owned(),
            _ if entity.moving => format!("{:.1} m/s", east.hypot(north)),
            _ => "still".to_owned(),
        } + &entity
            .seen_by
            .as_ref()
            .map_or(String::new(), |name| format!(", seen by {name}"));
        let direction = entity.direction.map_or(String::new(), |way| {
            format!(
                "  {:.1} m at {:.1}, {:.1} degrees",
                way.range,
                way.azimuth.to_degrees(),
                way.elevation.to_degrees()
            )
        });
        // The ground is one entity, whose place is only that of the vehicle on it.
        if entity.id == Entity::GROUND && entity.level == EntityLevel::Object.name() {
            return format!("{:<8}{:>7}  {}\n", entity.level, entity.id, class.name);
        }
        let (place, size) = (
            format!("{x:.places$}, {y:.places$}"),
            format!("{length:.1} x {width:.1} x {height:.1}"),
        );
        format!(
            "{:<8}{:>7}  {:<14}{:>4.2}  {place:<26}{size:<19}{motion}{direction}\n",
            entity.level, entity.id, class.name, class.confidence
        )
    };
    let head = format!(
        "{:<8}{:>7}  {:<20}{:<26}{:<19}motion\n",
        "level", "id", "class", "place", "size"
    );
    [head]
        .into_iter()
        .chain(entities.iter().map(line))
        .collect()
}

pub(crate) fn event_as_json(event: &api::WorldEvent) -> Value {
    json!({
        "id": event.id,
        "revision": event.revision,
        "kind": event.kind,
        "start_ns": event.start_ns,
        "end_ns": event.end_ns,
        "entity": event.entity,
        "place": event.place.map(|place| triple(Some(place))),
        "parent": event.parent,
        "parts": event.parts,
        "worth": event.worth,
        "message": event.message,
    })
}

pub(crate) fn event_as_text(event: &api::WorldEvent) -> String {
    let place = event.place.map_or(String::new(), |place| {
        format!(" at {:.1}, {:.1}", place.x, place.y)
    });
    format!(
        "{:.1} s  {:<17}{}{place}\n",
        Time::from_nanos(event.end_ns).seconds_since(Time::default()),
        event.kind,
        event.message
    )
}
