//! All entities and events at one moment, and finding among them.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::num::NonZero;
use std::sync::Arc;

use egosphere_core::{Mover, Pose, Sensor, Time, vocabulary};
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use nalgebra::{Point2, Vector3};

use crate::{ClassId, Entity, EntityLevel, Event, Grouping, Landmark, Library, State, Task};

/// Objects are beside each other within this gap.
const BESIDE_M: f64 = 1.5;
/// One is ahead of another within this.
const AHEAD_M: f64 = 30.0;
/// One is on another, or on the ground, within this.
const ON_M: f64 = 0.6;

vocabulary! {
    /// How one object stands to another.
    #[non_exhaustive]
    pub enum Relation as "relation" {
        /// It rests on it.
        On = "on",
        /// They are near.
        Beside = "beside",
        /// It is in the way that the other moves in.
        AheadOf = "ahead_of",
    }
}

/// Says whether a place is in it.
type Region<'a> = dyn Fn(&Point2<f64>) -> bool + 'a;

/// Which entities are wanted.
#[derive(Default)]
#[non_exhaustive]
pub struct Search<'a> {
    /// Their level.
    pub level: EntityLevel,
    /// Whose patches or surfaces; else the first sensor's.
    pub sensor: Option<Sensor>,
    /// Only these, if there are any.
    pub ids: &'a [u64],
    /// Only of this class or a kind of it.
    pub class: Option<ClassId>,
    /// Only those that move.
    pub only_moving: bool,
    /// Also those of long-term memory. They are always found by id.
    pub with_remembered: bool,
    /// Only those whose middles this accepts.
    pub within: Option<&'a Region<'a>>,
    /// The nearest to this place first; else those with the most attention.
    pub near: Option<Point2<f64>>,
    /// No more than this many.
    pub most: usize,
}

/// What the entity levels knew at one moment. Cheap to clone.
#[derive(Clone, Default)]
pub struct Census {
    pub(crate) library: Arc<Library>,
    pub(crate) task: Arc<Task>,
    /// The ground, the confirmed objects, and movers that were lost lately; in the order of their
    /// ids.
    pub(crate) objects: Arc<Vec<Entity>>,
    pub(crate) groups: Arc<Vec<Entity>>,
    pub(crate) groupings: BTreeMap<Sensor, Arc<Grouping>>,
    pub(crate) landmarks: Arc<Vec<Landmark>>,
    pub(crate) events: Arc<VecDeque<Event>>,
    pub(crate) last_id: u64,
    pub(crate) reported: Arc<Vec<Entity>>,
}

impl Census {
    /// The classes.
    pub fn library(&self) -> &Library {
        &self.library
    }

    /// The confirmed objects that are being followed, without the ground.
    pub fn objects(&self) -> impl Iterator<Item = &Entity> {
        self.objects
            .iter()
            .filter(|object| object.id != Entity::GROUND && object.lost.is_none())
    }

    /// The objects that only other members of the fleet know of, and those members.
    pub fn reported(&self) -> &[Entity] {
        &self.reported
    }

    /// With those.
    #[must_use]
    pub fn with_reported(self, reported: Arc<Vec<Entity>>) -> Self {
        Self { reported, ..self }
    }

    /// One that is being followed, or the ground.
    pub fn object(&self, id: u64) -> Option<&Entity> {
        self.objects
            .binary_search_by_key(&id, |object| object.id)
            .ok()
            .map(|index| &self.objects[index])
    }

    /// How a sensor's latest reading was grouped.
    pub fn grouping(&self, sensor: Sensor) -> Option<&Grouping> {
        self.groupings.get(&sensor).map(|grouping| &**grouping)
    }

    /// In the order of their revisions.
    pub fn events(&self) -> &VecDeque<Event> {
        &self.events
    }

    /// The part of long-term memory that is at hand.
    pub fn landmarks(&self) -> &[Landmark] {
        &self.landmarks
    }

    /// The greatest id that has been given out.
    pub fn last_id(&self) -> u64 {
        self.last_id
    }

    /// What an object is worth to the task, from 0 to 1.
    pub fn worth(&self, entity: &Entity) -> f64 {
        self.task.worth(entity.class(), &self.library).min(1.0)
    }

    /// The moving objects that have the most attention, for perception to expect.
    pub fn movers(&self) -> Vec<Mover> {
        let mut moving: Vec<&Entity> = self.objects().filter(|object| object.is_moving).collect();
        moving.sort_by(|a, b| b.attention.total_cmp(&a.attention));
        let mover = |object: &&Entity| {
            let (
                State {
                    time,
                    solid,
                    velocity,
                    covariance,
                },
                mut mover,
            ) = (object.state, Mover::default());
            (mover.time, mover.size, mover.velocity) = (time, solid.size, velocity.push(0.0));
            mover.odom_from_box = Pose::new(solid.centre.coords, Vector3::z() * solid.heading());
            mover.speed_deviation = covariance[(2, 2)].midpoint(covariance[(3, 3)]).sqrt();
            mover
        };
        moving.iter().take(Mover::MOST).map(mover).collect()
    }

