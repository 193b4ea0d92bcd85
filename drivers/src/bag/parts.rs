//! Which files make up a bag, and the format of each.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::{db3_file, ros1_file};
use crate::names::natural_order;
use crate::{FileError, files};

const EXTENSIONS: [&str; 3] = ["mcap", "db3", "bag"];
pub(super) const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

/// Whether this is a bag's file, by its content or its name, or a folder that holds such files.
pub fn is_bag(path: &Path) -> bool {
    match path.is_dir() {
        true => files::entries(path).is_ok_and(|entries| entries.iter().any(|path| is_part(path))),
        false => is_part(path) || format_of(path).is_ok(),
    }
}

fn is_part(path: &Path) -> bool {
    let inner = Path::new(path.file_stem().unwrap_or_default());
    let named = if files::has_extension(path, &["zstd", "active"]) {
        inner
    } else {
        path
    };
    files::has_extension(named, &EXTENSIONS) && !files::is_hidden(path) && !path.is_dir()
}

pub(super) fn format_of(path: &Path) -> Result<&'static str, FileError> {
    let mut start = Vec::new();
    let read = files::open(path, u64::MAX)?
        .0
        .take(16)
        .read_to_end(&mut start);
    read.map_err(|error| FileError::new(path, error))?;
    let mut magics = [mcap::MAGIC, db3_file::MAGIC, ros1_file::MAGIC]
        .into_iter()
        .zip(EXTENSIONS);
    let cause = match start.starts_with(&ZSTD_MAGIC) {
        true => "the whole file is compressed; expand it with `zstd -d` first",
        false => "it does not start as an MCAP file, a ROS 2 database or a ROS 1 bag does",
    };
    let found = magics.find(|(magic, _)| start.starts_with(magic));
    found
        .map(|(_, format)| format)
        .ok_or_else(|| FileError::new(path, cause))
}

/// The files of a bag, in order.
pub(super) fn parts(path: &Path) -> Result<Vec<PathBuf>, FileError> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut parts = files::entries(path)?;
    parts.retain(|path| is_part(path));
    // What has been expanded beside its compressed file is read once.
    parts.dedup_by(|later, earlier| later.with_extension("") == *earlier);
    parts.sort_by_cached_key(|path| natural_order(path));
    let stem =
        |path: &PathBuf| natural_order(path).replace(|letter: char| letter.is_ascii_digit(), "");
    match parts
        .array_windows()
        .find(|[first, second]| stem(first) != stem(second))
    {
        Some([first, second]) => {
            let (first, second) = (first.display(), second.display());
            Err(FileError::new(
                path,
                format!("it holds several bags; name one, such as {first} or {second}"),
            ))
        }
        None => Ok(parts),
    }
}
