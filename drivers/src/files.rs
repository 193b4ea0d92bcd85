//! Finding and opening files, whatever the case of their names.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::FileError;

/// The most entries in a folder: over a day of scans at 10 Hz.
const MOST_ENTRIES: usize = 1_000_000;

/// Opens a plain file of at most `limit` bytes, and gives its length. A pipe or a device, which
/// could block for ever, is refused.
pub(crate) fn open(path: &Path, limit: u64) -> Result<(File, usize), FileError> {
    let metadata = fs::metadata(path).map_err(|error| FileError::new(path, error))?;
    if !metadata.is_file() {
        return Err(FileError::new(path, "not a plain file"));
    }
    if metadata.len() > limit {
        let cause = format!(
            "the file has {} bytes; the limit is {limit}",
            metadata.len()
        );
        return Err(FileError::new(path, cause));
    }
    let file = File::open(path).map_err(|error| FileError::new(path, error))?;
    Ok((file, metadata.len() as usize))
}

/// `folder/name`, in the case that it has on disk if it is there.
pub(crate) fn child(folder: &Path, name: &str) -> PathBuf {
    let exact = folder.join(name);
    if exact.exists() {
        return exact;
    }
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let alike = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(name));
    alike.map(|entry| entry.path()).min().unwrap_or(exact)
}

/// The folder's entries, sorted.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let failed = |error| FileError::new(folder, error);
    let listing = fs::read_dir(folder).map_err(failed)?.take(MOST_ENTRIES + 1);
    let paths = listing.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = paths.collect::<Result<Vec<_>, _>>().map_err(failed)?;
    if paths.len() > MOST_ENTRIES {
        return Err(FileError::new(
            folder,
            format!("the folder has more than {MOST_ENTRIES} entries"),
        ));
    }
    paths.sort();
    Ok(paths)
}

/// macOS leaves a `._NAME` beside each file that it copies to a foreign disk.
pub(crate) fn is_hidden(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether the name ends in one of these, in any case.
pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let given = path.extension().unwrap_or_default();
    extensions
        .iter()
        .any(|known| given.eq_ignore_ascii_case(known))
}

/// The files named by a number and one of these extensions, in the order of their numbers.
pub(crate) fn numbered(
    folder: &Path,
    extensions: &[&str],
) -> Result<Vec<(u64, PathBuf)>, FileError> {
    let number_of = |path: &Path| path.file_stem()?.to_str()?.parse().ok();
    let files = entries(folder)?
        .into_iter()
        .filter(|path| has_extension(path, extensions))
        .filter_map(|path| Some((number_of(&path)?, path)));
    let mut files: Vec<(u64, PathBuf)> = files.collect();
    files.sort();
    if let Some([(_, first), (_, second)]) = files.array_windows().find(|[a, b]| a.0 == b.0) {
        return Err(FileError::new(
            second,
            format!("it has the same number as {}", first.display()),
        ));
    }
    if files.is_empty() {
        return Err(FileError::new(
            folder,
            format!("the folder has no numbered .{} files", extensions[0]),
        ));
    }
    Ok(files)
}
