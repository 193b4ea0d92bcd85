//! Which track each surface belongs to. Tracks that hold together split and merge the clusters; the
//! others take one cluster each. Only tracks and clusters that an R-tree finds near are compared.

use egosphere_core::{Sensor, Time};
use nalgebra::{Point3, Vector2};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Track, Tracks};
use crate::partition::{Members, Partition};
use crate::sums::Sums;
use crate::tier::Tier;
use crate::{Measure, Solid};

/// A patch is on a track within this many metres of its box, and at most this many more for doubt.
const MARGIN_M: f64 = 0.3;
const MOST_DOUBT_M: f64 = 0.5;
/// And within this many under or over it.
const HEADROOM_M: f64 = 0.6;
/// With this share of its pixels on a track that holds together, a cluster or a surface is part of
/// it.
const MOSTLY: f32 = 0.6;
/// Of the pixels of a cluster and a track together, this share must be common to both.
const LEAST_OVERLAP: f32 = 0.08;
/// A track is looked for this many deviations from where it is expected, but no further than this.
const SEARCH_DEVIATIONS: f64 = 3.0;
const FARTHEST_SEARCH_M: f64 = 5.0;
/// Fewer pixels begin no track; nor do fewer than the second that hang this high, as twigs do.
const LEAST_PIXELS: [f32; 2] = [3.0, 40.0];
const OVERHEAD_M: f32 = 2.2;
/// Beside a LiDAR, a camera begins tracks only this near, in metres.
const CAMERA_REACH_M: f32 = 8.0;

/// Surfaces that are near each other.
pub(crate) struct Clusters<'a> {
    pub(crate) partition: Partition,
    pub(crate) surfaces: &'a [Sums],
    pub(crate) patches: &'a Tier,
    /// The surfaces' patches.
    pub(crate) members: &'a Members,
    pub(crate) origin: Point3<f64>,
    /// Of a range, for each square metre of it.
    pub(crate) noise: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    Track(usize),
    New,
}

/// Where a track should be.
struct Gate {
    solid: Solid,
    /// Along its length and its width.
    margins: Vector2<f64>,
    /// The greatest length and width of a cluster that is all its own.
    room: Vector2<f64>,
    doubt: f64,
    pixels: f32,
}

impl Gate {
    /// How far from its box the track is looked for, in metres.
    fn reach(&self) -> f64 {
        (SEARCH_DEVIATIONS * self.doubt).min(FARTHEST_SEARCH_M)
    }
}

impl Clusters<'_> {
    /// A surface's pixels that are within a gate.
    fn within(&self, surface: u32, gate: &Gate) -> f32 {
        let ([bottom, top], half) = (
            gate.solid.heights(),
            gate.solid.size.xy() / 2.0 + gate.margins,
        );
        let is_inside = |patch: &&Sums| {
            let place = self.origin + ((patch.least + patch.most) / 2.0).cast();
            place.z > bottom - HEADROOM_M
                && place.z < top + HEADROOM_M
                && gate.solid.local(&place.xy()).abs() < half
        };
        let patches = self
            .members
            .of(surface as usize)
            .iter()
            .map(|&patch| &self.patches.sums[patch as usize]);
        patches.filter(is_inside).map(|patch| patch.pixels).sum()
    }

    fn sums(&self, surfaces: impl Iterator<Item = u32>) -> Sums {
        let mut sums = Sums::default();
        surfaces.for_each(|surface| sums.add(&self.surfaces[surface as usize]));
        sums
    }
}

