//! A camera's bytes on the device.

use egosphere_core::{PixelFormat, RawImage, Size};

use crate::compute::{Buffer, Queue};

/// The last image sent to the device, as the camera gave it.
pub struct Upload {
    pub(super) bytes: Buffer<u32>,
    pub(super) format: PixelFormat,
    pub(super) size: Size,
    pub(super) stride: usize,
}

impl Upload {
    /// Holds one black pixel until an image is sent.
    pub fn new(queue: &Queue) -> Self {
        Self {
            bytes: Buffer::flat(queue.device(), 1),
            format: PixelFormat::Grey8,
            size: Size::new(1, 1),
            stride: 1,
        }
    }

    /// Replaces the image.
    pub fn send(&mut self, queue: &mut Queue, image: &RawImage) {
        let words = image.bytes().len().div_ceil(4);
        if self.bytes.length() != words {
            self.bytes = Buffer::flat(queue.device(), words);
        }
        queue.write(&mut self.bytes, 0, image.bytes());
        (self.format, self.size, self.stride) = (image.format(), image.size(), image.stride());
    }
}
