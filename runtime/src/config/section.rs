//! Reads a TOML table key by key, so that every mistake is reported with its line.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use egosphere_drivers::FileError;
use egosphere_planner::Mistake;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Of the format of configurations and of libraries of classes.
pub(super) const VERSION: usize = 1;
/// A key is suggested for a misspelt one if they are at least this alike (Jaro-Winkler).
const LEAST_LIKENESS: f64 = 0.75;

/// One table. Each reader leaves its target alone if the key is absent, and [`Self::finish`]
/// refuses the keys that no reader asked for. Keys may differ in case, and have `-` for `_`.
pub(super) struct Section<'a> {
    path: &'a Path,
    text: &'a str,
    /// The dotted name, with a dot at its end unless it is the file's top level.
    prefix: String,
    table: Option<&'a DeTable<'a>>,
    asked: Vec<&'static str>,
}

pub(super) fn parse<'a>(path: &Path, text: &'a str) -> Result<DeTable<'a>, FileError> {
    DeTable::parse(text)
        .map(Spanned::into_inner)
        .map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let mistake = Mistake::in_toml(text, offset, error.message());
            FileError::at_line(path, mistake.line, mistake.cause)
        })
}

pub(super) fn check_version(top: &mut Section) -> Result<(), FileError> {
    let later = |_| format!("must be the number {VERSION}; a later one needs a later Egosphere");
    top.read("version", |value| {
        whole(value, &(1..=VERSION)).map_err(later)
    })
    .map(drop)
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
}

