//! `terrain.tif`: a tiled, sparse GeoTIFF (OGC 19-008r4) with GDAL's band names and no-data value.

use std::io::{Seek, Write};
use std::path::Path;

use egosphere_drivers::FileError;
use egosphere_worldmodel::{Layer, TILE, Tile, TileIndex};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use tiff::encoder::{DirectoryEncoder, TiffEncoder, TiffKind};
use tiff::tags::Tag;

use super::sheet::Terrain;
use super::spool::Spool;
use super::{Cause, FORMAT_VERSION, write_file};

/// Empty ones included: at 40 cm, a square of 50 km.
const MOST_TILES: u64 = 16_000_000;
/// More than this many filled ones may pass the 4 GiB of a classic TIFF.
const MOST_CLASSIC_TILES: usize = 50_000;
/// Tiles that are in memory together, to be compressed on all threads.
const BATCH: usize = 64;
const GDAL_METADATA: Tag = Tag::Unknown(42112);

pub(super) fn write(path: &Path, terrain: &Terrain, spool: &Spool) -> Result<(), FileError> {
    let [across, down] = spool
        .extent()
        .map(|span| span.end().abs_diff(*span.start()) + 1);
    if across.saturating_mul(down) > MOST_TILES {
        let [width, height] =
            [across, down].map(|tiles| tiles as f64 * TILE as f64 * terrain.cell_size / 1000.0);
        let cause = format!(
            "the drive spans {width:.0} by {height:.0} km, more than {MOST_TILES} tiles; \
             do its poses jump?"
        );
        return Err(FileError::new(path, cause));
    }
    write_file(path, |file| match spool.indices().len() {
        ..=MOST_CLASSIC_TILES => encode(TiffEncoder::new(file)?, terrain, spool),
        _ => encode(TiffEncoder::new_big(file)?, terrain, spool),
    })
}

fn encode<W: Write + Seek, K: TiffKind>(
    mut encoder: TiffEncoder<W, K>,
    terrain: &Terrain,
    spool: &Spool,
) -> Result<(), Cause> {
    let [columns, rows] = spool.extent();
    let (west, north) = (*columns.start(), *rows.end());
    let (across, down) = (columns.count(), rows.count());
    let mut directory = encoder.image_directory()?;
    // A tile with no offset and no length is empty.
    let (mut offsets, mut lengths) = (vec![0; across * down], vec![0; across * down]);
    for batch in spool.indices().chunks(BATCH) {
        let tiles = batch
            .iter()
            .map(|&index| Ok(spool.read(index)?.map(|tile| (index, tile))));
        let tiles: Vec<_> = tiles
            .filter_map(Result::transpose)
            .collect::<std::io::Result<_>>()?;
        let packed: Vec<_> = tiles
            .par_iter()
            .map(|(index, tile)| pack(terrain, *index, tile))
            .collect();
        for ((TileIndex([column, row]), _), bytes) in tiles.iter().zip(packed) {
            let (bytes, place) = (
                bytes?,
                (north - row) as usize * across + (column - west) as usize,
            );
            (offsets[place], lengths[place]) =
                (directory.write_data(&bytes[..])?, bytes.len() as u64);
        }
    }
    for (tag, numbers) in [(Tag::TileOffsets, offsets), (Tag::TileByteCounts, lengths)] {
        let numbers = numbers
            .into_iter()
            .map(K::convert_offset)
            .collect::<Result<Vec<_>, _>>()?;
        directory.write_tag(tag, K::convert_slice(&numbers))?;
    }
    describe_bands(&mut directory, [across, down])?;
    let corner = TileIndex([west, north + 1]).corner(terrain.cell_size);
    georeference(&mut directory, terrain, corner)?;
    Ok(directory.finish()?)
}

