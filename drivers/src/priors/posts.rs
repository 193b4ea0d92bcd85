//! DTED (MIL-PRF-89020B) and SRTM's .hgt: whole metres at posts of latitude and longitude.

use std::io::Read;
use std::path::Path;

use egosphere_core::Size;

use super::crs::{Crs, WGS_84};
use super::raster::Raster;
use crate::{FileError, files};

/// Twice a tile at one arc second.
const MOST_BYTES: u64 = 64 << 20;

fn bytes_of(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    files::open(path, MOST_BYTES)?
        .0
        .read_to_end(&mut bytes)
        .map_err(|error| FileError::new(path, error))?;
    Ok(bytes)
}

/// `south_west` is the first post's longitude and latitude, and `steps` are in degrees.
fn grid(size: Size, south_west: [f64; 2], steps: [f64; 2]) -> Result<Raster, String> {
    let corner = [
        south_west[0] - steps[0] / 2.0,
        south_west[1] + (size.height as f64 - 0.5) * steps[1],
    ];
    Raster::new(Crs::epsg(WGS_84)?, size, Raster::north_up(corner, steps))
}

fn signed(hemisphere: u8, degrees: f64) -> Option<f64> {
    match hemisphere.to_ascii_uppercase() {
        b'N' | b'E' => Some(degrees),
        b'S' | b'W' => Some(-degrees),
        _ => None,
    }
}

fn number(digits: Option<&[u8]>) -> Option<f64> {
    str::from_utf8(digits?)
        .ok()?
        .trim()
        .parse::<u16>()
        .ok()
        .map(f64::from)
}

/// Rows of big-endian numbers from the north. Only the name says where it lies.
pub(super) fn read_srtm(path: &Path) -> Result<Raster, FileError> {
    let (bytes, name) = (
        bytes_of(path)?,
        path.file_name().unwrap_or_default().as_encoded_bytes(),
    );
    let corner = || {
        Some([
            signed(*name.get(3)?, number(name.get(4..7))?)?,
            signed(name[0], number(name.get(1..3))?)?,
        ])
    };
    let corner = corner().ok_or_else(|| {
        FileError::new(path, "its name must start with its corner, such as N49E008")
    })?;
    let side = (bytes.len() / 2).isqrt();
    if side < 2 || 2 * side * side != bytes.len() {
        return Err(FileError::new(
            path,
            format!(
                "its {} bytes are not a square of heights; is it cut off?",
                bytes.len()
            ),
        ));
    }
    let mut raster = grid(Size::new(side, side), corner, [1.0 / (side - 1) as f64; 2])
        .map_err(|cause| FileError::new(path, cause))?;
    for (index, height) in bytes.as_chunks().0.iter().enumerate() {
        raster.set(
            [index % side, index / side],
            i16::from_be_bytes(*height).into(),
        );
    }
    Ok(raster)
}

/// Three headers, then a record for each meridian, with heights from the south as sign and
/// magnitude.
pub(super) fn read_dted(path: &Path) -> Result<Raster, FileError> {
    const HEADERS: usize = 80 + 648 + 2700;
    const SENTINEL: u8 = 0xaa;
    let bytes = bytes_of(path)?;
    // Tapes had labels of 80 bytes before the first header.
    let start = (0..3)
        .map(|labels| 80 * labels)
        .find(|&start| bytes.get(start..start + 3) == Some(b"UHL"));
    let header = &bytes
        [start.ok_or_else(|| FileError::new(path, "not DTED: it does not start with UHL"))?..];
    let field = |at: usize, length: usize| number(header.get(at..at + length));
    let angle = |at: usize| {
        signed(
            *header.get(at + 7)?,
            field(at, 3)? + field(at + 3, 2)? / 60.0 + field(at + 5, 2)? / 3600.0,
        )
    };
    let layout = || {
        Some((
            [angle(4)?, angle(12)?],
            [field(20, 4)? / 36_000.0, field(24, 4)? / 36_000.0],
            Size::new(field(47, 4)? as usize, field(51, 4)? as usize),
        ))
    };
    let (corner, steps, size) = layout()
        .filter(|(.., size)| (1..bytes.len() * 100).contains(&size.area()))
        .ok_or_else(|| FileError::new(path, "its header is damaged"))?;
    let mut raster = grid(size, corner, steps).map_err(|cause| FileError::new(path, cause))?;
    let (records, mut whole) = (
        header
            .get(HEADERS..)
            .unwrap_or_default()
            .chunks_exact(12 + 2 * size.height),
        0,
    );
    for record in records.filter(|record| record[0] == SENTINEL) {
        let column = u16::from_be_bytes([record[4], record[5]]).into();
        for (row, height) in (0..size.height).rev().zip(record[8..].as_chunks().0) {
            let word = u16::from_be_bytes(*height);
            raster.set(
                [column, row],
                f64::from(word & 0x7fff) * if word >> 15 == 0 { 1.0 } else { -1.0 },
            );
        }
        whole += 1;
    }
    if whole < size.width {
        tracing::warn!(
            "{}",
            FileError::new(
                path,
                format!("it has only {whole} of its {} meridians", size.width)
            )
        );
    }
    Ok(raster)
}
