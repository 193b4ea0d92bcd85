//! Sums each patch's pixels.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};
use crate::range::RangeView;

kernel!("patch_sums", "colour", "range/layout", "patches/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// Of the patches' buffer.
    patches: [u32; 2],
    is_camera: u32,
}

pub(super) fn patch_sums(queue: &mut Queue, view: &RangeView, sums: &mut Buffer<f32>) {
    let params = Params {
        size: view.image.extent(),
        patches: sums.extent(),
        is_camera: view.sensor.is_camera.into(),
    };
    let RangeView {
        image,
        surface,
        members,
        ..
    } = view;
    launch!(
        queue, cpu::patch_sums, params, covering(params.patches),
        [image, surface, members] => [sums]
    );
}