/// Rows from the north, with a cell's bands together, deflated.
fn pack(terrain: &Terrain, index: TileIndex, tile: &Tile) -> std::io::Result<Vec<u8>> {
    let mut values: Vec<f32> = Vec::with_capacity(TILE * TILE * Layer::SENSED.len());
    for place in (0..TILE).rev().flat_map(|row| row * TILE..(row + 1) * TILE) {
        let (cell, centre) = (
            tile.cell(place),
            index.cell(place).centre(terrain.cell_size),
        );
        let value = |&layer: &Layer| {
            terrain
                .viewpoint
                .read(cell, layer, centre, terrain.cell_size)
                .map_or(f32::NAN, |value| value as f32)
        };
        values.extend(Layer::SENSED.iter().map(value));
    }
    // The file is in this machine's byte order, as its header says.
    let mut deflater = ZlibEncoder::new(Vec::new(), Compression::fast());
    deflater.write_all(bytemuck::cast_slice(&values))?;
    deflater.finish()
}

fn describe_bands<W: Write + Seek, K: TiffKind>(
    directory: &mut DirectoryEncoder<W, K>,
    tiles: [usize; 2],
) -> Result<(), Cause> {
    const DEFLATE: u16 = 8;
    const BLACK_IS_ZERO: u16 = 1;
    const INTERLEAVED: u16 = 1;
    const FLOATING_POINT: u16 = 3;
    let bands = Layer::SENSED.len();
    directory.write_tag(Tag::ImageWidth, u32::try_from(tiles[0] * TILE)?)?;
    directory.write_tag(Tag::ImageLength, u32::try_from(tiles[1] * TILE)?)?;
    directory.write_tag(Tag::TileWidth, TILE as u16)?;
    directory.write_tag(Tag::TileLength, TILE as u16)?;
    directory.write_tag(Tag::Compression, DEFLATE)?;
    directory.write_tag(Tag::PhotometricInterpretation, BLACK_IS_ZERO)?;
    directory.write_tag(Tag::PlanarConfiguration, INTERLEAVED)?;
    directory.write_tag(Tag::SamplesPerPixel, bands as u16)?;
    directory.write_tag(Tag::BitsPerSample, &vec![32_u16; bands][..])?;
    directory.write_tag(Tag::SampleFormat, &vec![FLOATING_POINT; bands][..])?;
    directory.write_tag(Tag::ExtraSamples, &vec![0_u16; bands - 1][..])?;
    let name = |(band, layer)| {
        format!(r#"<Item name="DESCRIPTION" sample="{band}" role="description">{layer}</Item>"#)
    };
    let names: String = Layer::SENSED.iter().enumerate().map(name).collect();
    let version = format!(r#"<Item name="EGOSPHERE_FORMAT_VERSION">{FORMAT_VERSION}</Item>"#);
    directory.write_tag(
        GDAL_METADATA,
        format!("<GDALMetadata>{version}{names}</GDALMetadata>").as_str(),
    )?;
    Ok(directory.write_tag(Tag::GdalNodata, "nan")?)
}

/// `corner` is the image's north-west one, in `odom`.
fn georeference<W: Write + Seek, K: TiffKind>(
    directory: &mut DirectoryEncoder<W, K>,
    terrain: &Terrain,
    corner: [f64; 2],
) -> Result<(), Cause> {
    const MODEL_TYPE: u16 = 1024;
    const RASTER_TYPE: u16 = 1025;
    const PROJECTED_CRS: u16 = 3072;
    const PROJECTED: u16 = 1;
    const PIXEL_IS_AREA: u16 = 1;
    let [x, y, _] = terrain.viewpoint.to_frame(corner, 0.0);
    directory.write_tag(
        Tag::ModelPixelScaleTag,
        &[terrain.cell_size, terrain.cell_size, 0.0][..],
    )?;
    directory.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..])?;
    if let Some(zone) = terrain.zone {
        // A header of version 1.1.0 and three keys, each held in place.
        let keys = [
            [1, 1, 0, 3],
            [MODEL_TYPE, 0, 1, PROJECTED],
            [RASTER_TYPE, 0, 1, PIXEL_IS_AREA],
            [PROJECTED_CRS, 0, 1, zone.epsg()],
        ];
        directory.write_tag(Tag::GeoKeyDirectoryTag, keys.as_flattened())?;
    }
    Ok(())
}
