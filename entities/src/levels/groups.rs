//! Level 5: objects of one class that are near each other and move alike.

use nalgebra::{Point3, Vector2};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Level, Partition, Unions, perceive};
use crate::sums::Sums;
use crate::{ClassId, Entity, EntityLevel, Library, Measure, Measures, State};

/// Members are within this many metres of another, plus what they cover in this many seconds.
const APART_M: f64 = 2.5;
const APART_S: f64 = 1.5;
/// And their velocities within this many m/s, plus this share.
const ALIKE_SPEED: f64 = 0.6;
const ALIKE_SHARE: f64 = 0.2;

struct Groups<'a>(&'a [Entity]);

impl Level for Groups<'_> {
    const LEVEL: EntityLevel = EntityLevel::Group;

    fn group(&mut self, parts: &[Sums], _: &[bool]) -> Partition {
        let known = || {
            self.0
                .iter()
                .enumerate()
                .filter(|(_, object)| object.class() > ClassId::GROUND)
        };
        let boxed = known().map(|(index, object)| {
            GeomWithData::new(
                Rectangle::from_aabb(object.state.solid.envelope(0.0)),
                index,
            )
        });
        let (tree, mut unions, mut has_company) = (
            RTree::bulk_load(boxed.collect()),
            Unions::new(parts.len()),
            vec![false; parts.len()],
        );
        for (index, object) in known() {
            let (own, speed) = (&object.state, object.state.velocity.norm());
            let reach = APART_M + APART_S * speed;
            for found in tree
                .locate_in_envelope_intersecting(own.solid.envelope(reach))
                .filter(|found| found.data != index)
            {
                let other = &self.0[found.data];
                if other.class() == object.class()
                    && (other.state.velocity - own.velocity).norm()
                        < ALIKE_SPEED + ALIKE_SHARE * speed
                    && own.solid.gap(&other.state.solid) < reach
                {
                    unions.join(index, found.data);
                    (has_company[index], has_company[found.data]) = (true, true);
                }
            }
        }
        unions.partition(&has_company)
    }

    fn filter(&mut self, _: usize, parts: &[u32], sums: &Sums) -> (Measures, ClassId) {
        let (mut measures, first) = (sums.measures(), &self.0[parts[0] as usize]);
        measures[Measure::Speed] = first.state.velocity.norm() as f32;
        (measures, first.class())
    }
}

/// The groups of these objects, whose `parent` it sets. A group keeps the id that most of its
/// members had for their parent, and is new otherwise.
pub(crate) fn find(
    objects: &mut [Entity],
    before: &[Entity],
    (origin, library): (&Point3<f64>, &Library),
    mut new_id: impl FnMut() -> u64,
) -> Vec<Entity> {
    let parts: Vec<Sums> = objects
        .iter()
        .map(|object| Sums::of_solid(&object.state.solid, origin))
        .collect();
    let (tier, mut groups) = (
        perceive(&mut Groups(objects), &parts, library),
        Vec::<Entity>::new(),
    );
    for (index, sums) in tier.sums.iter().enumerate() {
        let members = || {
            tier.members
                .of(index)
                .iter()
                .map(|&member| &objects[member as usize])
        };
        let mut parents: Vec<u64> = members()
            .filter_map(|member| member.parent)
            .filter(|&id| groups.iter().all(|group| group.id != id))
            .collect();
        parents.sort_unstable();
        let id = parents
            .chunk_by(u64::eq)
            .max_by_key(|run| run.len())
            .map_or_else(&mut new_id, |run| run[0]);
        let (time, share) = (
            members()
                .map(|member| member.state.time)
                .max()
                .unwrap_or_default(),
            1.0 / f64::from(sums.pixels),
        );
        let velocity = members()
            .map(|member| member.state.velocity)
            .sum::<Vector2<f64>>()
            * share;
        let covariance = members()
            .map(|member| member.state.covariance)
            .sum::<nalgebra::Matrix4<f64>>()
            * share
            * share;
        groups.push(Entity {
            level: EntityLevel::Group,
            id,
            state: State {
                time,
                solid: sums.bounds(origin),
                velocity,
                covariance,
            },
            observed: origin + sums.middle().cast(),
            since: before
                .iter()
                .find(|group| group.id == id)
                .map_or(time, |group| group.since),
            shape: sums.measures(),
            classes: vec![tier.classes[index]],
            is_moving: members().any(|member| member.is_moving),
            is_static: members().all(|member| member.is_static),
            attention: members().map(|member| member.attention).fold(0.0, f64::max),
            ..Entity::default()
        });
    }
    for (index, object) in objects.iter_mut().enumerate() {
        object.parent = tier.partition.whole(index).map(|group| groups[group].id);
    }
    groups
}
