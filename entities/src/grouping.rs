//! One reading's entity images: from each pixel to its entities, and from each entity to its parts.

use std::sync::Arc;

use egosphere_core::{FetchError, Image, Sensor, Size, Time};
use egosphere_shaders::patches::Member;
use egosphere_shaders::range::RangeView;

use crate::tier::Tier;
use crate::{Entity, EntityLevel, State};

/// What a scan's point is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PointLabel {
    /// It was not used.
    Dropped,
    /// The ground, or what grows low on it.
    Ground,
    /// Something that stands still, with its object's id if it has one.
    Still(Option<u64>),
    /// Something that moves or has lately, likewise.
    Moving(Option<u64>),
}

/// An object of one reading.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seen {
    /// `None` while its track is not confirmed.
    pub(crate) id: Option<u64>,
    pub(crate) is_moving: bool,
    pub(crate) is_kept_out: bool,
}

/// How one reading's pixels were grouped.
pub struct Grouping {
    pub(crate) view: Arc<RangeView>,
    pub(crate) reading: (Sensor, Time),
    /// Of patches, surfaces and objects.
    pub(crate) tiers: [Tier; 3],
    pub(crate) objects: Vec<Seen>,
}

impl Grouping {
    /// Of its reading.
    pub fn time(&self) -> Time {
        self.reading.1
    }

    /// Its sensor's range view.
    pub fn view(&self) -> &RangeView {
        &self.view
    }

    /// Of its images: a camera's rectified one, or a LiDAR's range image.
    pub fn size(&self) -> Size {
        let sensor = self.view.sensor();
        sensor
            .optics
            .map_or(sensor.egosphere.size, |optics| optics.size)
    }

    fn object(&self, patch: usize) -> Option<Seen> {
        self.tiers
            .iter()
            .try_fold(patch, |part, tier| tier.partition.whole(part))
            .map(|object| self.objects[object])
    }

    /// The indices of the view's patches that the maps are not to take in.
    pub fn moving_patches(&self) -> impl Iterator<Item = usize> {
        let any = self.objects.iter().any(|object| object.is_kept_out);
        (0..if any { self.view.patches().len() } else { 0 })
            .filter(|&patch| self.object(patch).is_some_and(|object| object.is_kept_out))
    }

    /// In the scan's order.
    pub fn labels(&self) -> Result<Vec<PointLabel>, FetchError> {
        let label = |member| match member {
            Member::Ground => PointLabel::Ground,
            Member::Nothing => PointLabel::Dropped,
            Member::Patch(patch) => match self.object(patch) {
                Some(object) if object.is_kept_out => PointLabel::Moving(object.id),
                object => PointLabel::Still(object.and_then(|object| object.id)),
            },
            _ => PointLabel::Still(None),
        };
        Ok(self.view.point_members()?.into_iter().map(label).collect())
    }

    /// The ids of the patch, the surface and the object.
    fn ids(&self, member: Member) -> [Option<u64>; 3] {
        let Member::Patch(patch) = member else {
            return [
                None,
                None,
                (member == Member::Ground).then_some(Entity::GROUND),
            ];
        };
        let own = self.tiers[0].partition.whole(patch);
        let [own, surface] = [own, own.and_then(|own| self.tiers[1].partition.whole(own))]
            .map(|index| Some(index? as u64 + 1));
        [
            own,
            surface,
            self.object(patch).and_then(|object| object.id),
        ]
    }

    /// Gives, for any pixel of its images, the ids of the patch, the surface and the object there.
    pub fn pixels(&self) -> Result<impl Fn([usize; 2]) -> [Option<u64>; 3], FetchError> {
        let (members, width) = (
            self.view.pixel_members()?,
            self.view.sensor().egosphere.size.width,
        );
        Ok(move |pixel| {
            self.view
                .pixel_under(pixel)
                .map_or([None; 3], |[x, y]| self.ids(members[y * width + x]))
        })
    }

    /// An image of what `value` makes of those.
    pub fn image(
        &self,
        value: impl Fn([Option<u64>; 3]) -> Option<f32>,
    ) -> Result<Image, FetchError> {
        let ids = self.pixels()?;
        Ok(Image::from_fn(self.size(), 1, |x, y, _| {
            value(ids([x, y])).unwrap_or(f32::NAN)
        }))
    }

    /// The frames of its patches or of its surfaces.
    pub(crate) fn frames(&self, level: EntityLevel) -> impl Iterator<Item = Entity> {
        let (below, origin) = (
            usize::from(level == EntityLevel::Surface),
            self.view.origin(),
        );
        let (tier, (sensor, time)) = (&self.tiers[below], self.reading);
        tier.sums.iter().enumerate().map(move |(index, sums)| {
            let above = self.tiers[below + 1].partition.whole(index);
            let object = above
                .and_then(|above| {
                    if below == 1 {
                        Some(above)
                    } else {
                        self.tiers[2].partition.whole(above)
                    }
                })
                .map(|object| self.objects[object]);
            Entity {
                level,
                id: index as u64 + 1,
                state: State {
                    time,
                    solid: sums.bounds(&origin),
                    ..State::default()
                },
                observed: origin + sums.middle().cast(),
                since: time,
                colour: self
                    .view
                    .sensor()
                    .is_camera
                    .then(|| sums.colour().map(|level| level.round() as u8).into()),
                shape: sums.measures(),
                classes: vec![tier.classes[index]],
                is_moving: object.is_some_and(|object| object.is_moving),
                is_static: !object.is_some_and(|object| object.is_kept_out),
                parent: if below == 1 {
                    object.and_then(|object| object.id)
                } else {
                    above.map(|surface| surface as u64 + 1)
                },
                sensors: vec![sensor],
                ..Entity::default()
            }
        })
    }

    /// The ids of a surface's patches, or of an object's surfaces.
    pub(crate) fn parts(&self, level: EntityLevel, id: u64) -> Vec<u64> {
        let (tier, index) = match level {
            EntityLevel::Surface => (&self.tiers[1], (id as usize).checked_sub(1)),
            EntityLevel::Object => (
                &self.tiers[2],
                self.objects.iter().position(|object| object.id == Some(id)),
            ),
            _ => return Vec::new(),
        };
        let parts = index
            .filter(|&index| index < tier.sums.len())
            .map_or(&[][..], |index| tier.members.of(index));
        parts.iter().map(|&part| u64::from(part) + 1).collect()
    }
}
