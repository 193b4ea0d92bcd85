//! What the three kinds of bag file have in common.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::Time;

use crate::ros::{Encoding, Fields, Kind, Parsed};
use crate::text::quoted;

/// Of a message, and of a chunk once it is decompressed. Writers make chunks of about 1 MiB.
pub(super) const MOST_BYTES: u64 = 256 << 20;
const MOST_TOPICS: usize = 4096;
/// Of a topic or a type, in bytes.
pub(super) const LONGEST_NAME: usize = 1024;
pub(super) const CUT_OFF: &str = "it is cut off";

#[derive(Debug)]
pub(super) struct Topic {
    pub(super) name: String,
    pub(super) type_name: String,
    /// `None` if its messages cannot be read.
    pub(super) kind: Option<Kind>,
    encoding: Encoding,
}

impl Topic {
    pub(super) fn new(name: &str, type_name: &str, encoding: &str) -> Self {
        // Names end up in messages and on terminals.
        let plain = |text: &str| text.replace(char::is_control, "?");
        Self {
            name: plain(name),
            type_name: plain(type_name),
            kind: Kind::named(type_name).filter(|_| matches!(encoding, "ros1" | "cdr")),
            encoding: if encoding == "ros1" {
                Encoding::Ros1
            } else {
                Encoding::Cdr
            },
        }
    }
}

pub(super) struct Message {
    pub(super) topic: Arc<Topic>,
    /// When the recorder got it.
    pub(super) logged: Time,
    pub(super) bytes: Vec<u8>,
}

impl Message {
    pub(super) fn fields(&self) -> Parsed<Fields<'_>> {
        Fields::new(&self.bytes, self.topic.encoding)
    }
}

pub(super) struct Chunk {
    pub(super) start: Time,
    pub(super) offset: u64,
    /// Empty if the index does not say.
    pub(super) topics: Vec<u32>,
}

/// What a file says of itself. Topics are keyed by its own numbers for them.
#[derive(Default)]
pub(super) struct Contents {
    /// Without an index, those that have been met so far.
    pub(super) topics: BTreeMap<u32, Arc<Topic>>,
    pub(super) counts: Option<BTreeMap<u32, u64>>,
    /// Empty without an index.
    pub(super) chunks: Vec<Chunk>,
    /// Where the first block is.
    pub(super) start: u64,
    /// The settings that Egosphere recorded it with.
    pub(super) configuration: Option<String>,
}

impl Contents {
    pub(super) fn add_topic(
        &mut self,
        id: u32,
        name: &str,
        type_name: &str,
        encoding: &str,
    ) -> Parsed<()> {
        if self.topics.len() > MOST_TOPICS || name.len().max(type_name.len()) > LONGEST_NAME {
            return Err(format!(
                "at {} it passes the limit of {MOST_TOPICS} topics, with names of \
                 {LONGEST_NAME} bytes",
                quoted(name)
            ));
        }
        self.topics
            .entry(id)
            .or_insert_with(|| Arc::new(Topic::new(name, type_name, encoding)));
        Ok(())
    }

    /// Adds a message to `found`, if it is wanted.
    pub(super) fn offer(&self, id: u32, logged: Time, bytes: &[u8], found: &mut Found) {
        if let Some(topic) = self
            .topics
            .get(&id)
            .filter(|topic| (found.is_wanted)(topic))
        {
            found.messages.push(Message {
                topic: topic.clone(),
                logged,
                bytes: bytes.to_vec(),
            });
        }
    }
}

/// The wanted messages of a block.
pub(super) struct Found<'a> {
    pub(super) is_wanted: &'a dyn Fn(&Topic) -> bool,
    pub(super) messages: Vec<Message>,
}

impl Found<'static> {
    /// For reading a file's declarations alone.
    pub(super) fn nothing() -> Self {
        Self {
            is_wanted: &|_| false,
            messages: Vec::new(),
        }
    }
}

pub(super) trait Container: Send {
    /// Reads the block at `offset`, and gives where the next one is, if there is one. What was
    /// whole before an error is kept.
    fn read(
        &mut self,
        offset: u64,
        contents: &mut Contents,
        found: &mut Found,
    ) -> Parsed<Option<u64>>;
}

pub(super) fn check_size(what: &str, bytes: u64) -> Parsed<usize> {
    (bytes <= MOST_BYTES)
        .then_some(bytes as usize)
        .ok_or_else(|| format!("{what} claims {bytes} bytes; the limit is {MOST_BYTES}"))
}
