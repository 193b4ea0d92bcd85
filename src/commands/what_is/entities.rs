//! Asking about entities and events, and showing them.

use clap::Args;
use egosphere_core::Time;
use egosphere_entities::{EntityLevel, EventKind};
use egosphere_proto::v1 as api;
use serde_json::{Map, Value, json};

use super::answers::triple;
use crate::arguments::finite;

/// Which entities and events.
#[derive(Args)]
#[command(next_help_heading = "Choosing entities and events")]
pub(super) struct Choice {
    /// Only those with these ids; with --events, of this object
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    id: Vec<u64>,
    /// Only of this class, or of a kind of it
    #[arg(long, value_name = "NAME", requires = "entities")]
    class: Option<String>,
    /// Only those that move
    #[arg(long, requires = "entities")]
    moving: bool,
    /// Only those in this rectangle
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true)]
    #[arg(value_parser = finite::<4>, requires = "entities")]
    within: Option<[f64; 4]>,
    /// The nearest to this place first [default: those with the most attention]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = finite::<2>)]
    #[arg(requires = "entities")]
    near: Option<[f64; 2]>,
    /// No more than this many [default: 100]
    #[arg(long, value_name = "N", requires = "entities")]
    most: Option<u32>,
    /// Also those that are known only from long-term memory
    #[arg(long, requires = "entities")]
    remembered: bool,
    /// Also give directions: on the body, inertial or velocity egosphere, or a sensor's
    #[arg(long, value_name = "NAME", requires = "entities")]
    egosphere: Option<String>,
    /// Only events of these kinds
    #[arg(
        long,
        value_name = "KIND,...",
        value_delimiter = ',',
        requires = "events"
    )]
    kind: Vec<EventKind>,
}

impl Choice {
    pub(super) fn entities(
        &self,
        level: EntityLevel,
        sensor: String,
        time_ns: Option<i64>,
    ) -> api::EntitiesQuestion {
        api::EntitiesQuestion {
            level: level.to_string(),
            ids: self.id.clone(),
            class: self.class.clone().unwrap_or_default(),
            min: self.within.map(|[x, y, ..]| api::Point2 { x, y }),
            max: self.within.map(|[.., x, y]| api::Point2 { x, y }),
            near: self.near.map(|[x, y]| api::Point2 { x, y }),
            most: self.most,
            only_moving: self.moving,
            with_remembered: self.remembered,
            time_ns,
            egosphere: self.egosphere.clone().unwrap_or_default(),
            sensor,
        }
    }

    pub(super) fn events(&self) -> api::EventsQuestion {
        api::EventsQuestion {
            after_revision: 0,
            kinds: self.kind.iter().map(ToString::to_string).collect(),
            entity: self.id.first().copied(),
        }
    }
}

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
