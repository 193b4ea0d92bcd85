//! What a bag holds, for people.

use std::collections::BTreeMap;
use std::path::Path;

use super::container::Topic;
use super::messages::{Messages, Part};
use super::parts::{format_of, parts};
use super::survey::{FirstMessage, Survey};
use crate::FileError;

/// A bag's topics.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BagSummary {
    /// `mcap`, `db3` or `bag`.
    pub format: &'static str,
    /// By name.
    pub topics: BTreeMap<String, TopicSummary>,
    /// Where it is cut off or damaged, if that was found.
    pub fault: Option<FileError>,
}

/// One topic.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TopicSummary {
    /// Its messages' type.
    pub type_name: String,
    /// How many there are.
    pub messages: u64,
    /// The frame of the first, if its type is read and has one.
    pub frame: Option<String>,
    /// What the first holds, if it is a scan or an image.
    pub first: Option<FirstMessage>,
}

/// Counts by the bag's index, or reads it through if it has none.
pub fn summarise_bag(path: &Path) -> Result<BagSummary, FileError> {
    let survey = Survey::of(path, &[])?;
    let topics = survey.topics.into_iter().map(|(name, entry)| {
        let summary = TopicSummary {
            type_name: entry.topic.type_name.clone(),
            messages: if survey.is_indexed { entry.count } else { 0 },
            frame: Some(entry.frame).filter(|frame| !frame.is_empty()),
            first: entry.first,
        };
        (name, summary)
    });
    let format = parts(path)?
        .first()
        .map_or(Ok(""), |part| format_of(part))?;
    let mut summary = BagSummary {
        format,
        topics: topics.collect(),
        fault: survey.error,
    };
    let mut messages = Messages::of(path)?;
    while !survey.is_indexed
        && let Some(outcome) = messages.next(&|_| true)
    {
        match outcome {
            Ok(message) => {
                let Topic {
                    name, type_name, ..
                } = &*message.topic;
                let entry = summary.topics.entry(name.clone()).or_default();
                (entry.type_name, entry.messages) = (type_name.clone(), entry.messages + 1);
            }
            Err(error) => summary.fault = Some(error),
        }
    }
    Ok(summary)
}

/// The configuration that Egosphere keeps in its own recordings.
pub fn recorded_configuration(path: &Path) -> Option<String> {
    let parts = parts(path).ok()?;
    let first = parts
        .first()
        .filter(|first| format_of(first) == Ok("mcap"))?;
    Part::open(first).ok()?.contents.configuration
}
