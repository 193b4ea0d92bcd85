//! Image and CompressedImage, each from after its header.

use egosphere_core::{PixelFormat, RawImage, Size, Time};

use super::{Encoder, Fields, Kind, Parsed};
use crate::decode_image;
use crate::text::quoted;

/// ROS's encodings that are ours as they stand. The first of a format is the one that is written.
const ENCODINGS: [(&str, PixelFormat); 16] = [
    ("mono8", PixelFormat::Grey8),
    ("8UC1", PixelFormat::Grey8),
    ("mono16", PixelFormat::Grey16),
    (DEPTH, PixelFormat::Grey16),
    ("rgb8", PixelFormat::Rgb8),
    ("bgr8", PixelFormat::Bgr8),
    ("8UC3", PixelFormat::Bgr8),
    ("yuv422_yuy2", PixelFormat::Yuyv),
    ("yuyv", PixelFormat::Yuyv),
    ("yuv422", PixelFormat::Uyvy),
    ("uyvy", PixelFormat::Uyvy),
    ("nv12", PixelFormat::Nv12),
    ("bayer_rggb8", PixelFormat::BayerRggb8),
    ("bayer_grbg8", PixelFormat::BayerGrbg8),
    ("bayer_gbrg8", PixelFormat::BayerGbrg8),
    ("bayer_bggr8", PixelFormat::BayerBggr8),
];
/// In millimetres, and in metres (ROS REP 118).
const DEPTH: &str = "16UC1";
const FLOAT_DEPTH: &str = "32FC1";

pub(crate) struct Picture {
    /// `None` if the message has no pixels. Depth is in millimetres.
    pub(crate) image: Option<RawImage>,
    pub(crate) encoding: String,
}

impl Picture {
    pub(crate) fn is_depth(&self) -> bool {
        self.encoding.starts_with(DEPTH) || self.encoding.starts_with(FLOAT_DEPTH)
    }
}

/// From a message of one of [`Kind::IMAGES`].
pub(crate) fn picture(kind: Kind, fields: &mut Fields) -> Parsed<Picture> {
    if kind == Kind::Image {
        image(fields)
    } else {
        compressed_image(fields)
    }
}

fn image(fields: &mut Fields) -> Parsed<Picture> {
    let (height, width, encoding) = (fields.size()?, fields.size()?, fields.text()?);
    let (is_big_endian, stride, data) =
        (fields.number::<u8>()? != 0, fields.size()?, fields.blob()?);
    let size = Size::new(width, height);
    if size == Size::default() {
        return Ok(Picture {
            image: None,
            encoding,
        });
    }
    RawImage::check_size(size).map_err(|error| error.to_string())?;
    let known = |name: &str| {
        ENCODINGS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, format)| *format)
    };
    let rows = Rows {
        data,
        size,
        stride,
        is_big_endian,
    };
    let mosaic = encoding
        .strip_suffix("16")
        .and_then(|name| known(&format!("{name}8")));
    let image = match (known(&encoding), encoding.as_str(), mosaic) {
        (Some(PixelFormat::Grey16), ..) => {
            rows.converted(PixelFormat::Grey16, |level: [u8; 2]| level)
        }
        (Some(format), ..) => RawImage::new(format, size, stride, data.to_vec()),
        (_, FLOAT_DEPTH, _) => rows.converted(PixelFormat::Grey16, |bytes| {
            millimetres(f32::from_le_bytes(bytes))
        }),
        (_, "rgba8", _) => rows
            .in_order()
            .converted(PixelFormat::Rgb8, |[r, g, b, _]: [u8; 4]| [r, g, b]),
        (_, "bgra8" | "8UC4", _) => rows
            .in_order()
            .converted(PixelFormat::Bgr8, |[b, g, r, _]: [u8; 4]| [b, g, r]),
        (_, name, Some(format)) if name.starts_with("bayer") => {
            rows.converted(format, |[_, high]: [u8; 2]| [high])
        }
        _ => return Err(format!("its encoding {} cannot be read", quoted(&encoding))),
    };
    Ok(Picture {
        image: Some(image.map_err(|error| error.to_string())?),
        encoding,
    })
}

