//! V4L2's pixel formats, and from a device's buffer to an image.

use std::fmt;
use std::str::FromStr;

use egosphere_core::{PixelFormat, RawImage, Size, UnknownName};

/// How a camera sends its images.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CameraFormat {
    /// As they are.
    Plain(PixelFormat),
    /// Each as a JPEG.
    Mjpeg,
}

/// By V4L2's code, the most wanted first.
#[cfg(feature = "camera")]
const CODES: [(&[u8; 4], CameraFormat); 14] = [
    (b"YUYV", CameraFormat::Plain(PixelFormat::Yuyv)),
    (b"UYVY", CameraFormat::Plain(PixelFormat::Uyvy)),
    (b"NV12", CameraFormat::Plain(PixelFormat::Nv12)),
    (b"RGB3", CameraFormat::Plain(PixelFormat::Rgb8)),
    (b"BGR3", CameraFormat::Plain(PixelFormat::Bgr8)),
    (b"RGGB", CameraFormat::Plain(PixelFormat::BayerRggb8)),
    (b"GRBG", CameraFormat::Plain(PixelFormat::BayerGrbg8)),
    (b"GBRG", CameraFormat::Plain(PixelFormat::BayerGbrg8)),
    (b"BA81", CameraFormat::Plain(PixelFormat::BayerBggr8)),
    (b"GREY", CameraFormat::Plain(PixelFormat::Grey8)),
    (b"MJPG", CameraFormat::Mjpeg),
    (b"JPEG", CameraFormat::Mjpeg),
    (b"Z16 ", CameraFormat::Plain(PixelFormat::Grey16)),
    (b"Y16 ", CameraFormat::Plain(PixelFormat::Grey16)),
];

impl CameraFormat {
    /// Those of the `offered` codes that can be read, the most wanted first.
    #[cfg(feature = "camera")]
    pub(super) fn among(offered: &[[u8; 4]]) -> Vec<([u8; 4], Self)> {
        CODES
            .iter()
            .map(|(code, format)| (**code, *format))
            .filter(|(code, _)| offered.contains(code))
            .collect()
    }

    #[cfg(any(test, feature = "camera"))]
    pub(super) fn image(self, size: Size, stride: usize, bytes: &[u8]) -> Result<RawImage, String> {
        match self {
            Self::Mjpeg => crate::decode_image(bytes),
            Self::Plain(format) => {
                let stride = stride.max(format.row_bytes(size.width));
                RawImage::new(format, size, stride, bytes.to_vec())
                    .map_err(|error| error.to_string())
            }
        }
    }
}

impl fmt::Display for CameraFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Plain(format) => format.name(),
            Self::Mjpeg => "mjpeg",
        })
    }
}

impl FromStr for CameraFormat {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let names = PixelFormat::ALL
            .iter()
            .map(|format| format.name())
            .chain(["mjpeg"]);
        match text.parse() {
            Ok(format) => Ok(Self::Plain(format)),
            Err(_) if text.trim().eq_ignore_ascii_case("mjpeg") => Ok(Self::Mjpeg),
            Err(_) => Err(UnknownName::new("pixel format", text, names)),
        }
    }
}

/// The left and right halves of an image.
pub(super) fn halves(image: &RawImage) -> [Option<RawImage>; 2] {
    let size = Size::new(image.size().width / 2, image.size().height);
    let row = image.format().row_bytes(size.width);
    [0, row].map(|start| {
        let rows = image
            .bytes()
            .chunks(image.stride())
            .map(|bytes| bytes.get(start..start + row));
        RawImage::packed(
            image.format(),
            size,
            rows.collect::<Option<Vec<_>>>()?.concat(),
        )
        .ok()
    })
}

#[cfg(test)]
mod tests {
    use image::codecs::jpeg::JpegEncoder;

    use super::*;

    #[test]
    fn padded_yuyv_splits_into_its_halves_without_the_padding() {
        let row = [vec![1; 424], vec![2; 424], vec![9; 48]].concat();
        let whole =
            CameraFormat::Plain(PixelFormat::Yuyv).image(Size::new(424, 3), 896, &row.repeat(3));
        let [left, right] = halves(&whole.unwrap()).map(Option::unwrap);
        assert_eq!(
            (left.size(), left.bytes(), right.bytes()),
            (Size::new(212, 3), &[1; 1272][..], &[2; 1272][..])
        );
    }

    /// USB cameras leave out the Huffman tables, and say so with an AVI1 segment.
    #[test]
    fn mjpeg_without_its_tables_is_decoded() {
        let mut jpeg = Vec::new();
        let pixels = [200, 100, 50].repeat(32 * 16);
        JpegEncoder::new(&mut jpeg)
            .encode(&pixels, 32, 16, image::ExtendedColorType::Rgb8)
            .unwrap();
        let (mut bare, mut rest) = (
            b"\xff\xd8\xff\xe0\0\x10AVI1\0\0\0\0\0\0\0\0\0\0".to_vec(),
            &jpeg[2..],
        );
        while rest[1] != 0xda {
            let segment = rest
                .split_off(..2 + usize::from(u16::from_be_bytes([rest[2], rest[3]])))
                .unwrap();
            bare.extend(if matches!(segment[1], 0xc4 | 0xe0) {
                &[]
            } else {
                segment
            });
        }
        let image = CameraFormat::Mjpeg
            .image(Size::new(32, 16), 0, &[&bare, rest].concat())
            .unwrap();
        assert!(
            image
                .bytes()
                .iter()
                .zip(pixels)
                .all(|(found, sent)| found.abs_diff(sent) < 4)
        );
    }
}
