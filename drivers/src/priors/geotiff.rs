//! A GeoTIFF's first band, as heights.

use std::error::Error;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use egosphere_core::Size;
use nalgebra::{Matrix3, Vector2};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use super::geokeys::GeoKeys;
use super::raster::Raster;
use crate::{FileError, files};

/// Of the file's own: 65,536 square.
const MOST_PIXELS: u64 = 1 << 32;
const GDAL_METADATA: Tag = Tag::Unknown(42112);

type Tiff = Decoder<BufReader<File>>;

pub(super) fn read(path: &Path) -> Result<Raster, FileError> {
    let file = BufReader::new(files::open(path, u64::MAX)?.0);
    let tiff = Decoder::new(file)
        .map_err(|error| FileError::new(path, format!("not a TIFF that can be read: {error}")))?;
    decode(tiff, path).map_err(|error| FileError::new(path, error))
}

fn decode(mut tiff: Tiff, path: &Path) -> Result<Raster, Box<dyn Error>> {
    let (width, height) = tiff.dimensions()?;
    if u64::from(width) * u64::from(height) > MOST_PIXELS {
        return Err(
            format!("it claims {width} x {height} pixels; the limit is {MOST_PIXELS}").into(),
        );
    }
    let keys = GeoKeys {
        directory: tiff
            .get_tag_u16_vec(Tag::GeoKeyDirectoryTag)
            .unwrap_or_default(),
        doubles: tiff
            .get_tag_f64_vec(Tag::GeoDoubleParamsTag)
            .unwrap_or_default(),
        text: tiff
            .get_tag_ascii_string(Tag::GeoAsciiParamsTag)
            .unwrap_or_default(),
    };
    let shift = if keys.is_point() { -0.5 } else { 0.0 };
    let placement = placement(&mut tiff)?.prepend_translation(&Vector2::repeat(shift));
    let mut raster = Raster::new(
        keys.crs()?,
        Size::new(width as usize, height as usize),
        placement,
    )?;
    let gap = tiff
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|text| text.trim().parse::<f32>().ok());
    let metadata = tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let item = |role: &str| {
        metadata
            .split(&format!("role=\"{role}\">"))
            .nth(1)?
            .split('<')
            .next()?
            .parse::<f64>()
            .ok()
    };
    let (scale, offset, unit) = (
        item("scale").unwrap_or(1.0),
        item("offset").unwrap_or_default(),
        keys.vertical_unit().unwrap_or(1.0),
    );
    let (chunk_width, chunk_height) = tiff.chunk_dimensions();
    let lengths = tiff
        .get_tag_u64_vec(Tag::TileByteCounts)
        .or_else(|_| tiff.get_tag_u64_vec(Tag::StripByteCounts))?;
    let across = width.div_ceil(chunk_width.max(1));
    let (chunks, mut read) = (
        (0..across.saturating_mul(height.div_ceil(chunk_height.max(1)))).zip(lengths),
        0,
    );
    for (chunk, _) in chunks.filter(|(_, length)| *length > 0) {
        let values = match tiff.read_chunk(chunk) {
            Err(error) if read > 0 => {
                tracing::warn!(
                    "{}",
                    FileError::new(
                        path,
                        format!("it is cut off or damaged after {read} blocks: {error}")
                    )
                );
                break;
            }
            outcome => numbers(outcome?)?,
        };
        let (columns, rows) = tiff.chunk_data_dimensions(chunk);
        let bands = (values.len() / (columns as usize * rows as usize).max(1)).max(1);
        let corner = [chunk % across * chunk_width, chunk / across * chunk_height]
            .map(|pixels| pixels as usize);
        for (index, value) in values
            .into_iter()
            .step_by(bands)
            .enumerate()
            .filter(|(_, value)| Some(*value as f32) != gap)
        {
            raster.set(
                [
                    corner[0] + index % columns as usize,
                    corner[1] + index / columns as usize,
                ],
                (value * scale + offset) * unit,
            );
        }
        read += 1;
    }
    Ok(raster)
}

fn placement(tiff: &mut Tiff) -> Result<Matrix3<f64>, &'static str> {
    let [matrix, tie, scale] = [
        Tag::ModelTransformationTag,
        Tag::ModelTiepointTag,
        Tag::ModelPixelScaleTag,
    ]
    .map(|tag| tiff.get_tag_f64_vec(tag).unwrap_or_default());
    match (&matrix[..], &tie[..], &scale[..]) {
        (&[a, b, _, x, c, d, _, y, ..], ..) => Ok(Matrix3::new(a, b, x, c, d, y, 0.0, 0.0, 1.0)),
        (_, &[column, row, _, x, y, ..], &[across, down, ..]) => Ok(Raster::north_up(
            [x - column * across, y + row * down],
            [across, down],
        )),
        _ => Err("it does not say where it lies: it has no tie point and scale"),
    }
}

fn numbers(chunk: DecodingResult) -> Result<Vec<f64>, &'static str> {
    fn widened(values: Vec<impl Into<f64>>) -> Vec<f64> {
        values.into_iter().map(Into::into).collect()
    }
    Ok(match chunk {
        DecodingResult::U8(values) => widened(values),
        DecodingResult::U16(values) => widened(values),
        DecodingResult::U32(values) => widened(values),
        DecodingResult::I8(values) => widened(values),
        DecodingResult::I16(values) => widened(values),
        DecodingResult::I32(values) => widened(values),
        DecodingResult::F32(values) => widened(values),
        DecodingResult::F64(values) => values,
        _ => return Err("its values are of a type that heights do not have"),
    })
}
