//! The parts of a view that move, and that the maps are not to take in.

use crate::compute::{Buffer, Queue};
use crate::patches::patch::LEEWAY_M;
use crate::range::RangeView;

/// For each block of a range image, the span of ranges that is left out.
pub struct MoverMask {
    pub(super) spans: Buffer<f32>,
    /// The range image's columns; zero if nothing is left out.
    pub(super) width: u32,
    fresh: Vec<[f32; 2]>,
}

impl MoverMask {
    /// One that leaves nothing out.
    pub fn new(queue: &Queue) -> Self {
        Self {
            spans: Buffer::flat(queue.device(), 2),
            width: 0,
            fresh: Vec::new(),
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
