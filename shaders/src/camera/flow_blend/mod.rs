//! Makes the flow on an entity the sum c1 pixel + c2 patch + c3 surface + c4 object (4D/RCS 2.0,
//! section 4.5.6). Each c is that level's share of the confidence, as an inverse variance.

mod cpu;

use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("flow_blend", "camera/layout");

pub(super) fn flow_blend(queue: &mut Queue, offsets: &Buffer<f32>, flow: &mut Buffer<f32>) {
    let size = flow.extent();
    launch!(queue, cpu::flow_blend, size, covering(size), [offsets] => [flow]);
}
