//! What-Is for entities and events.

use egosphere_core::{Pose, Sensor};
use egosphere_entities::{Entity, EntityLevel, Event, EventKind, Measure, Search, State};
use egosphere_proto::v1 as api;
use egosphere_worldmodel::QueryError;
use nalgebra::{Matrix2, Point2};

use crate::convert;
use crate::moment::Moment;
use crate::refusal::invalid;

/// In an answer: if the question does not say, and at most.
const MOST_ENTITIES: [u32; 2] = [100, 5000];
const MOST_IDS: u64 = 1000;
/// The expected path has this many states, so many seconds apart.
const EXPECTED: (u32, f64) = (6, 0.5);

fn named(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

pub(crate) fn find(
    moment: &Moment,
    question: &api::EntitiesQuestion,
) -> Result<api::Entities, QueryError> {
    let (snapshot, time, most) = (
        &moment.snapshot,
        moment.entity_time(question.time_ns)?,
        question.most.unwrap_or(MOST_ENTITIES[0]),
    );
    QueryError::check_limit(
        "the number of entities",
        most.into(),
        MOST_ENTITIES[1].into(),
    )?;
    QueryError::check_limit("the number of ids", question.ids.len() as u64, MOST_IDS)?;
    let place = |point: &api::Point2| {
        moment
            .place_of(point)
            .and_then(|place| QueryError::check_point("the place", place).map(|()| place))
    };
    let region = match (&question.min, &question.max) {
        (None, None) => None,
        (Some(min), Some(max)) => Some([place(min)?, place(max)?]),
        _ => return Err(invalid("a region needs both min and max, or neither")),
    };
    let ground = snapshot
        .census()
        .object(Entity::GROUND)
        .map_or(0.0, |ground| ground.observed.z);
    let within = |middle: &Point2<f64>| {
        let at = moment.viewpoint.to_frame((*middle).into(), ground);
        region
            .is_none_or(|[min, max]| (0..2).all(|axis| (min[axis]..=max[axis]).contains(&at[axis])))
    };
    let mut search = Search::default();
    search.level = named(&question.level).map_or(Ok(EntityLevel::Object), str::parse)?;
    search.sensor = named(&question.sensor)
        .map(|name| snapshot.sensor(name))
        .transpose()?;
    search.class = named(&question.class)
        .map(|name| snapshot.census().library().find(name))
        .transpose()?;
    search.near = question
        .near
        .as_ref()
        .map(place)
        .transpose()?
        .map(|place| moment.viewpoint.to_odom(place).into());
    (search.ids, search.most) = (&question.ids, most as usize);
    search.within = Some(&within);
    (search.only_moving, search.with_remembered) = (question.only_moving, question.with_remembered);
    let sphere = named(&question.egosphere)
        .map(|name| snapshot.sphere_from_odom(snapshot.egosphere(name)?, time))
        .transpose()?;
    let found = snapshot.census().find(&search, time);
    Ok(api::Entities {
        entities: found
            .iter()
            .map(|(entity, state)| in_full(moment, entity, state, search.sensor, sphere))
            .collect(),
    })
}

pub(crate) fn under_pixel(
    moment: &Moment,
    question: &api::PixelQuestion,
) -> Result<api::Entities, QueryError> {
    let (snapshot, mut entities) = (&moment.snapshot, Vec::new());
    let sensor = snapshot.sensor(&question.sensor)?;
    for (level, id) in
        snapshot.under_pixel(sensor, [question.column as usize, question.row as usize])?
    {
        let (mut search, ids) = (Search::default(), [id]);
        (search.level, search.sensor, search.ids, search.most) = (level, Some(sensor), &ids, 1);
        let found = snapshot.census().find(&search, moment.entity_time(None)?);
        entities.extend(
            found
                .iter()
                .map(|(entity, state)| in_full(moment, entity, state, Some(sensor), None)),
        );
    }
    Ok(api::Entities { entities })
}

/// All objects as they are, in brief.
pub(crate) fn all(moment: &Moment) -> Vec<api::Entity> {
    let time = moment.snapshot.time().unwrap_or_default();
    moment
        .snapshot
        .census()
        .objects()
        .chain(moment.snapshot.census().reported())
        .filter_map(|object| Some(in_brief(moment, object, &object.at(time)?)))
        .collect()
}

fn state(moment: &Moment, state: &State) -> api::EntityState {
    let frame_from_odom = moment.viewpoint.frame_from_odom();
    let turn = Matrix2::identity().kronecker(
        &frame_from_odom
            .rotation
            .to_rotation_matrix()
            .matrix()
            .fixed_view::<2, 2>(0, 0),
    );
    api::EntityState {
        time_ns: state.time.nanos(),
        position: Some(moment.position_in_frame(&state.solid.centre)),
        size: Some(convert::vector(&state.solid.size)),
        heading: state.solid.moved(frame_from_odom).heading(),
        velocity: Some(convert::vector(
            &(frame_from_odom * state.velocity.push(0.0)),
        )),
        covariance: (turn * state.covariance * turn.transpose())
            .as_slice()
            .to_vec(),
    }
}

fn in_brief(moment: &Moment, entity: &Entity, now: &State) -> api::Entity {
    let (snapshot, library) = (&moment.snapshot, moment.snapshot.census().library());
    let classes = entity
        .classes
        .iter()
        .map(|&(class, confidence)| api::ClassBelief {
            name: library.get(class).name.clone(),
            confidence: confidence.into(),
        });
    api::Entity {
        level: entity.level.to_string(),
        id: entity.id,
        classes: classes.collect(),
        state: Some(state(moment, now)),
        observed_ns: entity.state.time.nanos(),
        observed: Some(moment.position_in_frame(&entity.observed)),
        moving: entity.is_moving,
        r#static: entity.is_static,
        remembered: entity.is_remembered,
        colour: entity.colour.into_iter().flatten().map(u32::from).collect(),
        parent: entity.parent,
        sensors: entity
            .sensors
            .iter()
            .map(|&sensor| snapshot.rig().name(sensor).to_owned())
            .collect(),
        attention: entity.attention,
        attended: entity.is_attended,
        seen_by: moment.seen_by(entity.witness.as_deref()),
        ..Default::default()
    }
}

fn in_full(
    moment: &Moment,
    entity: &Entity,
    now: &State,
    sensor: Option<Sensor>,
    sphere_from_odom: Option<Pose>,
) -> api::Entity {
    let census = moment.snapshot.census();
    let ahead = (1..=EXPECTED.0)
        .filter(|_| now.velocity.norm() > 0.0)
        .filter_map(|step| entity.at(now.time.plus_seconds(f64::from(step) * EXPECTED.1)));
    let direction = |sphere_from_odom: Pose| {
        let way = (sphere_from_odom * now.solid.centre).coords;
        api::Direction {
            azimuth: way.y.atan2(way.x),
            elevation: way.z.atan2(way.xy().norm()),
            range: way.norm(),
        }
    };
    api::Entity {
        shape: Measure::ALL
            .iter()
            .filter(|_| !entity.is_remembered && entity.witness.is_none())
            .map(|&measure| (measure.to_string(), entity.shape[measure].into()))
            .collect(),
        parts: census.parts(entity, sensor),
        relations: census
            .relations(entity)
            .into_iter()
            .map(|(kind, other)| api::Relation {
                kind: kind.to_string(),
                other,
            })
            .collect(),
        history: entity
            .history
            .iter()
            .map(|then| state(moment, then))
            .collect(),
        expected: ahead.map(|then| state(moment, &then)).collect(),
        direction: sphere_from_odom.map(direction),
        ..in_brief(moment, entity, now)
    }
}

pub(crate) fn events(
    moment: &Moment,
    question: &api::EventsQuestion,
) -> Result<Vec<api::WorldEvent>, QueryError> {
    let kinds = question
        .kinds
        .iter()
        .map(|kind| kind.parse())
        .collect::<Result<std::collections::BTreeSet<EventKind>, _>>()?;
    let all = moment.snapshot.census().events();
    let is_wanted = |event: &&Event| {
        event.revision > question.after_revision
            && (kinds.is_empty() || kinds.contains(&event.kind))
            && question.entity.is_none_or(|id| event.entity == Some(id))
    };
    let message = |event: &Event| api::WorldEvent {
        id: event.id,
        revision: event.revision,
        kind: event.kind.to_string(),
        start_ns: event.span[0].nanos(),
        end_ns: event.span[1].nanos(),
        entity: event.entity,
        place: event.place.map(|place| moment.position_in_frame(&place)),
        parent: event.parent,
        parts: all
            .iter()
            .filter(|part| part.parent == Some(event.id))
            .map(|part| part.id)
            .collect(),
        worth: event.kind.worth(),
        message: event.message.clone(),
    };
    Ok(all.iter().filter(is_wanted).map(message).collect())
}
