//! The lowest level return in each cell of the ground grid, and whether it is likely to be ground.
//!
//! Each column of the range image is walked outwards. On open ground the walk may climb as steeply
//! as the vehicle can. Once it has met something that stands up, the ground behind is hidden and
//! the next level surface may be that thing's top; so it climbs only gently until it finds the
//! ground again.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("ground_lowest", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// The tangent of the steepest drivable slope.
    gradient: f32,
    /// 1 if the sensor is mounted upside down, so that the nearest ground is in the top row.
    inverted: u32,
}

pub(super) fn ground_lowest(
    queue: &mut Queue,
    gradient: f32,
    view: &super::RangeView,
    depths: &mut Buffer<u32>,
) {
    let (image, surface) = (&view.image, &view.surface);
    let params = Params {
        size: image.extent(),
        gradient,
        inverted: (view.sweep.odom_from_sensor[2][2] < 0.0).into(),
    };
    queue.clear(depths);
    launch!(
        queue,
        cpu::ground_lowest,
        params,
        [params.size[0].div_ceil(64), 1],
        [image, surface] => [depths]
    );
}
