//! A TOML table that is read key by key, so that every mistake has its line.

use std::fmt::Display;

use serde_json::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::mistake::{Lines, Mistake, shown};

/// A name is suggested for a misspelt one if they are at least this alike (Jaro-Winkler).
const LEAST_LIKENESS: f64 = 0.8;

pub(super) struct Table<'a> {
    pub(super) line: usize,
    lines: &'a Lines,
    /// In the order of their lines.
    entries: Vec<Entry<'a>>,
    asked: Vec<&'static str>,
}

#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub(super) key: String,
    line: usize,
    value: &'a DeValue<'a>,
    lines: &'a Lines,
}

/// Names may differ in case, and have `-` or a space for `_`.
pub(super) fn plain(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', ' '], "_")
}

/// What to say of a name that is none of these.
pub(super) fn advice<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    let name: String = name.chars().take(64).collect();
    let likenesses = known
        .clone()
        .map(|other| (strsim::jaro_winkler(&name, other), other));
    match likenesses.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, other)) if likeness >= LEAST_LIKENESS => format!("did you mean `{other}`?"),
        _ => format!(
            "the choices are {}",
            known.take(40).collect::<Vec<_>>().join(", ")
        ),
    }
}

impl<'a> Table<'a> {
    pub(super) fn new(
        table: &'a DeTable<'a>,
        line: usize,
        lines: &'a Lines,
    ) -> Result<Self, Mistake> {
        let mut entries: Vec<_> = (table.iter())
            .map(|(key, value)| Entry {
                key: plain(key.get_ref()),
                line: lines.at(key.span().start),
                value: value.get_ref(),
                lines,
            })
            .collect();
        entries.sort_by_key(|entry| entry.line);
        let mut keys = std::collections::BTreeSet::new();
        if let Some(again) = entries.iter().find(|entry| !keys.insert(&entry.key)) {
            return Err(again.mistake("is given twice"));
        }
        Ok(Self {
            line,
            lines,
            entries,
            asked: Vec::new(),
        })
    }

    pub(super) fn take(&mut self, key: &'static str) -> Option<Entry<'a>> {
        if !self.asked.contains(&key) {
            self.asked.push(key);
        }
        self.entries.iter().find(|entry| entry.key == key).cloned()
    }

    /// The table under a key; an empty one if the key is absent.
    pub(super) fn table(&mut self, key: &'static str) -> Result<Self, Mistake> {
        let Some(entry) = self.take(key) else {
            return Ok(Self {
                entries: Vec::new(),
                asked: Vec::new(),
                ..*self
            });
        };
        let table = entry
            .value
            .as_table()
            .ok_or_else(|| entry.mistake("must be a table"))?;
        Self::new(table, entry.line, self.lines)
    }

    /// Refuses the keys that nobody has asked for.
    pub(super) fn finish(&self) -> Result<(), Mistake> {
        let unknown = self
            .entries
            .iter()
            .find(|entry| !self.asked.contains(&&*entry.key));
        unknown.map_or(Ok(()), |entry| {
            let advice = advice(&entry.key, self.asked.iter().copied());
            Err(entry.mistake(format!("is not a key here; {advice}")))
        })
    }
}

impl<'a> Entry<'a> {
    pub(super) fn mistake(&self, problem: impl Display) -> Mistake {
        Mistake::new(self.line, format!("{} {problem}", shown(&self.key)))
    }

    /// Null stands for what no argument can be.
    pub(super) fn json(&self) -> Value {
        json(self.value)
    }

    pub(super) fn text(&self) -> Result<&'a str, Mistake> {
        self.value
            .as_str()
            .ok_or_else(|| self.mistake("must be text in quotes"))
    }

    pub(super) fn number(&self, least: f64, most: f64) -> Result<f64, Mistake> {
        (self
            .json()
            .as_f64()
            .filter(|number| (least..=most).contains(number)))
        .ok_or_else(|| self.mistake(format!("must be a number from {least} to {most}")))
    }

    pub(super) fn whole(&self, least: u32, most: u32) -> Result<u32, Mistake> {
        let number = self.number(least.into(), most.into()).ok();
        (number
            .filter(|number| number.fract() == 0.0)
            .map(|number| number as u32))
        .ok_or_else(|| self.mistake(format!("must be a whole number from {least} to {most}")))
    }

    /// Of a list of at least one, and at most so many.
    pub(super) fn tables(&self, most: usize) -> Result<Vec<Table<'a>>, Mistake> {
        let wrong = || {
            self.mistake(format!(
                "must be a list of 1 to {most} steps, each in {{ }} or under [[ ]]"
            ))
        };
        let table = |item: &'a Spanned<DeValue<'a>>| {
            let line = self.lines.at(item.span().start);
            Table::new(
                item.get_ref().as_table().ok_or_else(wrong)?,
                line,
                self.lines,
            )
        };
        let items = self
            .value
            .as_array()
            .filter(|items| (1..=most).contains(&items.len()));
        items.ok_or_else(wrong)?.iter().map(table).collect()
    }
}

fn json(value: &DeValue) -> Value {
    match value {
        DeValue::String(text) => text.trim().into(),
        DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix())
            .ok()
            .into(),
        DeValue::Float(number) => number.as_str().parse::<f64>().ok().into(),
        DeValue::Array(items) => items.iter().map(|item| json(item.get_ref())).collect(),
        _ => Value::Null,
    }
}
