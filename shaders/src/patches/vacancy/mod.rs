//! Holds each patch against an earlier view. What stands still gives zero. One that is where beams
//! then passed gives how much further they went; one that is behind something that has since left
//! gives, as a negative number, how far behind.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};
use crate::range::sweep::Sweep;

kernel!("vacancy", "angle", "range/sweep", "patches/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    /// The earlier one, and this one.
    pub(super) sweeps: [Sweep; 2],
    /// From where the sensor was then to where it is.
    pub(super) shift: [f32; 3],
    /// The noise of a range, for each square metre of it.
    pub(super) noise: f32,
    pub(super) patches: [u32; 2],
}

pub(super) fn vacancy(
    queue: &mut Queue,
    params: Params,
    [sums, then, now]: [&Buffer<f32>; 3],
    vacancies: &mut Buffer<f32>,
) {
    launch!(
        queue, cpu::vacancy, params, covering(params.patches), [sums, then, now] => [vacancies]
    );
}
