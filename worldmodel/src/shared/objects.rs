//! The objects that other members report, as entities. Each thing counts once.

use std::collections::HashMap;
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_entities::{ClassId, Entity, Solid};
use nalgebra::{Matrix4, Vector2};

use crate::sighting::mix;
use crate::{Report, Reports, Snapshot, Witness};

/// Two boxes are of one thing if the middle of one is this near to the other, in metres.
const SAME_M: f64 = 1.0;
/// They are looked for in squares of this side.
const SQUARE_M: f64 = 8.0;
/// Of a reported place and velocity, in metres and m/s.
const DEVIATION: f64 = 0.5;
/// Reported objects have ids from here on. JSON's numbers still hold them.
const FIRST_ID: u64 = 1 << 52;
/// The list is made anew at least this often, in seconds, since own objects come and go.
const INTERVAL_S: f64 = 0.1;

#[derive(Default)]
pub(super) struct Company {
    told: Arc<Vec<Report>>,
    made: Option<Time>,
    entities: Arc<Vec<Entity>>,
}

impl Company {
    pub(super) fn entities(
        &mut self,
        snapshot: &Snapshot,
        reports: &dyn Reports,
    ) -> Arc<Vec<Entity>> {
        let (told, now) = (reports.objects(), snapshot.time.unwrap_or_default());
        let is_due = self
            .made
            .is_none_or(|made| now.seconds_since(made) >= INTERVAL_S);
        if is_due || !Arc::ptr_eq(&told, &self.told) {
            self.entities = Arc::new(unknown_among(&told, snapshot, reports.now()));
            (self.told, self.made) = (told, Some(now));
        }
        self.entities.clone()
    }
}

/// Those that are neither the vehicle, nor followed by it, nor reported already.
fn unknown_among(told: &[Report], snapshot: &Snapshot, fleet_now: Time) -> Vec<Entity> {
    let (now, mut known) = (snapshot.time.unwrap_or_default(), Boxes::default());
    let own = snapshot.census.objects().filter(|_| !told.is_empty());
    own.filter_map(|object| object.at(now))
        .for_each(|state| known.add(state.solid, None));
    if let Some(centre) = snapshot.middle() {
        let size = nalgebra::Vector3::repeat(snapshot.vehicle.length);
        known.add(
            Solid {
                centre,
                size,
                ..Solid::default()
            },
            None,
        );
    }
    let is_new = |entity: &Entity| {
        let solid = entity.at(now).unwrap_or(entity.state).solid;
        let witness = entity.witness.as_deref().map(Witness::named);
        let is_new = !known.has(&solid, witness);
        if is_new {
            known.add(solid, witness);
        }
        is_new
    };
    let all = told
        .iter()
        .map(|report| entity(report, snapshot, fleet_now));
    all.filter(is_new).collect()
}

fn entity(report: &Report, snapshot: &Snapshot, fleet_now: Time) -> Entity {
    let (odom_from_map, mut entity) = (
        snapshot.georeference.map_from_odom.inverse(),
        Entity::default(),
    );
    let age = fleet_now.seconds_since(report.time).max(0.0);
    let class = snapshot.census.library().find(&report.class.0);
    entity.id =
        FIRST_ID | (mix(mix(0, Witness::named(&report.witness).number()), report.id) % FIRST_ID);
    entity.state.time = snapshot.time.unwrap_or_default().plus_seconds(-age);
    entity.state.solid = report.solid.moved(&odom_from_map);
    entity.state.velocity = (odom_from_map * report.velocity.push(0.0)).xy();
    entity.state.covariance = Matrix4::identity() * DEVIATION.powi(2);
    (entity.since, entity.observed) = (entity.state.time, entity.state.solid.centre);
    entity.classes = vec![(class.unwrap_or(ClassId::UNIDENTIFIED), report.class.1)];
    (entity.is_static, entity.is_moving) = (report.is_static, report.velocity != Vector2::zeros());
    entity.witness = Some(report.witness.clone());
    entity
}

#[derive(Default)]
struct Boxes(HashMap<[i64; 2], Vec<(Solid, Option<Witness>)>>);

impl Boxes {
    fn square(solid: &Solid) -> [i64; 2] {
        [solid.centre.x, solid.centre.y].map(|metres| (metres / SQUARE_M).floor() as i64)
    }

    fn add(&mut self, solid: Solid, witness: Option<Witness>) {
        self.0
            .entry(Self::square(&solid))
            .or_default()
            .push((solid, witness));
    }

    /// What one witness tells apart are different things.
    fn has(&self, solid: &Solid, witness: Option<Witness>) -> bool {
        let [x, y] = Self::square(solid);
        let near = (0..9).filter_map(|step| self.0.get(&[x - 1 + step % 3, y - 1 + step / 3]));
        near.flatten().any(|(other, by)| {
            let gap = other
                .distance(&solid.centre.xy())
                .min(solid.distance(&other.centre.xy()));
            *by != witness && gap < SAME_M
        })
    }
}
