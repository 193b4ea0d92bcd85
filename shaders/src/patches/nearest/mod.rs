//! Keeps what later views are held against: how far the space along and beside each beam was empty.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};
use crate::range::RangeView;

kernel!("nearest", "neighbourhood", "range/layout", "patches/layout");

pub(super) fn nearest(queue: &mut Queue, view: &RangeView, kept: &mut Buffer<f32>) {
    let (size, RangeView { image, columns, .. }) = (view.image.extent(), view);
    launch!(queue, cpu::nearest, size, covering(size), [image, columns] => [kept]);
}
