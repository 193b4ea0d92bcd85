//! Text files as people save them: the one place where bytes become text.

use std::io::Read;
use std::path::Path;

use crate::{FileError, files};

/// The usual one, the figure space and the narrow one.
const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

/// Reads a file of at most `limit` bytes as UTF-8, or as UTF-16 or UTF-32 where it starts as those
/// do. Lines end in `\n`, whatever they ended in. A stray byte of a legacy code page, unless it
/// is their no-break space, becomes U+FFFD, which is harmless in a comment and is refused by
/// whatever parses a value.
pub fn read_text(path: &Path, limit: u64) -> Result<String, FileError> {
    let (file, length) = files::open(path, limit)?;
    let mut bytes = Vec::with_capacity(length);
    file.take(limit)
        .read_to_end(&mut bytes)
        .map_err(|error| FileError::new(path, error))?;
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(FileError::new(path, "not a text file"));
    }
    // DOS ends a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// As [`read_text`], with no-break spaces as plain ones. Text that is pasted from a web page has
/// them, and YAML would take one in an indent for part of a key.
pub(crate) fn read_values(path: &Path, limit: u64) -> Result<String, FileError> {
    Ok(read_text(path, limit)?.replace(NO_BREAK_SPACES, " "))
}

fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        units
            .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(match chunk.invalid() {
            [] => None,
            [0xa0] => Some('\u{a0}'),
            _ => Some(char::REPLACEMENT_CHARACTER),
        });
    }
    text
}

/// What may stand between a line's values, a spreadsheet's quotes included.
pub(crate) fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, ',' | ';' | '"')
}

/// The finite numbers on a line, apart by spaces, tabs, commas or semicolons.
pub(crate) fn numbers(line: &str) -> Result<Vec<f64>, String> {
    let number = |word: &str| {
        let finite = word
            .replace('\u{2212}', "-")
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite());
        finite.ok_or_else(|| format!("{} is not a finite number", quoted(word)))
    };
    line.split(is_separator)
        .filter(|word| !word.is_empty())
        .map(number)
        .collect()
}

/// Exactly `COUNT` such numbers.
pub(crate) fn exactly<const COUNT: usize>(line: &str) -> Result<[f64; COUNT], String> {
    numbers(line)?.try_into().map_err(|found: Vec<f64>| {
        let hint = if line.contains(',') {
            " (write decimals with a point)"
        } else {
            ""
        };
        format!("expected {COUNT} numbers, found {}{hint}", found.len())
    })
}

/// A piece of a file, short and escaped, for a message.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    format!("{:?}", text.chars().take(LONGEST).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_ending_reads_alike() {
        let windows = "a 1\r\nb 2\r\n";
        let units = || windows.encode_utf16();
        let files: [Vec<u8>; 5] = [
            format!("\u{feff}{windows}").into(),
            "a 1\rb 2\r".into(),
            [0xfeff]
                .into_iter()
                .chain(units())
                .flat_map(u16::to_le_bytes)
                .collect(),
            [0xfeff]
                .into_iter()
                .chain(units())
                .flat_map(u16::to_be_bytes)
                .collect(),
            units().flat_map(u16::to_le_bytes).collect(),
        ];
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in files {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(read_text(file.path(), 100).unwrap(), "a 1\nb 2\n");
        }
        assert!(
            read_text(file.path(), 4)
                .unwrap_err()
                .to_string()
                .contains("the limit is 4")
        );
    }

    #[test]
    fn no_break_spaces_between_values_read_as_spaces() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in ["1\u{a0}2\u{202f}3".as_bytes(), &b"1\xa02\xa03"[..]] {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(read_values(file.path(), 100).unwrap(), "1 2 3");
        }
    }

    #[test]
    fn decimal_commas_are_refused_and_not_misread() {
        assert_eq!(exactly("1, 2;\t3e0"), Ok([1.0, 2.0, 3.0]));
        assert!(
            exactly::<2>("1,5;2,5")
                .unwrap_err()
                .contains("with a point")
        );
        assert!(exactly::<1>("nan").is_err());
    }
}
