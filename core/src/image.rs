//! Images of attribute values, and their geometry.

use std::fmt;

/// The size of an image, in pixels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Size {
    /// Columns.
    pub width: usize,
    /// Rows.
    pub height: usize,
}

impl Size {
    /// `width` columns by `height` rows.
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    /// The number of pixels.
    pub const fn area(self) -> usize {
        self.width * self.height
    }

    /// The size in blocks of `step` by `step` pixels, counting partial blocks.
    #[must_use]
    pub const fn in_blocks_of(self, step: usize) -> Self {
        Self::new(self.width.div_ceil(step), self.height.div_ceil(step))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}", self.width, self.height)
    }
}

/// A rectangle of pixels: a window of attention.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    /// The first column.
    pub left: usize,
    /// The first row.
    pub top: usize,
    /// Columns and rows.
    pub size: Size,
}

impl Window {
    /// The most that one image may have.
    pub const MOST: usize = 16;

    /// The whole of an image.
    pub const fn whole(size: Size) -> Self {
        Self {
            left: 0,
            top: 0,
            size,
        }
    }

    /// Whether the window has pixels, and all of them are in an image of this size.
    pub fn fits(&self, image: Size) -> bool {
        let spans = |start: usize, length: usize, limit: usize| {
            length > 0 && start.saturating_add(length) <= limit
        };
        spans(self.left, self.size.width, image.width)
            && spans(self.top, self.size.height, image.height)
    }
}

/// Attribute values, row by row from the top, with a pixel's channels together. NaN is unknown.
#[derive(Debug, Clone, PartialEq)]
pub struct Image {
    size: Size,
    channels: usize,
    values: Vec<f32>,
}

impl Image {
    /// An image of which nothing is known.
    pub fn unknown(size: Size, channels: usize) -> Self {
        Self::from_fn(size, channels, |_, _, _| f32::NAN)
    }

    /// The image whose values are `value(x, y, channel)`.
    pub fn from_fn(
        size: Size,
        channels: usize,
        mut value: impl FnMut(usize, usize, usize) -> f32,
    ) -> Self {
        let mut values = Vec::with_capacity(size.area() * channels);
        for y in 0..size.height {
            for x in 0..size.width {
                values.extend((0..channels).map(|channel| value(x, y, channel)));
            }
        }
        Self {
            size,
            channels,
            values,
        }
    }

    /// Columns and rows.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Values a pixel.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// All values, in the order that the type describes.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The channels of one pixel.
    ///
    /// # Panics
    /// If the pixel is outside the image.
    pub fn pixel(&self, x: usize, y: usize) -> &[f32] {
        assert!(x < self.size.width, "column {x} is outside the image");
        &self.values[(y * self.size.width + x) * self.channels..][..self.channels]
    }

    /// Copies the pixels of `part` that lie in `window` into this image. The top left corner of
    /// `part` is at `corner` of this image.
    ///
    /// # Panics
    /// If the window is not inside both images, or their channels differ.
    pub fn paste(&mut self, part: &Self, corner: [usize; 2], window: Window) {
        assert!(window.fits(self.size) && part.channels == self.channels);
        let length = window.size.width * self.channels;
        for y in window.top..window.top + window.size.height {
            let from = (y - corner[1]) * part.size.width + window.left - corner[0];
            let to = y * self.size.width + window.left;
            self.values[to * self.channels..][..length]
                .copy_from_slice(&part.values[from * self.channels..][..length]);
        }
    }
}
