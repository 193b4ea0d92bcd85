//! Images as cameras deliver them.

use crate::Size;

crate::vocabulary! {
    /// How a camera lays its pixels out in bytes.
    #[non_exhaustive]
    pub enum PixelFormat as "pixel format" {
        /// One byte a pixel.
        Grey8 = "grey8",
        /// Two bytes a pixel, little-endian.
        Grey16 = "grey16",
        /// Red, green, blue.
        Rgb8 = "rgb8",
        /// Blue, green, red.
        Bgr8 = "bgr8",
        /// Y0 U Y1 V for each two pixels; BT.601, limited range.
        Yuyv = "yuyv",
        /// U Y0 V Y1 for each two pixels; BT.601, limited range.
        Uyvy = "uyvy",
        /// A plane of Y, then a plane of U V pairs at half the size; BT.601, limited range.
        Nv12 = "nv12",
        /// An 8-bit Bayer mosaic whose rows start R G and G B.
        BayerRggb8 = "bayer_rggb8",
        /// An 8-bit Bayer mosaic whose rows start G R and B G.
        BayerGrbg8 = "bayer_grbg8",
        /// An 8-bit Bayer mosaic whose rows start G B and R G.
        BayerGbrg8 = "bayer_gbrg8",
        /// An 8-bit Bayer mosaic whose rows start B G and G R.
        BayerBggr8 = "bayer_bggr8",
    }
}

impl PixelFormat {
    /// The bytes that a row of `width` pixels takes, without padding.
    pub fn row_bytes(self, width: usize) -> usize {
        match self {
            Self::Grey16 => 2 * width,
            Self::Rgb8 | Self::Bgr8 => 3 * width,
            Self::Yuyv | Self::Uyvy => 2 * width.next_multiple_of(2),
            Self::Nv12 => width.next_multiple_of(2),
            _ => width,
        }
    }

    /// The rows of bytes that an image `height` pixels high takes.
    pub fn rows(self, height: usize) -> usize {
        match self {
            Self::Nv12 => height + height.div_ceil(2),
            _ => height,
        }
    }

    /// Whether the format carries colour.
    pub fn has_colour(self) -> bool {
        !matches!(self, Self::Grey8 | Self::Grey16)
    }
}

/// Why some bytes are not an image.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ImageError {
    /// No pixels, or too many.
    #[error(
        "the image is {0}; images have at least 1 pixel, and at most {side} a side and \
         {area} in all",
        side = RawImage::LONGEST_SIDE,
        area = RawImage::MOST_PIXELS
    )]
    Size(Size),
    /// The rows overlap, or are padded beyond reason.
    #[error("rows are {stride} bytes apart, but hold {row} bytes of pixels")]
    Stride {
        /// Bytes from one row to the next.
        stride: usize,
        /// Bytes of pixels in a row.
        row: usize,
    },
    /// The bytes end before the last pixel.
    #[error("the image has {found} bytes, but its size and format need {needed}")]
    CutOff {
        /// Bytes given.
        found: usize,
        /// Bytes needed.
        needed: usize,
    },
}

/// A camera's bytes, checked to hold every pixel that their size and format promise.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RawImage {
    format: PixelFormat,
    size: Size,
    stride: usize,
    bytes: Vec<u8>,
}

impl RawImage {
    /// The most pixels a side.
    pub const LONGEST_SIDE: usize = 8192;
    /// The most pixels in all: a little over 3840 x 2160. Four planes of them fill the largest
    /// buffer that every GPU can bind.
    const MOST_PIXELS: usize = 8 << 20;
    /// The most padding after a row, in bytes. Side-by-side stereo pads each half with the other.
    const MOST_PADDING: usize = 4 * Self::LONGEST_SIDE;
    /// With their padding: the largest buffer that every GPU can bind.
    const MOST_BYTES: usize = 128 << 20;

    /// An image whose rows start `stride` bytes apart.
    pub fn new(
        format: PixelFormat,
        size: Size,
        stride: usize,
        mut bytes: Vec<u8>,
    ) -> Result<Self, ImageError> {
        Self::check_size(size)?;
        let row = format.row_bytes(size.width);
        let widest = (row + Self::MOST_PADDING).min(Self::MOST_BYTES / format.rows(size.height));
        if !(row..=widest).contains(&stride) {
            return Err(ImageError::Stride { stride, row });
        }
        let (found, needed) = (bytes.len(), stride * (format.rows(size.height) - 1) + row);
        if found < needed {
            return Err(ImageError::CutOff { found, needed });
        }
        bytes.truncate(needed);
        Ok(Self {
            format,
            size,
            stride,
            bytes,
        })
    }

    /// An image with no padding after its rows.
    pub fn packed(format: PixelFormat, size: Size, bytes: Vec<u8>) -> Result<Self, ImageError> {
        Self::check_size(size)?;
        Self::new(format, size, format.row_bytes(size.width), bytes)
    }

    /// Refuses a size outside the limits. Call it before allocating for a size that a file claims.
    pub fn check_size(size: Size) -> Result<(), ImageError> {
        let side = 1..=Self::LONGEST_SIDE;
        let fits = side.contains(&size.width)
            && side.contains(&size.height)
            && size.area() <= Self::MOST_PIXELS;
        fits.then_some(()).ok_or(ImageError::Size(size))
    }

    /// The layout of the pixels.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// Columns and rows.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Bytes from the start of one row to the start of the next.
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The bytes, up to the end of the last pixel.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_row_needs_no_padding() {
        let image =
            |bytes| RawImage::new(PixelFormat::Yuyv, Size::new(424, 2), 896, vec![0; bytes]);
        assert!(image(896 + 848).is_ok());
        assert!(matches!(image(896 + 847), Err(ImageError::CutOff { .. })));
    }

    #[test]
    fn impossible_shapes_are_refused() {
        for size in [Size::new(0, 5), Size::new(usize::MAX, usize::MAX)] {
            let image = RawImage::packed(PixelFormat::Rgb8, size, vec![]);
            assert_eq!(image, Err(ImageError::Size(size)));
        }
        let overlapping = RawImage::new(PixelFormat::Grey8, Size::new(8, 2), 4, vec![0; 16]);
        assert!(matches!(overlapping, Err(ImageError::Stride { .. })));
        let unbindable = RawImage::new(PixelFormat::Grey8, Size::new(8, 8192), 30_000, vec![]);
        assert!(matches!(unbindable, Err(ImageError::Stride { .. })));
    }
}