struct Rows<'a> {
    data: &'a [u8],
    size: Size,
    stride: usize,
    is_big_endian: bool,
}

impl Rows<'_> {
    /// For pixels that are several bytes and not one number.
    fn in_order(self) -> Self {
        Self {
            is_big_endian: false,
            ..self
        }
    }

    /// `convert` gets each pixel's bytes, little-endian.
    fn converted<const FROM: usize, const TO: usize>(
        self,
        format: PixelFormat,
        convert: impl Fn([u8; FROM]) -> [u8; TO],
    ) -> Result<RawImage, egosphere_core::ImageError> {
        let mut bytes = Vec::new();
        for row in self.data.chunks(self.stride.max(1)).take(self.size.height) {
            bytes.extend(row.as_chunks().0.iter().take(self.size.width).flat_map(
                |&(mut pixel)| {
                    if self.is_big_endian {
                        <[u8]>::reverse(&mut pixel);
                    }
                    convert(pixel)
                },
            ));
        }
        RawImage::packed(format, self.size, bytes)
    }
}

/// Both ends of the scale mean unknown, and that is where NaN and infinity land.
fn millimetres(metres: f32) -> [u8; 2] {
    ((metres * 1e3).round() as u16).to_le_bytes()
}

fn compressed_image(fields: &mut Fields) -> Parsed<Picture> {
    let (encoding, data) = (fields.text()?, fields.blob()?);
    if !encoding.contains("compressedDepth") {
        let image = decode_image(data)?;
        // A mosaic is compressed as the grey image that it looks like.
        let is_mosaic =
            |(name, _): &&(&str, _)| name.starts_with("bayer") && encoding.starts_with(name);
        let image = match ENCODINGS.iter().find(is_mosaic) {
            Some((_, format)) if image.format() == PixelFormat::Grey8 => {
                RawImage::packed(*format, image.size(), image.bytes().to_vec()).ok()
            }
            _ => Some(image),
        };
        return Ok(Picture { image, encoding });
    } else if encoding.contains("rvl") {
        return Err("its depth is compressed as RVL, which cannot be read; PNG can".to_owned());
    }
    // Before the PNG come a format's number, and A and B of: metres = A / (level - B).
    let (prefix, png) = data
        .split_first_chunk::<12>()
        .ok_or("its depth image is cut off")?;
    let [_, a, b] = bytemuck::cast::<_, [[u8; 4]; 3]>(*prefix).map(f32::from_le_bytes);
    let mut image = decode_image(png)?;
    if encoding.starts_with(FLOAT_DEPTH) {
        let (data, size, stride) = (image.bytes(), image.size(), image.stride());
        let depth = |bytes| match u16::from_le_bytes(bytes) {
            0 => [0; 2],
            level => millimetres(a / (f32::from(level) - b)),
        };
        let converted = Rows {
            data,
            size,
            stride,
            is_big_endian: false,
        }
        .converted(PixelFormat::Grey16, depth);
        image = converted.map_err(|error| error.to_string())?;
    }
    Ok(Picture {
        image: Some(image),
        encoding,
    })
}

/// With no image, a message of no pixels.
pub(crate) fn write_image(
    image: Option<&RawImage>,
    is_depth: bool,
    time: Time,
    frame: &str,
) -> Vec<u8> {
    let mut message = Encoder::stamped(time, frame);
    let Some(image) = image else {
        return message
            .size(0)
            .size(0)
            .text("mono8")
            .byte(0)
            .size(0)
            .size(0)
            .finish();
    };
    let (size, format) = (image.size(), image.format());
    let named = ENCODINGS
        .iter()
        .find(|(name, known)| *known == format && (!is_depth || *name != "mono16"));
    let row = format.row_bytes(size.width);
    message
        .size(size.height)
        .size(size.width)
        .text(named.map_or(format.name(), |(name, _)| name));
    message
        .byte(0)
        .size(row)
        .size(row * format.rows(size.height));
    for bytes in image.bytes().chunks(image.stride()) {
        message.numbers(&bytes[..row]);
    }
    message.finish()
}