/// The surfaces' objects, and each object's track.
pub(crate) fn associate(
    clusters: &Clusters,
    tracks: &Tracks,
    (sensor, time): (Sensor, Time),
) -> (Partition, Vec<Claim>) {
    let gate = |track: &Track| {
        let (solid, doubt) = track.expected(time);
        let noise = 2.0 * clusters.noise * (solid.centre - clusters.origin).norm_squared();
        let (margin, size) = (MARGIN_M + doubt.min(MOST_DOUBT_M), solid.size.xy());
        // What stands must not creep out over its neighbours, margin by margin.
        let room = track
            .room
            .filter(|_| !track.frame.is_moving)
            .unwrap_or((size * 1.2).add_scalar(2.0 * margin));
        let margins = ((room - size) / 2.0).map(|spare| spare.clamp(0.05, margin) + noise.min(2.0));
        Gate {
            solid,
            margins,
            room,
            doubt,
            pixels: track.frame.shape[Measure::Count],
        }
    };
    let gates: Vec<Gate> = tracks.all.iter().map(gate).collect();
    let boxed = gates.iter().enumerate().map(|(index, gate)| {
        GeomWithData::new(
            Rectangle::from_aabb(gate.solid.envelope(gate.margins.max().max(gate.reach()))),
            index,
        )
    });
    let (tree, members) = (
        RTree::bulk_load(boxed.collect()),
        clusters.partition.members(),
    );
    // A key is a track's index, or after those a cluster's.
    let (mut keys, mut is_taken) = (
        vec![None; clusters.surfaces.len()],
        vec![false; gates.len()],
    );
    let (mut offers, mut rests) = (Vec::new(), Vec::new());
    for cluster in 0..clusters.partition.count() {
        let surfaces = members.of(cluster);
        let whole = clusters.sums(surfaces.iter().copied());
        let mut near: Vec<usize> = tree
            .locate_in_envelope_intersecting(whole.bounds(&clusters.origin).envelope(0.0))
            .map(|found| found.data)
            .collect();
        near.sort_unstable();
        let holders: Vec<usize> = near
            .iter()
            .copied()
            .filter(|&track| tracks.all[track].holds_together())
            .collect();
        share_out(clusters, (surfaces, &whole), &holders, &gates, &mut keys);
        surfaces
            .iter()
            .filter_map(|&surface| keys[surface as usize])
            .for_each(|track| is_taken[track] = true);
        let left = || {
            surfaces
                .iter()
                .copied()
                .filter(|&surface| keys[surface as usize].is_none())
        };
        let rest = if holders.is_empty() {
            whole
        } else {
            clusters.sums(left())
        };
        for &track in near.iter().filter(|_| rest.pixels > 0.0) {
            let common = left()
                .map(|surface| clusters.within(surface, &gates[track]))
                .sum();
            let is_own = tracks.all[track].lead == sensor;
            offers.extend(
                offer(&rest, common, &gates[track], is_own, &clusters.origin)
                    .map(|score| (score, cluster, track)),
            );
        }
        rests.push(rest);
    }

    let mut owners = vec![None; rests.len()];
    offers.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, cluster, track) in offers {
        if owners[cluster].is_none() && !std::mem::replace(&mut is_taken[track], true) {
            owners[cluster] = Some(track);
        }
    }
    let is_aid = matches!(sensor, Sensor::Camera(_)) && tracks.has_lidar;
    let begins = |rest: &Sums| {
        let is_clear = || {
            rest.middle().norm() < CAMERA_REACH_M
                && tree
                    .locate_in_envelope_intersecting(rest.bounds(&clusters.origin).envelope(0.0))
                    .next()
                    .is_none()
        };
        rest.pixels >= LEAST_PIXELS[usize::from(is_aid || rest.least.z - rest.base() > OVERHEAD_M)]
            && (!is_aid || is_clear())
    };
    let mut room = Tracks::MOST.saturating_sub(gates.len());
    for (cluster, owner) in owners
        .iter_mut()
        .enumerate()
        .filter(|(cluster, owner)| owner.is_none() && begins(&rests[*cluster]))
    {
        *owner = (room > 0).then_some(gates.len() + cluster);
        room = room.saturating_sub(1);
    }
    let key =
        |surface: usize| keys[surface].or_else(|| owners[clusters.partition.whole(surface)?]);
    let (partition, used) = Partition::by_keys(gates.len() + rests.len(), (0..keys.len()).map(key));
    (
        partition,
        used.into_iter()
            .map(|key| {
                if key < gates.len() {
                    Claim::Track(key)
                } else {
                    Claim::New
                }
            })
            .collect(),
    )
}

