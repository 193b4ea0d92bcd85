//! Files of one line a frame, and which line belongs to which file.

use std::path::{Path, PathBuf};

use egosphere_core::Time;

use crate::files::numbered;
use crate::text::{exactly, is_separator, quoted};
use crate::{FileError, read_text};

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
        let text = read_text(path, MOST_BYTES)?;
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

/// `2011-09-26 13:08:27.130276540`. The files do not name their time zone; it is taken for UTC.
pub(crate) fn date_and_time(line: &str) -> Result<Time, String> {
    let refusal = || {
        format!(
            "{} is not a time such as 2011-09-26 13:08:27.130276540",
            quoted(line)
        )
    };
    let words: Vec<&str> = line
        .trim_end_matches('Z')
        .split(['T', ' ', '\t', '\u{a0}'])
        .filter(|word| !word.is_empty())
        .collect();
    let [date, clock] = words[..] else {
        return Err(refusal());
    };
    let civil: jiff::civil::DateTime = format!("{}T{clock}", date.replace('/', "-"))
        .parse()
        .map_err(|_| refusal())?;
    let instant = jiff::tz::Offset::UTC
        .to_timestamp(civil)
        .map_err(|_| refusal())?;
    Ok(Time::from_nanos(
        instant.as_nanosecond().try_into().map_err(|_| refusal())?,
    ))
}

pub(crate) fn seconds(line: &str) -> Result<Time, String> {
    time(exactly::<1>(line)?[0])
}

pub(crate) fn time(seconds: f64) -> Result<Time, String> {
    /// What 64 bits of nanoseconds hold.
    const LONGEST_S: f64 = 9e9;
    (seconds.abs() < LONGEST_S)
        .then(|| Time::from_seconds(seconds))
        .ok_or_else(|| format!("{seconds} is too large for a time in seconds"))
}
