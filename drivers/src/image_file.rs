//! Image files: PNG, JPEG and PNM, recognised by their content, and bare frames.

use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;

use egosphere_core::{PixelFormat, RawImage, Size};
use image::{DynamicImage, ImageDecoder, ImageReader};

use crate::{FileError, files};

/// An uncompressed 16-bit RGBA image of the largest size is a quarter of this.
const MOST_BYTES: u64 = 256 << 20;

/// Reads the header, and refuses a size past the limits before any pixel is allocated.
fn decoder<'a>(bytes: impl BufRead + Seek + 'a) -> Result<(impl ImageDecoder + 'a, Size), String> {
    let reader = ImageReader::new(bytes).with_guessed_format();
    let reader = reader.map_err(|error| error.to_string())?;
    let decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    let size = Size::new(width as usize, height as usize);
    RawImage::check_size(size).map_err(|error| error.to_string())?;
    Ok((decoder, size))
}

fn unreadable(error: image::ImageError) -> String {
    format!("not a whole PNG, JPEG or PNM image ({error})")
}

pub(crate) fn image_size(path: &Path) -> Result<Size, FileError> {
    let found = decoder(BufReader::new(files::open(path, MOST_BYTES)?.0));
    Ok(found.map_err(|cause| FileError::new(path, cause))?.1)
}

/// Reads an image as 8-bit grey, 16-bit grey or 8-bit colour, whichever is nearest. Alpha is
/// dropped.
pub fn read_image(path: &Path) -> Result<RawImage, FileError> {
    decode(BufReader::new(files::open(path, MOST_BYTES)?.0))
        .map_err(|cause| FileError::new(path, cause))
}

/// As [`read_image`] does, from a file's bytes.
pub fn decode_image(bytes: &[u8]) -> Result<RawImage, String> {
    decode(Cursor::new(bytes))
}

fn decode(bytes: impl BufRead + Seek) -> Result<RawImage, String> {
    let (decoder, size) = decoder(bytes)?;
    let image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    let (format, bytes) = match image {
        DynamicImage::ImageLuma8(_) | DynamicImage::ImageLumaA8(_) => {
            (PixelFormat::Grey8, image.into_luma8().into_raw())
        }
        DynamicImage::ImageLuma16(_) | DynamicImage::ImageLumaA16(_) => {
            let levels = image.into_luma16().into_raw();
            (
                PixelFormat::Grey16,
                levels.into_iter().flat_map(u16::to_le_bytes).collect(),
            )
        }
        _ => (PixelFormat::Rgb8, image.into_rgb8().into_raw()),
    };
    RawImage::packed(format, size, bytes).map_err(|error| error.to_string())
}

/// Reads a file that holds one frame's bytes and nothing else. Without a `stride`, rows have no
/// padding.
pub fn read_raw_image(
    path: &Path,
    format: PixelFormat,
    size: Size,
    stride: Option<usize>,
) -> Result<RawImage, FileError> {
    RawImage::check_size(size).map_err(|error| FileError::new(path, error))?;
    let (mut file, length) = files::open(path, MOST_BYTES)?;
    let stride = stride.unwrap_or(format.row_bytes(size.width));
    let whole = stride.saturating_mul(format.rows(size.height));
    if length > whole {
        let cause = format!(
            "the file has {length} bytes, but a {size} {format} frame \
             with rows {stride} bytes apart has {whole}"
        );
        return Err(FileError::new(path, cause));
    }
    let mut bytes = vec![0; length];
    file.read_exact(&mut bytes)
        .map_err(|error| FileError::new(path, error))?;
    RawImage::new(format, size, stride, bytes).map_err(|error| FileError::new(path, error))
}

pub(crate) fn check_size(path: &Path, found: Size, expected: Size) -> Result<(), FileError> {
    if found == expected {
        return Ok(());
    }
    Err(FileError::new(
        path,
        format!("the image is {found}, but the camera's are {expected}"),
    ))
}

pub(crate) fn read_sized(path: &Path, expected: Size) -> Result<RawImage, FileError> {
    let image = read_image(path)?;
    check_size(path, image.size(), expected)?;
    Ok(image)
}
