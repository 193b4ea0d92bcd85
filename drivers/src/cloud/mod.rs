//! Point cloud files: PCD, PLY, LAS, LAZ, and bare floats. Points are handed on as they are read.

mod bare;
mod las;
pub(crate) mod layout;
mod lzf;
mod pcd;
mod ply;
mod stream;
#[cfg(test)]
mod tests;

use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use crate::{FileError, PointTally, files, read_text};

/// The most points in a file that is only summarised: some square kilometres of a dense survey.
pub(crate) const MOST_POINTS: u64 = 500_000_000;
/// The most bytes that are held at once, where a format cannot be streamed.
const MOST_HELD_BYTES: u64 = 256 << 20;
const EXTENSIONS: [&str; 5] = ["pcd", "ply", "las", "laz", "bin"];

/// One point, in the file's own frame and units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Record {
    pub(crate) position: [f64; 3],
    /// 0 if the file has none.
    pub(crate) intensity: f64,
    /// NaN if the file has none.
    pub(crate) time: f64,
    /// ASPRS's class, or 0.
    pub(crate) class: u8,
}

type Visit<'a> = &'a mut dyn FnMut(Record);

/// What a file's header says.
struct Header {
    format: &'static str,
    fields: Vec<String>,
    declared: u64,
}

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
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0] | [0, _, 0, _] => stream::read(
            &mut read_text(path, MOST_HELD_BYTES)?.as_bytes(),
            most,
            count,
        ),
        _ => stream::read(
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

fn check_count(declared: u64, most: u64) -> Result<(), String> {
    (declared <= most)
        .then_some(())
        .ok_or_else(|| format!("it claims {declared} points; the limit is {most}"))
}
