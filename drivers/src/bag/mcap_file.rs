//! MCAP, with ROS 1's or ROS 2's encoding. A block is one top-level record, most often a chunk.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use egosphere_core::Time;
use mcap::records::{Record, op};
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::container::{
    CUT_OFF, Chunk, Container, Contents, Found, LONGEST_NAME, MOST_BYTES, check_size,
};
use super::writer::{CONFIGURATION, METADATA};
use crate::ros::Parsed;

/// A record's opcode and length.
const PREFIX: u64 = 9;
/// The footer's three fields, and the magic after them.
const FOOTER: u64 = 20 + mcap::MAGIC.len() as u64;

pub(super) struct Mcap {
    file: BufReader<File>,
    /// Where the file will be read next.
    position: u64,
    length: u64,
    schemas: BTreeMap<u16, String>,
}

impl Mcap {
    pub(super) fn open(file: File, length: u64, contents: &mut Contents) -> Self {
        let mut mcap = Self {
            file: BufReader::new(file),
            position: u64::MAX,
            length,
            schemas: BTreeMap::new(),
        };
        contents.start = mcap::MAGIC.len() as u64;
        let nothing = &mut Found::nothing();
        // Our settings follow the header.
        if let Ok(Some(second)) = mcap.read(contents.start, contents, nothing)
            && mcap.bytes_at(second) == Ok([op::METADATA])
        {
            mcap.read(second, contents, nothing).ok();
        }
        let summary = mcap
            .bytes_at(length.saturating_sub(FOOTER))
            .map(u64::from_le_bytes);
        let is_whole = mcap
            .bytes_at::<8>(length.saturating_sub(8))
            .is_ok_and(|end| end == mcap::MAGIC);
        let mut next = Ok(summary.ok().filter(|&start| is_whole && start > 0));
        while let Ok(Some(offset)) = next {
            next = mcap.read(offset, contents, nothing);
        }
        // The summary need not repeat the channels, and without them its index is of no use.
        if next.is_err() || contents.topics.is_empty() {
            (contents.chunks, contents.counts) = (Vec::new(), None);
        }
        mcap
    }

    fn seek(&mut self, offset: u64) -> Parsed<()> {
        let moved = match offset
            .checked_signed_diff(self.position)
            .filter(|_| self.position != u64::MAX)
        {
            Some(step) => self.file.seek_relative(step),
            None => self.file.seek(SeekFrom::Start(offset)).map(drop),
        };
        self.position = moved.as_ref().map_or(u64::MAX, |()| offset);
        moved.map_err(|error| error.to_string())
    }

    fn bytes_at<const COUNT: usize>(&mut self, offset: u64) -> Parsed<[u8; COUNT]> {
        let mut bytes = [0; COUNT];
        if offset.saturating_add(COUNT as u64) > self.length {
            return Err(CUT_OFF.to_owned());
        }
        self.seek(offset)?;
        self.position = u64::MAX;
        self.file
            .read_exact(&mut bytes)
            .map_err(|error| error.to_string())?;
        self.position = offset + COUNT as u64;
        Ok(bytes)
    }

    fn take(&mut self, record: Record, contents: &mut Contents, found: &mut Found) -> Parsed<()> {
        let time = |nanos: u64| Time::from_nanos(nanos as i64);
        match record {
            Record::Schema { header, .. } if header.name.len() <= LONGEST_NAME => {
                drop(self.schemas.insert(header.id, header.name))
            }
            Record::Channel(channel) => {
                let type_name = self
                    .schemas
                    .get(&channel.schema_id)
                    .map_or("", String::as_str);
                contents.add_topic(
                    channel.id.into(),
                    &channel.topic,
                    type_name,
                    &channel.message_encoding,
                )?;
            }
            Record::Message { header, data } => contents.offer(
                header.channel_id.into(),
                time(header.log_time),
                &data,
                found,
            ),
            Record::ChunkIndex(index) => contents.chunks.push(Chunk {
                start: time(index.message_start_time),
                offset: index.chunk_start_offset,
                topics: index
                    .message_index_offsets
                    .into_keys()
                    .map(u32::from)
                    .collect(),
            }),
            Record::Statistics(statistics) if !statistics.channel_message_counts.is_empty() => {
                let counts = statistics.channel_message_counts.into_iter();
                contents.counts = Some(counts.map(|(id, count)| (id.into(), count)).collect());
            }
            Record::Metadata(mut metadata) if metadata.name == METADATA => {
                contents.configuration = metadata.metadata.remove(CONFIGURATION);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Container for Mcap {
    fn read(
        &mut self,
        offset: u64,
        contents: &mut Contents,
        found: &mut Found,
    ) -> Parsed<Option<u64>> {
        /// From a chunk's start to its size once decompressed.
        const TO_SIZE: u64 = PREFIX + 16;
        const PIECE: usize = 1 << 20;
        let [opcode, length @ ..] = self.bytes_at::<9>(offset)?;
        let end = (offset + PREFIX).saturating_add(u64::from_le_bytes(length));
        match opcode {
            op::DATA_END | op::FOOTER => return Ok(None),
            op::MESSAGE_INDEX | op::ATTACHMENT | 0x80.. => return Ok(Some(end)),
            // A writer that was killed has not filled in its last chunk's lengths.
            op::CHUNK if end == u64::MAX => {}
            op::CHUNK => drop(check_size(
                "a chunk",
                u64::from_le_bytes(self.bytes_at(offset + TO_SIZE)?),
            )?),
            _ if end > self.length => return Err(CUT_OFF.to_owned()),
            _ => {}
        }
        self.seek(offset)?;
        let options = LinearReaderOptions::default()
            .with_skip_start_magic(true)
            .with_skip_end_magic(true)
            .with_validate_chunk_crcs(true)
            .with_record_length_limit(MOST_BYTES as usize);
        let (mut reader, mut taken, mut outcome) =
            (LinearReader::new_with_options(options), 0, Ok(Some(end)));
        while let Some(event) = reader.next_event() {
            match event {
                Ok(LinearReadEvent::ReadRequest(wanted)) => {
                    let room = reader.insert(
                        wanted
                            .min(PIECE)
                            .min((end - self.position).try_into().unwrap_or(PIECE)),
                    );
                    let count = self.file.read(room).map_err(|error| error.to_string())?;
                    self.position += count as u64;
                    reader.notify_read(count);
                }
                Ok(LinearReadEvent::Record { opcode, data }) => {
                    taken += PREFIX + data.len() as u64;
                    check_size("a chunk", taken)?;
                    let record =
                        mcap::parse_record(opcode, data).map_err(|_| "a record is damaged")?;
                    self.take(record, contents, found)?;
                }
                Err(error) => {
                    // A checksum that fails puts the whole chunk in doubt.
                    found.messages.retain(|_| end > self.length);
                    outcome = Err(if end > self.length {
                        CUT_OFF.to_owned()
                    } else {
                        format!("a chunk is damaged: {error}")
                    });
                    break;
                }
            }
        }
        outcome
    }
}
