//! The parts of a view that move, and that the maps are not to take in.

use super::swept::{PackedBox, SweptBox};
use crate::compute::{Buffer, Queue};
use crate::patches::patch::LEEWAY_M;
use crate::range::RangeView;

/// For each block of a range image, the span of ranges that is left out; and the boxes in which
/// what the maps hold is taken back.
pub struct MoverMask {
    pub(super) spans: Buffer<f32>,
    /// The range image's columns; zero if nothing is left out.
    pub(super) width: u32,
    fresh: Vec<[f32; 2]>,
    pub(super) boxes: Buffer<f32>,
    pub(super) box_count: u32,
    /// How far from the sensor they reach, in metres, if there are any.
    pub(super) box_reach: Option<f32>,
}

impl MoverMask {
    /// The most swept boxes a view.
    pub const MOST_BOXES: usize = 256;

    /// One that leaves nothing out.
    pub fn new(queue: &Queue) -> Self {
        Self {
            spans: Buffer::flat(queue.device(), 2),
            width: 0,
            fresh: Vec::new(),
            boxes: Buffer::flat(
                queue.device(),
                Self::MOST_BOXES * size_of::<PackedBox>() / 4,
            ),
            box_count: 0,
            box_reach: None,
        }
    }

    /// Has what is in the first [`Self::MOST_BOXES`] of these taken back when the view is fused.
    pub fn sweep(&mut self, queue: &mut Queue, view: &RangeView, boxes: &[SweptBox]) {
        let boxes = boxes.iter().take(Self::MOST_BOXES);
        let packed: Vec<PackedBox> = boxes.map(|swept| swept.packed(&view.origin)).collect();
        let reach = |PackedBox { centre, half, .. }: &PackedBox| {
            centre[0].abs().max(centre[1].abs()) + half[0].hypot(half[1]) + 1.0
        };
        self.box_reach = packed.iter().map(reach).reduce(f32::max);
        self.box_count = packed.len() as u32;
        if !packed.is_empty() {
            queue.write(&mut self.boxes, 0, bytemuck::cast_slice(&packed));
        }
    }

    /// Leaves out the view's patches with these indices, and no others.
    pub fn cover(
        &mut self,
        queue: &mut Queue,
        view: &RangeView,
        patches: impl Iterator<Item = usize>,
    ) {
        let blocks = view.blocks();
        self.fresh.clear();
        for patch in patches.map(|index| &view.patches[index]) {
            self.fresh.resize(blocks.area(), [f32::MAX, 0.0]);
            let span = &mut self.fresh
                [usize::from(patch.block[1]) * blocks.width + usize::from(patch.block[0])];
            *span = [
                span[0].min(patch.ranges[0] - LEEWAY_M),
                span[1].max(patch.ranges[1] + LEEWAY_M),
            ];
        }
        self.width = if self.fresh.is_empty() {
            0
        } else {
            view.image.extent()[0]
        };
        if self.spans.length() < 2 * self.fresh.len() {
            self.spans = Buffer::flat(queue.device(), 2 * self.fresh.len());
        }
        if self.width != 0 {
            queue.write(&mut self.spans, 0, bytemuck::cast_slice(&self.fresh));
        }
    }
}
