//! One step up a pyramid: half the size, through the binomial filter 1 3 3 1.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("halve");

pub(super) fn halve(queue: &mut Queue, fine: &Buffer<f32>, coarse: &mut Buffer<f32>) {
    let sizes = [fine.extent(), coarse.extent()];
    launch!(queue, cpu::halve, sizes, covering(sizes[1]), [fine] => [coarse]);
}
