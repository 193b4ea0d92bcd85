//! Puts the kernels of level 2 in order, for one sensor.

use std::collections::VecDeque;

use egosphere_core::{Size, Time};
use nalgebra::Point3;

use super::layout::*;
use super::nearest::nearest;
use super::patch;
use super::patch_labels::patch_labels;
use super::patch_pack::patch_pack;
use super::patch_sums::patch_sums;
use super::vacancy::{self, vacancy};
use crate::compute::{Buffer, DeviceError, Queue};
use crate::range::patch::Patch;
use crate::range::sweep::Sweep;
use crate::range::{RangeSensor, RangeView};

/// A view is held against the one about this many seconds before it: long enough for a walker to
/// leave its place, and short enough for the poses to hold.
const LAG_S: f64 = 0.45;
/// Views are kept no more often than this, in seconds, and are of no use after the second.
const KEPT_S: [f64; 2] = [0.08, 2.0];

struct Kept {
    time: Time,
    origin: Point3<f64>,
    sweep: Sweep,
    ranges: Buffer<f32>,
}

/// The scratch memory of finding one sensor's patches, and its last few views.
pub struct PatchFinder {
    sums: Buffer<f32>,
    vacancies: Buffer<f32>,
    list: Buffer<f32>,
    /// How many of its records are read back at first.
    expected: usize,
    /// The oldest first.
    past: VecDeque<Kept>,
    spare: Vec<Buffer<f32>>,
}

impl PatchFinder {
    /// For this sensor's views.
    pub fn new(queue: &Queue, sensor: &RangeSensor) -> Self {
        let blocks = sensor.egosphere.size.in_blocks_of(BLOCK);
        let size = Size::new(blocks.width, SLOTS * blocks.height);
        Self {
            sums: queue.buffer(size, PATCH_PLANES),
            vacancies: queue.buffer(size, 1),
            list: Buffer::flat(queue.device(), 1 + RECORD * size.area()),
            expected: size.area(),
            past: VecDeque::new(),
            spare: Vec::new(),
        }
    }

    /// Gives its patches to a view whose ground has been found, and finishes the queue.
    pub fn find(
        &mut self,
        queue: &mut Queue,
        time: Time,
        view: &mut RangeView,
    ) -> Result<(), DeviceError> {
        let age = |kept: &Kept| time.seconds_since(kept.time);
        while self.past.get(1).is_some_and(|next| age(next) > LAG_S)
            || self
                .past
                .front()
                .is_some_and(|oldest| !(0.0..KEPT_S[1]).contains(&age(oldest)))
        {
            self.spare
                .extend(self.past.pop_front().map(|kept| kept.ranges));
        }
        let mut ranges = self
            .spare
            .pop()
            .unwrap_or_else(|| queue.buffer(view.image.size(), KEPT_PLANES));
        if view.members.length() == 0 {
            view.members = queue.buffer(view.image.size(), MEMBER_PLANES);
        }
        patch_labels(queue, view);
        patch_sums(queue, view, &mut self.sums);
        nearest(queue, view, &mut ranges);
        view.lag = self.past.front().map_or(0.0, age);
        match self.past.front() {
            Some(then) => {
                let params = vacancy::Params {
                    sweeps: [then.sweep, view.sweep],
                    shift: (view.origin - then.origin).cast().into(),
                    noise: view.sensor.noise[1] as f32,
                    patches: self.sums.extent(),
                };
                vacancy(
                    queue,
                    params,
                    [&self.sums, &then.ranges, &ranges],
                    &mut self.vacancies,
                );
            }
            None => queue.clear(&mut self.vacancies),
        }
        match self.past.back().is_none_or(|last| age(last) > KEPT_S[0]) {
            true => self.past.push_back(Kept {
                time,
                origin: view.origin,
                sweep: view.sweep,
                ranges,
            }),
            false => self.spare.push(ranges),
        }
        patch_pack(queue, [&self.sums, &self.vacancies], &mut self.list);
        self.read(queue, &mut view.patches)
    }

    /// A read-back's size is fixed before its count is known. So it is sized by the last count, and
    /// is repeated for a view that has far more.
    fn read(&mut self, queue: &mut Queue, patches: &mut Vec<Patch>) -> Result<(), DeviceError> {
        const SPARE_RECORDS: usize = 256;
        loop {
            let wanted = [(&self.list, 0..1 + RECORD * self.expected)];
            let count = queue.finish_and_read(&wanted, |parts| {
                let (count, records) = (parts[0][0] as usize, parts[0][1..].as_chunks().0);
                patches.clear();
                patches.extend(records.iter().take(count).map(patch::unpacked));
                count.min(self.sums.size().area())
            })?;
            self.expected = (count + count / 2 + SPARE_RECORDS).min(self.sums.size().area());
            if patches.len() == count {
                return Ok(());
            }
        }
    }
}
