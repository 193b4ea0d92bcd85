//! Level 4. Surfaces that are near each other are one object, unless the tracks know better.

use egosphere_core::{Sensor, Time};
use egosphere_shaders::patches::Patch;
use egosphere_shaders::range::RangeView;

use super::stacks::join_near;
use super::support::join_pieces;
use super::surfaces::beam_steps;
use super::{Level, Partition, Tier, Unions};
use crate::sums::Sums;
use crate::tracks::association::{Claim, Clusters, associate};
use crate::tracks::{Sighting, Tracks};
use crate::{ClassId, EntityLevel, Library, Measures};

pub(crate) struct Objects<'a> {
    pub(crate) view: &'a RangeView,
    pub(crate) reading: (Sensor, Time),
    pub(crate) patches: &'a Tier,
    pub(crate) surfaces: &'a Tier,
    pub(crate) library: &'a Library,
    pub(crate) tracks: &'a mut Tracks,
    /// For each object, its track; and once filtered, whether it has measured that.
    pub(crate) claims: Vec<(Claim, bool)>,
}

impl<'a> Objects<'a> {
    fn patches_of(&self, surface: u32) -> impl Iterator<Item = &'a Patch> + use<'a> {
        let (view, patches) = (self.view, self.patches);
        self.surfaces
            .members
            .of(surface as usize)
            .iter()
            .map(move |&patch| &view.patches()[patches.members.of(patch as usize)[0] as usize])
    }
}

impl Level for Objects<'_> {
    const LEVEL: EntityLevel = EntityLevel::Object;

    fn group(&mut self, parts: &[Sums], chosen: &[bool]) -> Partition {
        let mut unions = Unions::new(parts.len());
        join_near(
            &self.patches.sums,
            &self.surfaces.partition,
            beam_steps(self.view),
            &mut unions,
        );
        join_pieces(parts, &unions.partition(chosen), &mut unions);
        let clusters = Clusters {
            partition: unions.partition(chosen),
            surfaces: parts,
            patches: self.patches,
            members: &self.surfaces.members,
            origin: self.view.origin(),
            noise: self.view.sensor().noise[1],
        };
        let (partition, claims) = associate(&clusters, self.tracks, self.reading);
        self.claims = claims.into_iter().map(|claim| (claim, false)).collect();
        partition
    }

    fn filter(&mut self, index: usize, parts: &[u32], sums: &Sums) -> (Measures, ClassId) {
        let patches: Vec<&Patch> = parts
            .iter()
            .flat_map(|&surface| self.patches_of(surface))
            .collect();
        let sighting = Sighting {
            sensor: self.reading.0,
            time: self.reading.1,
            view: self.view,
            sums,
            patches: &patches,
        };
        let (track, has_measured) = self
            .tracks
            .take(self.claims[index].0, &sighting, self.library);
        self.claims[index] = (Claim::Track(track), has_measured);
        (self.tracks.all[track].frame.shape, ClassId::UNIDENTIFIED)
    }
}