fn plain(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

impl<'a> Section<'a> {
    pub(super) fn top(path: &'a Path, text: &'a str, table: &'a DeTable<'a>) -> Self {
        Self {
            path,
            text,
            prefix: String::new(),
            table: Some(table),
            asked: Vec::new(),
        }
    }

    /// The table under a key; an empty one if the key is absent.
    pub(super) fn section(&mut self, key: &'static str) -> Result<Self, FileError> {
        let table = self.read(key, |value| {
            value.as_table().ok_or("must be a table".to_owned())
        })?;
        Ok(self.child(key, table))
    }

    /// The tables that are named under a key, such as `[lidar.roof]`, in the order of their names.
    pub(super) fn named(
        &mut self,
        key: &'static str,
        most: usize,
    ) -> Result<Vec<(String, Self)>, FileError> {
        let group = self.section(key)?;
        let entries = group.table.into_iter().flatten().enumerate();
        let named = entries.map(|(count, (name, value))| {
            let (at, name) = (name.span().start, name.get_ref());
            let is_plain = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '-');
            let problem = match value.get_ref().as_table() {
                None => format!("`{key}.{name}` must be a table: put its keys under [{key}.NAME]"),
                _ if count == most => format!("there may be at most {most} tables under `{key}`"),
                _ if name.is_empty() || name.len() > 64 || !name.chars().all(is_plain) => {
                    format!("the name {name:?} must be 1 to 64 letters, digits, `_` or `-`")
                }
                table => return Ok((name.to_string(), group.child(name, table))),
            };
            Err(self.error_at(at, problem))
        });
        named.collect()
    }

    /// The tables of an array, such as `[[scenario.thing]]`.
    pub(super) fn each(&mut self, key: &'static str, most: usize) -> Result<Vec<Self>, FileError> {
        let tables = self.read(key, |value| {
            let items = value.as_array().filter(|items| items.len() <= most);
            let tables = items.and_then(|items| {
                items
                    .iter()
                    .map(|item| item.get_ref().as_table())
                    .collect::<Option<Vec<_>>>()
            });
            tables.ok_or(format!(
                "must be up to {most} tables, each under double brackets"
            ))
        })?;
        let numbered = (1..).zip(tables.unwrap_or_default());
        Ok(numbered
            .map(|(number, table): (usize, _)| self.child(&format!("{key}[{number}]"), Some(table)))
            .collect())
    }

    pub(super) fn is_there(&self) -> bool {
        self.table.is_some()
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.table
            .into_iter()
            .flat_map(|table| table.keys())
            .any(|name| plain(name.get_ref()) == key)
    }

    /// For a key that must be given.
    pub(super) fn required<T>(&self, key: &str, value: Option<T>) -> Result<T, FileError> {
        value.ok_or_else(|| self.error(key, "is needed"))
    }

    pub(super) fn text(&mut self, key: &'static str) -> Result<Option<String>, FileError> {
        self.read(key, |value| {
            Ok(value
                .as_str()
                .ok_or("must be text in quotes")?
                .trim()
                .to_owned())
        })
    }

    /// Text that is an address; `example` shows one.
    pub(super) fn address<T: FromStr>(
        &mut self,
        key: &'static str,
        example: &str,
    ) -> Result<Option<T>, FileError> {
        self.read(key, |value| {
            let address = value.as_str().and_then(|text| text.trim().parse().ok());
            address.ok_or(format!("must be an address such as \"{example}\""))
        })
    }

    pub(super) fn number(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
        target: &mut f64,
    ) -> Result<(), FileError> {
        self.set(key, target, |value| number(value, &range))
    }

    /// Written in degrees, kept in radians.
    pub(super) fn degrees(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
        target: &mut f64,
    ) -> Result<(), FileError> {
        self.set(key, target, |value| {
            number(value, &range).map(f64::to_radians)
        })
    }

    pub(super) fn whole(
        &mut self,
        key: &'static str,
        range: RangeInclusive<usize>,
        target: &mut usize,
    ) -> Result<(), FileError> {
        self.set(key, target, |value| whole(value, &range))
    }

    pub(super) fn numbers<const COUNT: usize>(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
        target: &mut [f64; COUNT],
    ) -> Result<(), FileError> {
        self.set(key, target, |value| {
            array(value, |item| number(item, &range))
        })
    }

    /// Of something that is there, relative to the configuration's folder.
    pub(super) fn path(&mut self, key: &'static str) -> Result<Option<PathBuf>, FileError> {
        let file = self.path;
        self.read(key, |value| path(value, file))
    }

    /// A list of those.
    pub(super) fn paths(&mut self, key: &'static str) -> Result<Vec<PathBuf>, FileError> {
        let file = self.path;
        Ok(self
            .read(key, |value| list(value, |item| path(item, file)))?
            .unwrap_or_default())
    }

    pub(super) fn flag(&mut self, key: &'static str, target: &mut bool) -> Result<(), FileError> {
        self.set(key, target, |value| {
            value.as_bool().ok_or("must be true or false".to_owned())
        })
    }

    pub(super) fn choice<T: FromStr<Err: Display>>(
        &mut self,
        key: &'static str,
        target: &mut T,
    ) -> Result<(), FileError> {
        if let Some(value) = self.parsed(key)? {
            *target = value;
        }
        Ok(())
    }

    /// One of a set of names.
    pub(super) fn parsed<T: FromStr<Err: Display>>(
        &mut self,
        key: &'static str,
    ) -> Result<Option<T>, FileError> {
        self.read(key, |value| {
            let name = value
                .as_str()
                .or(value.as_integer().map(|integer| integer.as_str()));
            name.ok_or("must be a string")?
                .parse()
                .map_err(|error| format!("has an {error}"))
        })
    }

    /// `convert` says what the value must be, to follow the key's name in a message.
    pub(super) fn set<T>(
        &mut self,
        key: &'static str,
        target: &mut T,
        convert: impl FnOnce(&'a DeValue<'a>) -> Result<T, String>,
    ) -> Result<(), FileError> {
        if let Some(value) = self.read(key, convert)? {
            *target = value;
        }
        Ok(())
    }

    pub(super) fn read<T>(
        &mut self,
        key: &'static str,
        convert: impl FnOnce(&'a DeValue<'a>) -> Result<T, String>,
    ) -> Result<Option<T>, FileError> {
        if !self.asked.contains(&key) {
            self.asked.push(key);
        }
        let mut entries = self
            .table
            .into_iter()
            .flatten()
            .filter(|(name, _)| plain(name.get_ref()) == key);
        let Some((_, value)) = entries.next() else {
            return Ok(None);
        };
        if let Some((again, _)) = entries.next() {
            return Err(self.error_at(
                again.span().start,
                format!("`{}{key}` is given twice", self.prefix),
            ));
        }
        convert(value.get_ref())
            .map(Some)
            .map_err(|problem| self.error(key, problem))
    }

    /// An error about a key, at its line if it is there.
    pub(super) fn error(&self, key: &str, problem: impl Display) -> FileError {
        let cause = format!("`{}{key}` {problem}", self.prefix);
        match self
            .table
            .into_iter()
            .flatten()
            .find(|(name, _)| plain(name.get_ref()) == plain(key))
        {
            Some((name, _)) => self.error_at(name.span().start, cause),
            None => FileError::new(self.path, cause),
        }
    }

    pub(super) fn finish(&self) -> Result<(), FileError> {
        let names = self.table.into_iter().flat_map(|table| table.keys());
        let unknown = names.filter(|name| !self.asked.contains(&plain(name.get_ref()).as_str()));
        let Some(name) = unknown.min_by_key(|name| name.span().start) else {
            return Ok(());
        };
        let typed: String = plain(name.get_ref()).chars().take(64).collect();
        let likenesses = self
            .asked
            .iter()
            .map(|key| (strsim::jaro_winkler(&typed, key), key));
        let advice = match likenesses.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((likeness, key)) if likeness >= LEAST_LIKENESS => format!("did you mean `{key}`?"),
            _ => format!("the keys here are {}", self.asked.join(", ")),
        };
        let cause = format!(
            "unknown key `{}{}`; {advice}",
            self.prefix,
            typed.escape_debug()
        );
        Err(self.error_at(name.span().start, cause))
    }

    fn child(&self, name: &str, table: Option<&'a DeTable<'a>>) -> Self {
        Self {
            prefix: format!("{}{name}.", self.prefix),
            table,
            asked: Vec::new(),
            ..*self
        }
    }

    fn error_at(&self, offset: usize, cause: String) -> FileError {
        FileError::at_line(self.path, line_at(self.text, offset), cause)
    }
}