/// Gives a cluster to the one track that holds it, or else each of its surfaces to the track that
/// it is on.
fn share_out(
    clusters: &Clusters,
    (surfaces, whole): (&[u32], &Sums),
    holders: &[usize],
    gates: &[Gate],
    keys: &mut [Option<usize>],
) {
    let mut shares = vec![0.0; holders.len()];
    for &surface in surfaces.iter().filter(|_| !holders.is_empty()) {
        let own = &clusters.surfaces[surface as usize];
        let place = (clusters.origin + own.middle().cast()).xy();
        let on = (0..holders.len()).filter(|&holder| {
            clusters.within(surface, &gates[holders[holder]]) >= MOSTLY * own.pixels
        });
        // Where two boxes hold it, the nearer does, and of two that it is in, the smaller.
        let remoteness = |holder: &usize| {
            gates[holders[*holder]].solid.distance(&place)
                + 0.02 * gates[holders[*holder]].solid.size.x
        };
        if let Some(holder) = on.min_by(|a, b| remoteness(a).total_cmp(&remoteness(b))) {
            (keys[surface as usize], shares[holder]) =
                (Some(holders[holder]), shares[holder] + own.pixels);
        }
    }
    let is_present = |holder: &usize| {
        shares[*holder] >= MOSTLY * whole.pixels
            || shares[*holder] >= 0.2 * gates[holders[*holder]].pixels
    };
    let present: Vec<usize> = (0..holders.len())
        .filter(is_present)
        .map(|holder| holders[holder])
        .collect();
    let fits = |Gate { solid, room, .. }: &Gate| {
        let patches = surfaces
            .iter()
            .flat_map(|&surface| clusters.members.of(surface as usize));
        let places = patches.map(|&patch| {
            solid.local(
                &(clusters.origin + clusters.patches.sums[patch as usize].middle().cast()).xy(),
            )
        });
        let [least, most] = places.fold(
            [Vector2::repeat(f64::MAX), Vector2::repeat(f64::MIN)],
            |[least, most], place| [least.inf(&place), most.sup(&place)],
        );
        (most - least).max() < room.max()
            && (most - least).min() < room.min()
            && clusters.origin.z + f64::from(whole.most.z) < solid.heights()[1] + HEADROOM_M
    };
    let sole = present
        .first()
        .copied()
        .filter(|&only| present.len() == 1 && fits(&gates[only]));
    for &surface in surfaces {
        keys[surface as usize] =
            sole.or(keys[surface as usize].filter(|track| present.contains(track)));
    }
}

/// How well a cluster with `common` pixels in a gate continues that track. One that is only near
/// scores under any that overlaps.
fn offer(
    cluster: &Sums,
    common: f32,
    gate: &Gate,
    is_own: bool,
    origin: &Point3<f64>,
) -> Option<f32> {
    // Another sensor's pixels are of another size.
    let before = if is_own { gate.pixels } else { common };
    let overlap = common.min(before) / (cluster.pixels + before - common.min(before));
    let bounds = cluster.bounds(origin);
    let (distance, reach) = ((bounds.centre - gate.solid.centre).norm(), gate.reach());
    let is_alike = cluster.pixels < 4.0 * gate.pixels
        && gate.pixels < 4.0 * cluster.pixels
        && (bounds.heights()[1] - gate.solid.heights()[1]).abs() < HEADROOM_M;
    match () {
        _ if overlap > LEAST_OVERLAP => {
            Some(overlap / (1.0 + if is_own { 0.0 } else { distance as f32 }))
        }
        _ if is_own && is_alike && gate.solid.distance(&bounds.centre.xy()) < reach => {
            Some(-distance as f32)
        }
        _ => None,
    }
}
