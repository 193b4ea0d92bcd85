//! KITTI's calibration files: a name, a colon and numbers on each line.

use std::path::{Path, PathBuf};

use egosphere_core::Pose;

use crate::poses::{rotation, translation};
use crate::text::exactly;
use crate::{FileError, read_text};

const MOST_BYTES: u64 = 1 << 20;

pub(super) struct Calibration {
    path: PathBuf,
    text: String,
}

impl Calibration {
    pub(super) fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Self {
            text: read_text(path, MOST_BYTES)?,
            path: path.to_owned(),
        })
    }

    /// The line with this name, as `parse` reads what follows the name.
    pub(super) fn entry<T>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, FileError> {
        let is_end =
            |letter: char| letter.is_whitespace() || matches!(letter, ':' | '=' | ',' | ';');
        let lines = (1..).zip(self.text.lines());
        let mut named = lines.filter_map(|(number, line)| {
            let (key, rest) = line.trim_start().split_once(is_end)?;
            key.eq_ignore_ascii_case(name)
                .then_some((number, rest.trim_start_matches(is_end)))
        });
        let missing = || FileError::new(&self.path, format!("there is no `{name}` line"));
        let (number, values) = named.next().ok_or_else(missing)?;
        if let Some((again, _)) = named.find(|(_, other)| other.trim() != values.trim()) {
            return Err(FileError::at_line(
                &self.path,
                again,
                format!("`{name}` is on line {number} already"),
            ));
        }
        parse(values)
            .map_err(|cause| FileError::at_line(&self.path, number, format!("`{name}`: {cause}")))
    }

    /// The transform in the lines `R` and `T`.
    pub(super) fn rotation_and_translation(&self) -> Result<Pose, FileError> {
        let shift = self.entry("T", |line| translation(exactly::<3>(line)?.into()))?;
        Ok(Pose::from_parts(shift, self.entry("R", rotation)?))
    }
}
