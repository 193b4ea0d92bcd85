//! Which of a folder's images are which, and which belong together.

use std::path::{Path, PathBuf};

use crate::FileError;
use crate::files::{self, child};
use crate::names::{last_number, time_in};

const EXTENSIONS: [&str; 6] = ["png", "jpg", "jpeg", "pgm", "ppm", "pnm"];
const PICTURE_FOLDERS: [&str; 5] = ["left", "rgb", "color", "colour", "images"];
/// Files whose names have times belong together within this many nanoseconds.
const TOLERANCE_NS: u64 = 50_000_000;

/// There are pictures or depth images, or both.
#[derive(Default)]
pub(crate) struct Images {
    pub(super) pictures: Vec<PathBuf>,
    pub(super) rights: Vec<PathBuf>,
    pub(super) depths: Vec<PathBuf>,
}

/// Numbered images in folders that are named for their kind, or else with it in their own names.
pub(crate) fn find(folder: &Path) -> Result<Option<Images>, FileError> {
    let listed = |folder: &Path| {
        let mut paths = if folder.is_dir() {
            files::entries(folder)?
        } else {
            Vec::new()
        };
        paths.retain(|path| {
            files::has_extension(path, &EXTENSIONS)
                && !files::is_hidden(path)
                && last_number(path).is_some()
        });
        Ok(paths)
    };
    let pictures = PICTURE_FOLDERS
        .iter()
        .map(|name| child(folder, name))
        .find(|inner| inner.is_dir());
    let mut images = Images {
        pictures: pictures.map_or(Ok(Vec::new()), |inner| listed(&inner))?,
        rights: listed(&child(folder, "right"))?,
        depths: listed(&child(folder, "depth"))?,
    };
    if images.pictures.is_empty() && images.depths.is_empty() {
        for path in listed(folder)? {
            match path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase()
            {
                name if name.contains("depth") => images.depths.push(path),
                name if name.contains("right") => images.rights.push(path),
                _ => images.pictures.push(path),
            }
        }
    }
    Ok((!images.pictures.is_empty() || !images.depths.is_empty()).then_some(images))
}

/// Files by the times in their names, or else by their numbers.
pub(super) struct Partners(Vec<(i64, PathBuf)>);

impl Partners {
    pub(super) fn new(paths: Vec<PathBuf>) -> Self {
        let mut keyed: Vec<_> = paths
            .into_iter()
            .filter_map(|path| Some((key(&path)?.0, path)))
            .collect();
        keyed.sort();
        Self(keyed)
    }

    pub(super) fn of(&self, path: &Path) -> Option<&PathBuf> {
        let (key, tolerance) = key(path)?;
        let after = self.0.partition_point(|(other, _)| *other < key);
        let near = self.0.iter().skip(after.saturating_sub(1)).take(2);
        let (other, path) = near.min_by_key(|(other, _)| other.abs_diff(key))?;
        (other.abs_diff(key) <= tolerance).then_some(path)
    }
}

/// With how far a partner's may be from it.
fn key(path: &Path) -> Option<(i64, u64)> {
    let timed = time_in(path).map(|time| (time.nanos(), TOLERANCE_NS));
    timed.or_else(|| Some((last_number(path)?.parse().ok()?, 0)))
}
