//! A view's patches on the host, and which of them each pixel and point belongs to.

use egosphere_core::Size;
use nalgebra::{Matrix2, Vector3};

use super::layout::*;
use crate::compute::DeviceError;
use crate::is_known;
use crate::range::RangeView;
use crate::range::layout::{
    CLOUD_PLANES, CLOUD_WIDTH, HEIGHT_PLANES, LABEL, PIXEL, RANGE, STANDING, TERRAIN,
};
use crate::range::patch::Patch;

/// A point that shares its pixel may lie this far outside its patch's ranges, in metres.
pub(crate) const LEEWAY_M: f32 = 0.15;

/// What a pixel or a point is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Member {
    /// It has no return, or was dropped.
    Nothing,
    /// The ground, or what grows low on it.
    Ground,
    /// Something that is in no patch.
    Stray,
    /// The patch with this index.
    Patch(usize),
}

/// From a record of `patch_pack`.
pub(super) fn unpacked(record: &[f32; RECORD]) -> Patch {
    let pair = |first: usize| [record[first], record[first + 1]];
    let triple = |first: usize| Vector3::new(record[first], record[first + 1], record[first + 2]);
    let [xx, xy, yy] = triple(SPREAD).into();
    Patch {
        block: pair(BLOCK_AT).map(|index| index as u16),
        pixels: record[PIXELS],
        middle: triple(MIDDLE),
        spread: Matrix2::new(xx, xy, xy, yy),
        ranges: pair(SPANS),
        heights: pair(SPANS + 2),
        base: Some(record[BASE]).filter(|&z| is_known(z)),
        facing: triple(FACING),
        scattered: record[SHARES],
        moving: record[SHARES + 1],
        colour: triple(TINT),
        vacancy: record[VACANCY],
    }
}

impl RangeView {
    /// In the order of their blocks, row by row.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }

    /// The seconds since the view that their vacancies were found against; zero if there was none.
    pub fn lag(&self) -> f64 {
        self.lag
    }

    /// Columns and rows of blocks.
    pub fn blocks(&self) -> Size {
        self.image.size().in_blocks_of(BLOCK)
    }

    /// For each block, and one more, the index of its first patch.
    pub fn first_patches(&self) -> Vec<u32> {
        let (blocks, mut first) = (self.blocks(), Vec::with_capacity(self.blocks().area() + 1));
        for (index, patch) in self.patches.iter().enumerate() {
            first.resize(
                usize::from(patch.block[1]) * blocks.width + usize::from(patch.block[0]) + 1,
                index as u32,
            );
        }
        first.resize(blocks.area() + 1, self.patches.len() as u32);
        first
    }

    fn block_of(&self, pixel: usize) -> usize {
        let width = self.image.size().width;
        pixel / width / BLOCK * width.div_ceil(BLOCK) + pixel % width / BLOCK
    }

    /// Copies out what each pixel of the range image is on, row by row.
    pub fn pixel_members(&self) -> Result<Vec<Member>, DeviceError> {
        let (width, first) = (self.image.size().width, self.first_patches());
        self.members.inspect(|values| {
            let slots = values
                .chunks(MEMBER_PLANES * width)
                .flat_map(|row| &row[SLOT * width..][..width]);
            let member = |(pixel, &slot): (usize, &f32)| match slot {
                ON_GROUND => Member::Ground,
                NO_PATCH => Member::Nothing,
                _ => Member::Patch(first[self.block_of(pixel)] as usize + slot as usize),
            };
            slots.enumerate().map(member).collect()
        })
    }

    /// Copies out what each point is on, in the scan's order.
    pub fn point_members(&self) -> Result<Vec<Member>, DeviceError> {
        let column = |values: &[f32], planes: usize, plane: usize| -> Vec<f32> {
            values
                .chunks(planes * CLOUD_WIDTH)
                .flat_map(|row| &row[plane * CLOUD_WIDTH..][..CLOUD_WIDTH])
                .take(self.points)
                .copied()
                .collect()
        };
        let (labels, first) = (
            self.heights
                .inspect(|values| column(values, HEIGHT_PLANES, LABEL))?,
            self.first_patches(),
        );
        let [pixels, ranges] = self
            .cloud
            .inspect(|values| [PIXEL, RANGE].map(|plane| column(values, CLOUD_PLANES, plane)))?;
        let member = |point: usize| match labels[point] {
            TERRAIN => Member::Ground,
            STANDING => {
                let block = self.block_of(pixels[point] as usize);
                let holds = |&index: &usize| {
                    let [near, far] = self.patches[index].ranges;
                    (near - LEEWAY_M..far + LEEWAY_M).contains(&ranges[point])
                };
                (first[block] as usize..first[block + 1] as usize)
                    .find(holds)
                    .map_or(Member::Stray, Member::Patch)
            }
            _ => Member::Nothing,
        };
        Ok((0..labels.len()).map(member).collect())
    }
}
