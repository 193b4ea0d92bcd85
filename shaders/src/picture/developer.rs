//! Makes one window of a rectified picture from a camera's bytes.

use egosphere_core::{Size, Window};

use super::remap::remap;
use super::unpack::unpack;
use super::{Picture, Upload};
use crate::compute::{Buffer, Queue};

/// The part of the raw image that a window draws on, unpacked, and where each pixel lies in it.
struct Remapping {
    sources: Buffer<f32>,
    luma: Buffer<f32>,
    colour: Buffer<u32>,
    nearest: bool,
}

/// Unpacks, and rectifies where the camera needs it, only the pixels that a window uses.
pub struct Developer {
    /// The first column and row to unpack.
    corner: [usize; 2],
    remapping: Option<Remapping>,
}

impl Developer {
    /// For a camera whose images are rectified already. The window's corner is rounded down to
    /// even numbers, where chroma pairs and Bayer patterns start.
    pub fn cropping(window: Window) -> Self {
        Self {
            corner: [window.left & !1, window.top & !1],
            remapping: None,
        }
    }

    /// For a picture of this size whose pixel (x, y) lies at `source(x, y)` of a raw image of the
    /// size `raw`. With `nearest`, values are not blended, as those of a depth image must not be.
    pub fn remapping(
        queue: &mut Queue,
        size: Size,
        raw: Size,
        nearest: bool,
        source: impl Fn(usize, usize) -> [f32; 2],
    ) -> Self {
        let last = [raw.width, raw.height].map(|side| (side - 1) as f32);
        let mut sources = vec![0.0; 2 * size.area()];
        let (mut least, mut greatest) = (last, [0.0_f32; 2]);
        for (y, row) in sources.chunks_mut(2 * size.width).enumerate() {
            for x in 0..size.width {
                for (axis, at) in source(x, y).into_iter().enumerate() {
                    let at = at.max(0.0).min(last[axis]);
                    (least[axis], greatest[axis]) = (least[axis].min(at), greatest[axis].max(at));
                    row[axis * size.width + x] = at;
                }
            }
        }
        let corner = least.map(|at| at as usize & !1);
        for (index, plane) in sources.chunks_mut(size.width).enumerate() {
            plane
                .iter_mut()
                .for_each(|at| *at -= corner[index % 2] as f32);
        }
        let [width, height] = [0, 1].map(|axis| greatest[axis].ceil() as usize + 1 - corner[axis]);
        let mut remapping = Remapping {
            sources: queue.buffer(size, 2),
            luma: queue.buffer(Size::new(width, height), 1),
            colour: queue.buffer(Size::new(width, height), 1),
            nearest,
        };
        queue.write(&mut remapping.sources, 0, bytemuck::cast_slice(&sources));
        Self {
            corner,
            remapping: Some(remapping),
        }
    }

    /// Fills the picture's full-size planes.
    pub fn develop(&mut self, queue: &mut Queue, upload: &Upload, picture: &mut Picture) {
        picture.has_colour = upload.format.has_colour();
        let Some(via) = &mut self.remapping else {
            return unpack(
                queue,
                upload,
                self.corner,
                &mut picture.levels[0],
                &mut picture.colour,
            );
        };
        unpack(queue, upload, self.corner, &mut via.luma, &mut via.colour);
        remap(
            queue,
            via.nearest,
            &via.sources,
            &via.luma,
            &via.colour,
            picture,
        );
    }
}
