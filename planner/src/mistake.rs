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

    /// From the offset and the words of a TOML parser's error. Configurations are told alike.
    #[doc(hidden)]
    pub fn in_toml(text: &str, offset: usize, message: &str) -> Self {
        let line = Lines::of(text).at(offset);
        let cause = match text.lines().nth(line - 1).and_then(odd_space) {
            Some(space) => {
                let name = match space {
                    '\u{a0}' | '\u{2007}' | '\u{202f}' => "a no-break space",
                    _ => "an unusual space",
                };
                let code = u32::from(space);
                format!("it has {name} (U+{code:04X}); put a plain space in its place")
            }
            None => message.to_owned(),
        };
        Self::new(line, format!("not valid TOML: {cause}"))
    }
}

/// One outside a line's strings and comment. Text that is pasted from a web page often has them,
/// and since they cannot be seen, the parser's own words seem to make no sense.
fn odd_space(line: &str) -> Option<char> {
    const ZERO_WIDTH_SPACE: char = '\u{200b}';
    let (mut letters, mut quote) = (line.chars(), None);
    while let Some(letter) = letters.next() {
        match (quote, letter) {
            (Some('"'), '\\') => _ = letters.next(),
            (Some(_), _) => quote = quote.filter(|open| *open != letter),
            (None, '"' | '\'') => quote = Some(letter),
            (None, '#') => break,
            (None, ZERO_WIDTH_SPACE) => return Some(letter),
            (None, _) if letter.is_whitespace() && !letter.is_ascii() => return Some(letter),
            (None, _) => {}
        }
    }
    None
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_odd_space_counts_only_outside_strings_and_comments() {
        assert_eq!(odd_space("a = 'b'\u{2003}# c"), Some('\u{2003}'));
        assert_eq!(odd_space("a\u{200b} = 1"), Some('\u{200b}'));
        assert_eq!(odd_space("a = = \"\\\"\u{a0}\" '\u{a0}' #\u{a0}"), None);
    }
}
