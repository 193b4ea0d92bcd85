//! What a member says of itself and of the objects that it sees.

use egosphere_core::{Frame, Pose, Time};
use egosphere_entities::{ClassId, Entity, Solid};
use egosphere_proto::v1 as api;
use egosphere_runtime::{Commons, Live};
use egosphere_worldmodel::{Reports, Snapshot};
use nalgebra::{Vector2, Vector3};

use crate::budget::Budget;
use crate::checks::{MOST_OBJECTS, is_sound};

/// Movers go with one beacon in this many, and fixtures with one in so many.
const MOVERS_EVERY: u64 = 2;
const FIXTURES_EVERY: u64 = 25;
/// There is room for one object for each so many bytes a second of bandwidth.
const BANDWIDTH_EACH: f64 = 1000.0;

pub(crate) fn compose(
    live: &Live,
    commons: &Commons,
    sequence: u64,
    budget: &Budget,
) -> api::Beacon {
    let (own, snapshot, now) = (&commons.membership, live.snapshot(), live.now());
    let mut beacon = api::Beacon {
        name: own.name.clone(),
        unit: own.unit.clone(),
        station: own.is_station,
        sequence,
        digest: commons.atlas.digest(),
        duty: Some(commons.roster().duty.clone()),
        epsg: commons.epsg(),
        ..Default::default()
    };
    if own.is_station || !commons.fits(snapshot.georeference()) {
        return beacon;
    }
    beacon.body = body(&snapshot, now).filter(is_sound);
    let most = ((budget.rate / BANDWIDTH_EACH) as usize).min(MOST_OBJECTS);
    let list = |every: u64, is_static: bool| {
        sequence
            .is_multiple_of(every)
            .then(|| objects(&snapshot, now, is_static, most))
    };
    (beacon.movers, beacon.fixtures) = (list(MOVERS_EVERY, false), list(FIXTURES_EVERY, true));
    beacon
}

fn seen(solid: Solid, velocity: Vector2<f64>, age: f64, map_from_odom: &Pose) -> api::SeenObject {
    let solid = solid.moved(map_from_odom);
    let ([x, y, z], [length, width, height]) = (solid.centre.into(), solid.size.cast().into());
    let [velocity_x, velocity_y] = (map_from_odom * velocity.push(0.0)).xy().cast().into();
    api::SeenObject {
        middle: Some(api::Vector3 { x, y, z }),
        length,
        width,
        height,
        heading: solid.heading() as f32,
        velocity_x,
        velocity_y,
        age: age.max(0.0) as f32,
        ..Default::default()
    }
}

fn body(snapshot: &Snapshot, now: Time) -> Option<api::SeenObject> {
    /// Slower than this, in m/s, is the noise of a vehicle that stands.
    const AT_REST: f64 = 0.1;
    let state = snapshot
        .own_state(&snapshot.viewpoint(Frame::Odom, now).ok()?, None)
        .ok()?;
    let vehicle = snapshot.vehicle();
    let solid = Solid {
        centre: snapshot.middle()? + Vector3::z() * vehicle.height / 2.0,
        along: (state.frame_from_body * Vector3::x())
            .xy()
            .try_normalize(1e-6)?,
        size: Vector3::new(vehicle.length, vehicle.width, vehicle.height),
    };
    let velocity = Some(state.twist.linear.xy()).filter(|velocity| velocity.norm() > AT_REST);
    let (age, map_from_odom) = (
        now.seconds_since(state.time),
        &snapshot.georeference().map_from_odom,
    );
    Some(api::SeenObject {
        class: "vehicle".to_owned(),
        confidence: 1.0,
        ..seen(solid, velocity.unwrap_or_default(), age, map_from_odom)
    })
}

/// Those with the most attention. A static one with no class is only what the tiles show anyway.
fn objects(snapshot: &Snapshot, now: Time, is_static: bool, most: usize) -> api::SeenObjects {
    let (census, map_from_odom) = (snapshot.census(), &snapshot.georeference().map_from_odom);
    let is_wanted = |object: &&Entity| {
        object.is_static == is_static && !(is_static && object.class() == ClassId::UNIDENTIFIED)
    };
    let mut chosen: Vec<&Entity> = census.objects().filter(is_wanted).collect();
    chosen.sort_by(|a, b| b.attention.total_cmp(&a.attention));
    let told = |object: &Entity| api::SeenObject {
        id: object.id,
        class: census.library().get(object.class()).name.clone(),
        confidence: object.confidence() as f32,
        ..seen(
            object.state.solid,
            object.state.velocity,
            now.seconds_since(object.state.time),
            map_from_odom,
        )
    };
    api::SeenObjects {
        objects: chosen
            .into_iter()
            .map(told)
            .filter(is_sound)
            .take(most)
            .collect(),
    }
}
