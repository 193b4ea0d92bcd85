//! Files of one line a frame, and which line belongs to which file.

use std::path::{Path, PathBuf};

use crate::FileError;
use crate::files::numbered;
use crate::text::{is_separator, read_values};

/// A million lines of poses.
const MOST_BYTES: u64 = 256 << 20;

/// Parsed lines. A blank one is `None`: KITTI leaves one where a sensor missed a frame.
pub(crate) struct Table<T> {
    path: PathBuf,
    lines: Vec<Option<T>>,
}

impl<T: Clone> Table<T> {
    pub(crate) fn read(
        path: &Path,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Self, FileError> {
        let text = read_values(path, MOST_BYTES)?;
        let lines = (1..)
            .zip(text.trim_end().lines())
            .filter(|(_, line)| !is_comment(line));
        let lines = lines.map(|(number, line)| match line.trim_matches(is_separator) {
            "" => Ok(None),
            line => parse(line)
                .map(Some)
                .map_err(|cause| FileError::at_line(path, number, cause)),
        });
        Ok(Self {
            lines: lines.collect::<Result<_, _>>()?,
            path: path.to_owned(),
        })
    }

    /// The line of each file. Where the table has lines to spare, the first is that of the number
    /// `start`, and those of missing files are passed over; else each file takes the next line.
    pub(crate) fn lines_of(
        &self,
        files: &[(u64, PathBuf)],
        start: u64,
    ) -> Result<Vec<T>, FileError> {
        let by_number = |first: u64| {
            let line = |number: u64| self.lines.get(number.checked_sub(first)? as usize)?.clone();
            files
                .iter()
                .map(|(number, _)| line(*number))
                .collect::<Option<_>>()
        };
        let filled = self.lines.iter().flatten();
        let found = filled.clone().count();
        if let Some(lines) = by_number(start)
            .or_else(|| by_number(files.first()?.0))
            .filter(|_| found != files.len())
        {
            return Ok(lines);
        }
        if found < files.len() {
            let folder = files[0].1.parent().unwrap_or(Path::new("")).display();
            let cause = format!(
                "it has {found} lines, but {folder} has {} files",
                files.len()
            );
            return Err(FileError::new(&self.path, cause));
        }
        Ok(filled.take(files.len()).cloned().collect())
    }

    /// Those that are not blank.
    pub(crate) fn lines(&self) -> impl Iterator<Item = T> {
        self.lines.iter().flatten().cloned()
    }

    /// The line of each file, where nothing but their order could pair them.
    pub(crate) fn one_each(&self, files: &[PathBuf], folder: &Path) -> Result<Vec<T>, FileError> {
        let (lines, folder): (Vec<T>, _) = (self.lines().collect(), folder.display());
        let cause = format!(
            "it has {} lines, but {folder} has {} scans",
            lines.len(),
            files.len()
        );
        (lines.len() == files.len())
            .then_some(lines)
            .ok_or_else(|| FileError::new(&self.path, cause))
    }
}

/// A spreadsheet may have quoted it, and starts its errors with `#` too.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 6] = ["VALUE!", "N/A", "REF!", "DIV/0!", "NUM!", "NAME?"];
    let comment = line.trim_start_matches('"').strip_prefix('#');
    comment.is_some_and(|text| !ERRORS.iter().any(|error| text.starts_with(error)))
}

/// The least number of any file in these folders, which may be absent: where a drive starts, even
/// if one sensor's first files have been taken away.
pub(crate) fn first_number(folders: impl IntoIterator<Item = PathBuf>) -> u64 {
    let first = |folder: PathBuf| {
        let files = numbered(&folder, &["bin", "txt", "png", "jpg", "jpeg"]).ok()?;
        Some(files.first()?.0)
    };
    folders
        .into_iter()
        .filter_map(first)
        .min()
        .unwrap_or_default()
}
