//! A bag's messages in the order of their log times, from one file or from a folder of them.
//!
//! Converters write one topic after another, so a file's index is followed where it has one. A file
//! without was cut off while it was recorded, and is in order as it stands.

use std::collections::{BTreeMap, VecDeque};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egosphere_core::Time;

use super::container::{Chunk, Container, Contents, Found, MOST_BYTES, Message, Topic};
use super::parts::{ZSTD_MAGIC, format_of, parts};
use super::{db3_file, mcap_file, ros1_file};
use crate::ros::Parsed;
use crate::{FileError, files};

/// Past this many bytes of messages that wait for their turn, they go as they are.
const MOST_HELD_BYTES: usize = 256 << 20;

/// One file.
pub(super) struct Part {
    path: PathBuf,
    container: Box<dyn Container>,
    pub(super) contents: Contents,
    /// With an index, the chunks that are left, the earliest last.
    chunks: Vec<Chunk>,
    /// Without, where the next block is.
    next: Option<u64>,
    /// By time, and then by place in the file.
    waiting: BTreeMap<(Time, u64, usize), Message>,
    waiting_bytes: usize,
    error: Option<FileError>,
}

impl Part {
    pub(super) fn open(path: &Path) -> Result<Self, FileError> {
        let (format, mut contents) = (format_of(path)?, Contents::default());
        let (file, length) = files::open(path, u64::MAX)?;
        let failed = |cause| FileError::new(path, cause);
        let container: Box<dyn Container> = match format {
            "mcap" => Box::new(mcap_file::Mcap::open(file, length as u64, &mut contents)),
            "db3" => Box::new(db3_file::Db3::open(path, &mut contents).map_err(failed)?),
            _ => {
                Box::new(ros1_file::Ros1::open(file, length as u64, &mut contents).map_err(failed)?)
            }
        };
        let mut chunks = std::mem::take(&mut contents.chunks);
        chunks.sort_by_key(|chunk| std::cmp::Reverse((chunk.start, chunk.offset)));
        chunks.dedup_by_key(|chunk| chunk.offset);
        Ok(Self {
            path: path.to_owned(),
            container,
            next: chunks.is_empty().then_some(contents.start),
            contents,
            chunks,
            waiting: BTreeMap::new(),
            waiting_bytes: 0,
            error: None,
        })
    }

    fn next(&mut self, is_wanted: &dyn Fn(&Topic) -> bool) -> Option<Result<Message, FileError>> {
        loop {
            let first = self
                .waiting
                .first_key_value()
                .map(|(&(time, offset, _), _)| (time, offset));
            let is_due = |chunk: &mut Chunk| {
                first.is_none_or(|first| (chunk.start, chunk.offset) < first)
                    && self.waiting_bytes < MOST_HELD_BYTES
            };
            if let Some(error) = self
                .error
                .take_if(|_| first.is_none() || self.next.is_none() && !self.chunks.is_empty())
            {
                return Some(Err(error));
            } else if let Some(chunk) = self.chunks.pop_if(is_due) {
                let wants = |id| {
                    self.contents
                        .topics
                        .get(id)
                        .is_none_or(|topic| is_wanted(topic))
                };
                if chunk.topics.is_empty() || chunk.topics.iter().any(wants) {
                    self.load(chunk.offset, is_wanted, |message| message.logged);
                }
            } else if let Some((_, message)) = self.waiting.pop_first() {
                self.waiting_bytes -= message.bytes.len();
                return Some(expanded(message).map_err(|cause| FileError::new(&self.path, cause)));
            } else {
                self.next = self.load(self.next?, is_wanted, |_| Time::default());
            }
        }
    }

    /// Gives where the next block is.
    fn load(
        &mut self,
        offset: u64,
        is_wanted: &dyn Fn(&Topic) -> bool,
        rank: fn(&Message) -> Time,
    ) -> Option<u64> {
        let mut found = Found {
            is_wanted,
            messages: Vec::new(),
        };
        let outcome = self.container.read(offset, &mut self.contents, &mut found);
        for (index, message) in found.messages.into_iter().enumerate() {
            self.waiting_bytes += message.bytes.len();
            self.waiting
                .insert((rank(&message), offset, index), message);
        }
        outcome.unwrap_or_else(|cause| {
            self.error = Some(FileError::new(&self.path, cause));
            None
        })
    }
}

/// `ros2 bag record` can compress each message by itself. No message in CDR starts like that.
fn expanded(mut message: Message) -> Parsed<Message> {
    if message.bytes.starts_with(&ZSTD_MAGIC) && message.fields().is_err() {
        let mut bytes = Vec::new();
        let decoder = zstd::Decoder::with_buffer(&message.bytes[..]);
        let read = decoder.and_then(|decoder| decoder.take(MOST_BYTES).read_to_end(&mut bytes));
        let name = &message.topic.name;
        if read.map_err(|error| format!("a message of {name} is damaged: {error}"))? as u64
            == MOST_BYTES
        {
            return Err(format!(
                "a message of {name} expands past the limit of {MOST_BYTES} bytes"
            ));
        }
        message.bytes = bytes;
    }
    Ok(message)
}

pub(super) struct Messages {
    left: VecDeque<PathBuf>,
    part: Option<Part>,
}

impl Messages {
    pub(super) fn of(path: &Path) -> Result<Self, FileError> {
        Ok(Self {
            left: parts(path)?.into(),
            part: None,
        })
    }

    /// Topics that have been declared in the file that is being read.
    pub(super) fn topics(&self) -> impl Iterator<Item = &Arc<Topic>> {
        self.part
            .iter()
            .flat_map(|part| part.contents.topics.values())
    }

    /// A message that was wanted when its chunk was read is given, even if it no longer is.
    pub(super) fn next(
        &mut self,
        is_wanted: &dyn Fn(&Topic) -> bool,
    ) -> Option<Result<Message, FileError>> {
        loop {
            if let Some(outcome) = self.part.as_mut().and_then(|part| part.next(is_wanted)) {
                return Some(outcome);
            }
            match Part::open(&self.left.pop_front()?) {
                Ok(part) => self.part = Some(part),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}