    /// The entities that were, are or should be as asked at this time, each with its state then.
    pub fn find(&self, search: &Search, time: Time) -> Vec<(Cow<'_, Entity>, State)> {
        let remembered = self.landmarks.iter().filter(|landmark| {
            (search.with_remembered || search.ids.contains(&landmark.id))
                && !landmark.is_gone
                && self.object(landmark.id).is_none()
        });
        let grouping = search
            .sensor
            .map_or(self.groupings.values().next(), |sensor| {
                self.groupings.get(&sensor)
            });
        let all: Vec<Cow<Entity>> = match search.level {
            EntityLevel::Object => self
                .objects
                .iter()
                .chain(self.reported())
                .map(Cow::Borrowed)
                .chain(remembered.map(|landmark| Cow::Owned(landmark.frame(&self.library))))
                .collect(),
            EntityLevel::Group => self.groups.iter().map(Cow::Borrowed).collect(),
            level => grouping
                .into_iter()
                .flat_map(|grouping| grouping.frames(level))
                .map(Cow::Owned)
                .collect(),
        };
        let is_wanted = |entity: &Entity, state: &State| {
            let is_named = search.ids.contains(&entity.id) || search.class == Some(entity.class());
            (is_named || entity.class() != ClassId::GROUND)
                && (search.ids.is_empty() || search.ids.contains(&entity.id))
                && search
                    .class
                    .is_none_or(|class| self.library.is_a(entity.class(), class))
                && (!search.only_moving
                    || state.velocity.norm() > 0.0
                    || (entity.level < EntityLevel::Object && entity.is_moving))
                && search
                    .within
                    .is_none_or(|within| within(&state.solid.centre.xy()))
        };
        let mut found: Vec<_> = all
            .into_iter()
            .filter_map(|entity| {
                entity
                    .at(time)
                    .filter(|state| is_wanted(&entity, state))
                    .map(|state| (entity, state))
            })
            .collect();
        let Some(place) = search.near else {
            found.sort_by(|a, b| b.0.attention.total_cmp(&a.0.attention));
            found.truncate(search.most);
            return found;
        };
        let middles: Vec<[f64; 2]> = found
            .iter()
            .map(|(_, state)| state.solid.centre.xy().into())
            .collect();
        let (Ok(tree), Some(most)) = (
            ImmutableKdTree::<f64, 2>::new_from_slice(&middles),
            NonZero::new(search.most.min(found.len())),
        ) else {
            return Vec::new();
        };
        let nearest = tree
            .query(&place.into())
            .nearest_n::<SquaredEuclidean<f64>>(most)
            .execute();
        nearest
            .into_iter()
            .map(|neighbour| found[neighbour.item as usize].clone())
            .collect()
    }

    /// The ids of its entities of the level below. An object's are surfaces of `sensor`.
    pub fn parts(&self, entity: &Entity, sensor: Option<Sensor>) -> Vec<u64> {
        match entity.level {
            EntityLevel::Group => self
                .objects()
                .filter(|object| object.parent == Some(entity.id))
                .map(|object| object.id)
                .collect(),
            level => sensor
                .or(entity.sensors.iter().min().copied())
                .and_then(|sensor| self.grouping(sensor))
                .map_or_else(Vec::new, |grouping| grouping.parts(level, entity.id)),
        }
    }

    /// How an object stands to the others now.
    pub fn relations(&self, entity: &Entity) -> Vec<(Relation, u64)> {
        if entity.level != EntityLevel::Object || entity.id == Entity::GROUND {
            return Vec::new();
        }
        let own = &entity.state.solid;
        let relation = |other: &Entity| {
            let State {
                solid, velocity, ..
            } = other.state;
            let offset = (own.centre - solid.centre).xy();
            if offset.amax() > AHEAD_M + own.size.x + solid.size.x {
                return None;
            }
            let (gap, rise, way) = (
                own.gap(&solid),
                own.heights()[0] - solid.heights()[1],
                velocity.try_normalize(0.0).unwrap_or_default(),
            );
            match () {
                _ if gap < 0.0 && rise.abs() < ON_M && own.centre.z > solid.heights()[1] => {
                    Some(Relation::On)
                }
                _ if offset.dot(&way) > 0.0
                    && gap < AHEAD_M
                    && offset.perp(&way).abs() < solid.size.y.midpoint(own.size.y) =>
                {
                    Some(Relation::AheadOf)
                }
                _ => (gap < BESIDE_M && rise < 0.0 && solid.heights()[0] < own.heights()[1])
                    .then_some(Relation::Beside),
            }
        };
        let on_ground = (f64::from(entity.shape[crate::Measure::Clearance]) < 1.5 * ON_M)
            .then_some((Relation::On, Entity::GROUND));
        let others = self
            .objects()
            .filter(|other| other.id != entity.id)
            .filter_map(|other| Some((relation(other)?, other.id)));
        on_ground.into_iter().chain(others).collect()
    }
}
