//! A file that cannot be used, and why.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A file or folder, and what is wrong with it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}{}: {cause}", path.display(), line.map_or_else(String::new, |line| format!(", line {line}")))]
pub struct FileError {
    path: PathBuf,
    line: Option<usize>,
    cause: String,
}

impl FileError {
    /// The whole file is at fault. The cause is put on one line.
    pub fn new(path: &Path, cause: impl Display) -> Self {
        let words = cause.to_string();
        Self {
            path: path.to_owned(),
            line: None,
            cause: words.split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }

    /// One line is, counted from 1.
    pub fn at_line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self {
            line: Some(line),
            ..Self::new(path, cause)
        }
    }

    /// What is wrong with it.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The file or folder.
    pub fn path(&self) -> &Path {
        &self.path
    }
}