fn path(value: &DeValue, configuration: &Path) -> Result<PathBuf, String> {
    let (folder, written) = (
        configuration.parent().unwrap_or(Path::new("")),
        value.as_str().ok_or("must be a path in quotes")?,
    );
    let spellings = [
        folder.join(written),
        folder.join(written.replace('\\', "/")),
    ];
    let found = spellings.iter().find(|path| path.exists()).cloned();
    found.ok_or(format!(
        "names {}, which is not there",
        spellings[1].display()
    ))
}

fn integer(value: &DeValue) -> Option<i64> {
    value
        .as_integer()
        .and_then(|integer| i64::from_str_radix(integer.as_str(), integer.radix()).ok())
}

pub(super) fn number(value: &DeValue, range: &RangeInclusive<f64>) -> Result<f64, String> {
    let float = value
        .as_float()
        .and_then(|float| float.as_str().parse().ok());
    let number = float.or(integer(value).map(|integer| integer as f64));
    (number.filter(|number| range.contains(number)))
        .ok_or_else(|| format!("must be a number from {} to {}", range.start(), range.end()))
}

pub(super) fn whole(value: &DeValue, range: &RangeInclusive<usize>) -> Result<usize, String> {
    let written_as_float = || {
        number(value, &(0.0..=1e15))
            .ok()
            .filter(|number| number.fract() == 0.0)
    };
    let whole = integer(value).or_else(|| Some(written_as_float()? as i64));
    (whole
        .and_then(|whole| usize::try_from(whole).ok())
        .filter(|whole| range.contains(whole)))
    .ok_or_else(|| {
        format!(
            "must be a whole number from {} to {}",
            range.start(),
            range.end()
        )
    })
}

pub(super) fn list<T>(
    value: &DeValue,
    convert: impl Fn(&DeValue) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    let items = value.as_array().ok_or("must be a list")?.iter();
    items
        .map(|item| {
            convert(item.get_ref()).map_err(|problem| format!("is a list, and each item {problem}"))
        })
        .collect()
}

pub(super) fn array<T, const COUNT: usize>(
    value: &DeValue,
    convert: impl Fn(&DeValue) -> Result<T, String>,
) -> Result<[T; COUNT], String> {
    let wrong_shape = || format!("must be a list of {COUNT}");
    value.as_array().ok_or_else(wrong_shape)?;
    list(value, convert)?.try_into().map_err(|_| wrong_shape())
}
