//! What PCD and PLY share: a header of text lines, then a point a line or a point a row of bytes.

use std::io::{BufRead, ErrorKind, Read};

use super::layout::{ByteOrder, Layout};
use super::record::Visit;

const LONGEST_LINE: u64 = 1 << 18;
const MOST_HEADER_BYTES: usize = 1 << 20;

pub(super) struct Stream<'a> {
    pub(super) bytes: &'a mut dyn BufRead,
    line: Vec<u8>,
    number: u64,
    header_bytes: usize,
}

impl<'a> Stream<'a> {
    pub(super) fn new(bytes: &'a mut dyn BufRead) -> Self {
        Self {
            bytes,
            line: Vec::new(),
            number: 0,
            header_bytes: 0,
        }
    }

    /// The words of the next line that is neither blank nor a `#` comment. There is at least one.
    pub(super) fn header_line(&mut self) -> Result<Vec<String>, String> {
        while self.advance()? {
            self.header_bytes += self.line.len();
            if self.header_bytes > MOST_HEADER_BYTES {
                return Err(format!(
                    "the header is longer than {MOST_HEADER_BYTES} bytes"
                ));
            }
            let text = String::from_utf8_lossy(&self.line);
            let text = text.trim_start_matches('\u{feff}').trim();
            if !(text.is_empty() || text.starts_with('#')) {
                return Ok(text.split_whitespace().map(str::to_owned).collect());
            }
        }
        Err("it is cut off within its header".to_owned())
    }

    /// A message about the line that was read last.
    pub(super) fn at_line(&self, cause: &str) -> String {
        format!("line {}: {cause}", self.number)
    }

    /// Stops quietly where the file does.
    pub(super) fn text_points(
        &mut self,
        layout: &Layout,
        points: u64,
        visit: Visit,
    ) -> Result<(), String> {
        let is_separator = |letter: char| letter.is_whitespace() || matches!(letter, ',' | ';');
        let mut left = points;
        while left > 0 && self.advance()? {
            let text = String::from_utf8_lossy(&self.line);
            let words: Vec<_> = text
                .split(is_separator)
                .filter(|word| !word.is_empty())
                .collect();
            // An editor may leave the last line without its end, but only a cut leaves another so.
            let is_cut = !text.ends_with('\n') && (left > 1 || words.len() < layout.words);
            if words.is_empty() || is_cut {
                continue;
            }
            if words.len() != layout.words {
                let cause = format!("expected {} numbers, found {}", layout.words, words.len());
                return Err(self.at_line(&cause));
            }
            visit(
                layout
                    .in_words(&words)
                    .map_err(|cause| self.at_line(&cause))?,
            );
            left -= 1;
        }
        Ok(())
    }

    /// False at the end of the file.
    fn advance(&mut self) -> Result<bool, String> {
        self.line.clear();
        self.number += 1;
        let length = (&mut self.bytes)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut self.line);
        match length.map_err(|error| error.to_string())? as u64 {
            LONGEST_LINE => Err(self.at_line(&format!("it is longer than {LONGEST_LINE} bytes"))),
            length => Ok(length > 0),
        }
    }
}

/// Stops quietly where the file does.
pub(super) fn binary_points(
    bytes: &mut dyn Read,
    layout: &Layout,
    order: ByteOrder,
    points: u64,
    visit: Visit,
) -> Result<(), String> {
    let mut row = vec![0; layout.stride];
    for _ in 0..points {
        match bytes.read_exact(&mut row) {
            Ok(()) => visit(layout.in_row(&row, order)),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => break,
            Err(error) => return Err(error.to_string()),
        }
    }
    Ok(())
}
