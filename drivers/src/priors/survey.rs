//! A LAS or LAZ survey, as the lowest ground in each square of two metres.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::Path;

use egosphere_core::Size;

use super::crs::{Crs, refusal};
use super::geokeys::GeoKeys;
use super::raster::{MOST_CELLS, Raster};
use crate::text::quoted;
use crate::{FileError, cloud, files};

const CELL_M: f64 = 2.0;
/// ASPRS's classes.
const GROUND: u8 = 2;
const NOISE: [u8; 2] = [7, 18];
/// The records that give the coordinate system: as GeoTIFF's three tags, or as well-known text.
const KEY_DIRECTORY: u16 = 34735;
const KEY_DOUBLES: u16 = 34736;
const KEY_TEXT: u16 = 34737;
const WELL_KNOWN_TEXT: u16 = 2112;

pub(super) fn read(path: &Path) -> Result<Raster, FileError> {
    let (mut bounds, mut has_ground) = ([[f64::MAX; 2], [f64::MIN; 2]], false);
    cloud::read(path, cloud::MOST_POINTS, &mut |point| {
        bounds = [
            [0, 1].map(|axis| bounds[0][axis].min(point.position[axis])),
            [0, 1].map(|axis| bounds[1][axis].max(point.position[axis])),
        ];
        has_ground |= point.class == GROUND;
    })?;
    let (crs, unit) = system(path).map_err(|cause| FileError::new(path, cause))?;
    let extent = [0, 1].map(|axis| bounds[1][axis] - bounds[0][axis]);
    if !extent
        .iter()
        .all(|length| (0.0..1e6).contains(&(length * crs.metres())))
    {
        return Err(FileError::new(
            path,
            "it has no points, or they are over 1,000 km apart",
        ));
    }
    let side =
        (CELL_M / crs.metres()).max((4.0 * extent[0] * extent[1] / MOST_CELLS as f64).sqrt());
    let size = Size::new(
        (extent[0] / side) as usize + 1,
        (extent[1] / side) as usize + 1,
    );
    let mut lowest = vec![f32::NAN; size.area()];
    cloud::read(path, cloud::MOST_POINTS, &mut |point| {
        let [x, y, z] = point.position;
        let index = ((bounds[1][1] - y) / side) as usize * size.width
            + ((x - bounds[0][0]) / side) as usize;
        let counts = if has_ground {
            point.class == GROUND
        } else {
            !NOISE.contains(&point.class)
        };
        if let Some(cell) = lowest.get_mut(index).filter(|_| counts) {
            *cell = cell.min((z * unit) as f32);
        }
    })?;
    let mut raster = Raster::new(
        crs,
        size,
        Raster::north_up([bounds[0][0], bounds[1][1]], [side; 2]),
    )
    .map_err(|cause| FileError::new(path, cause))?;
    lowest
        .iter()
        .enumerate()
        .for_each(|(index, z)| raster.set([index % size.width, index / size.width], (*z).into()));
    Ok(raster)
}

/// With the metres in a unit of height, which is that of x and y unless the file says.
fn system(path: &Path) -> Result<(Crs, f64), String> {
    let file = files::open(path, u64::MAX)
        .map_err(|error| error.cause().to_owned())?
        .0;
    let header = las::Header::new(BufReader::new(file)).map_err(|error| error.to_string())?;
    let records: BTreeMap<u16, &[u8]> = header
        .all_vlrs()
        .filter(|record| record.user_id == "LASF_Projection")
        .map(|record| (record.record_id, &record.data[..]))
        .collect();
    let record = |id: u16| records.get(&id).copied().unwrap_or_default();
    let keys = GeoKeys {
        directory: record(KEY_DIRECTORY)
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u16::from_le_bytes)
            .collect(),
        doubles: record(KEY_DOUBLES)
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f64::from_le_bytes)
            .collect(),
        text: String::from_utf8_lossy(record(KEY_TEXT)).into_owned(),
    };
    let text = String::from_utf8_lossy(record(WELL_KNOWN_TEXT));
    let crs = if text.contains('[') {
        from_text(&text).or_else(|cause| {
            keys.crs()
                .ok()
                .filter(|_| !keys.directory.is_empty())
                .ok_or(cause)
        })?
    } else {
        keys.crs()?
    };
    let usual = if crs.is_geographic() {
        1.0
    } else {
        crs.metres()
    };
    Ok((crs, keys.vertical_unit().unwrap_or(usual)))
}

/// By the EPSG code that well-known text gives its horizontal system.
fn from_text(text: &str) -> Result<Crs, String> {
    let start = ["PROJCS[", "PROJCRS[", "GEOGCS[", "GEOGCRS["]
        .iter()
        .find_map(|word| text.find(word))
        .unwrap_or_default();
    let (mut depth, mut own) = (0, String::new());
    for letter in text[start..].chars() {
        depth += i32::from(letter == '[') - i32::from(letter == ']');
        own.extend((depth <= 2).then_some(letter));
        if letter == ']' && depth == 0 {
            break;
        }
    }
    let coded = ["AUTHORITY[\"EPSG\",", ",ID[\"EPSG\","]
        .iter()
        .find_map(|word| own.rsplit_once(word));
    let code = coded.and_then(|(_, rest)| {
        rest.split(']')
            .next()?
            .trim_matches(['"', ' '])
            .parse()
            .ok()
    });
    code.map_or_else(
        || {
            Err(refusal(
                &quoted(own.split('"').nth(1).unwrap_or_default()),
                "it has no EPSG code",
            ))
        },
        Crs::epsg,
    )
}
