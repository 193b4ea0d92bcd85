//! Level 3: patches of neighbouring blocks that touch, face alike and, to a camera, look and move
//! alike.

use egosphere_shaders::patches::Patch;
use egosphere_shaders::range::RangeView;

use super::{Level, Partition, Tier, Unions};
use crate::EntityLevel;
use crate::sums::Sums;

/// Patches touch within this many metres, plus this many times the space between two beams.
const TOUCHING_M: f32 = 0.08;
const TOUCHING_BEAMS: f32 = 1.5;
/// The cosine of the greatest angle between their normals.
const LEAST_ALIKE: f32 = 0.8;
/// In levels of 255, over red, green and blue.
const MOST_COLOUR_STEP: f32 = 70.0;

pub(crate) struct Surfaces<'a> {
    pub(crate) view: &'a RangeView,
    pub(crate) patches: &'a Tier,
}

/// The angles between a view's columns, and between its rows.
pub(super) fn beam_steps(view: &RangeView) -> [f32; 2] {
    let sphere = view.sensor().egosphere;
    [
        sphere.breadth / sphere.size.width as f64,
        (sphere.elevations[1] - sphere.elevations[0]) / sphere.size.height as f64,
    ]
    .map(|angle| angle as f32)
}

fn are_alike(one: &Patch, other: &Patch) -> bool {
    let cosine = one.facing.dot(&other.facing);
    cosine > 0.0
        && cosine * cosine
            > LEAST_ALIKE * LEAST_ALIKE * one.facing.norm_squared() * other.facing.norm_squared()
        && (one.colour - other.colour).norm_squared() < MOST_COLOUR_STEP * MOST_COLOUR_STEP
        && (one.moving - other.moving).abs() < 0.75
}

impl Level for Surfaces<'_> {
    const LEVEL: EntityLevel = EntityLevel::Surface;

    fn group(&mut self, parts: &[Sums], chosen: &[bool]) -> Partition {
        let (patches, first, blocks) = (
            self.view.patches(),
            self.view.first_patches(),
            self.view.blocks(),
        );
        let (mut unions, [across, down]) = (Unions::new(parts.len()), beam_steps(self.view));
        for (index, part) in self.patches.partition.pairs() {
            let (own, [x, y]) = (&patches[index], patches[index].block.map(usize::from));
            let reach =
                [across, down].map(|step| TOUCHING_M + TOUCHING_BEAMS * step * own.ranges[0]);
            let beside = [
                Some(y * blocks.width + (x + 1) % blocks.width),
                (y + 1 < blocks.height).then_some((y + 1) * blocks.width + x),
            ];
            for other in beside
                .into_iter()
                .flatten()
                .flat_map(|block| first[block] as usize..first[block + 1] as usize)
            {
                if let Some(other_part) = self
                    .patches
                    .partition
                    .whole(other)
                    .filter(|_| are_alike(own, &patches[other]))
                {
                    let gaps = parts[part].gaps(&parts[other_part]);
                    if gaps.x.max(gaps.y) < reach[0] && gaps.z < reach[1] {
                        unions.join(part, other_part);
                    }
                }
            }
        }
        unions.partition(chosen)
    }
}
