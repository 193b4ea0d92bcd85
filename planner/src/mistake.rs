//! What is wrong with a text that a user wrote.

use std::fmt::Display;

/// A mistake in a mission or a net, and where it is.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
#[non_exhaustive]
pub struct Mistake {
    /// Counted from 1.
    pub line: usize,
    /// For people.
    pub cause: String,
}

impl Mistake {
    pub(crate) fn new(line: usize, cause: impl Display) -> Self {
        Self {
            line,
            cause: cause.to_string(),
        }
    }
}

/// Where a text's lines begin.
pub(crate) struct Lines(Vec<usize>);

impl Lines {
    pub(crate) fn of(text: &str) -> Self {
        Self(
            text.match_indices('\n')
                .map(|(offset, _)| offset + 1)
                .collect(),
        )
    }

    /// The line that holds a byte.
    pub(crate) fn at(&self, offset: usize) -> usize {
        1 + self.0.partition_point(|start| *start <= offset)
    }
}

/// A user's word, short and escaped, for a message.
pub(crate) fn shown(text: &str) -> String {
    const LONGEST: usize = 64;
    let letters = text.chars().take(LONGEST);
    format!(
        "`{}`",
        letters.flat_map(char::escape_debug).collect::<String>()
    )
}
