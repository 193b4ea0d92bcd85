//! Point cloud files: PCD, PLY, LAS, LAZ, and bare floats. Points are handed on as they are read.

mod bare;
mod las;
pub(crate) mod layout;
mod laz;
mod lzf;
mod pcd;
mod ply;
mod record;
mod stream;
#[cfg(test)]
mod tests;

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use self::record::{Header, MOST_HELD_BYTES, Visit};
pub(crate) use self::record::{MOST_POINTS, Record};
use self::stream::Stream;
use crate::text::read_values;
use crate::{FileError, PointTally, files};

const EXTENSIONS: [&str; 5] = ["pcd", "ply", "las", "laz", "bin"];

/// What a point cloud file holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CloudSummary {
    /// `pcd`, `ply`, `las`, `laz` or `bin`.
    pub format: &'static str,
    /// What it gives of each point.
    pub fields: Vec<String>,
    /// Its points.
    pub tally: PointTally,
    /// Whether the file ends before its last point.
    pub is_cut_off: bool,
}

/// Whether the name is that of a point cloud file.
pub fn is_cloud(path: &Path) -> bool {
    files::has_extension(path, &EXTENSIONS)
}

/// Reads a point cloud file through, without holding its points.
pub fn summarise_cloud(path: &Path) -> Result<CloudSummary, FileError> {
    let mut tally = PointTally::default();
    let (header, found) =
        read_counted(path, MOST_POINTS, &mut |record| tally.add(record.position))?;
    Ok(CloudSummary {
        format: header.format,
        fields: header.fields,
        tally,
        is_cut_off: found < header.declared,
    })
}

/// Hands on each point. A file that declares more than `most` is refused before any is read.
pub(crate) fn read(path: &Path, most: u64, visit: Visit) -> Result<(), FileError> {
    read_counted(path, most, visit).map(drop)
}

fn read_counted(path: &Path, most: u64, visit: Visit) -> Result<(Header, u64), FileError> {
    let (mut file, length) = files::open(path, u64::MAX)?;
    let mut start = Vec::new();
    (file.by_ref().take(4).read_to_end(&mut start)).map_err(|error| FileError::new(path, error))?;
    let is_bare = files::has_extension(path, &["bin"]);
    let mut found = 0;
    let count = &mut |record| {
        found += 1;
        visit(record);
    };
    let header = match &start[..] {
        b"LASF" => las::read(file, length as u64, most, count),
        _ if is_bare => bare::read(Cursor::new(start).chain(file), length as u64, most, count),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0] | [0, _, 0, _] => read_pcd_or_ply(
            &mut read_values(path, MOST_HELD_BYTES)?.as_bytes(),
            most,
            count,
        ),
        _ => read_pcd_or_ply(
            &mut BufReader::new(Cursor::new(start).chain(file)),
            most,
            count,
        ),
    };
    let header = header.map_err(|cause| FileError::new(path, cause))?;
    if found < header.declared {
        let cause = format!("it is cut off after {found} of {} points", header.declared);
        if found == 0 {
            return Err(FileError::new(path, cause));
        }
        tracing::warn!("{}", FileError::new(path, cause));
    }
    Ok((header, found))
}

fn read_pcd_or_ply(bytes: &mut dyn BufRead, most: u64, visit: Visit) -> Result<Header, String> {
    let mut stream = Stream::new(bytes);
    let first = stream.header_line().unwrap_or_default();
    match first
        .first()
        .map(|word| word.to_ascii_lowercase())
        .as_deref()
    {
        Some("ply") => ply::read(&mut stream, most, visit),
        Some("version" | "fields") => pcd::read(&mut stream, first, most, visit),
        _ => Err("it does not start as a PCD, PLY, LAS or LAZ file does".to_owned()),
    }
}
