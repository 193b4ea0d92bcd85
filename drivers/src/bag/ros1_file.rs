//! ROS 1's bag, version 2.0. A record is a header of `name=value` fields, then data; each has its
//! length before it. A block is one top-level record, most often a chunk.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use egosphere_core::Time;

use super::container::{CUT_OFF, Chunk, Container, Contents, Found, check_size};
use crate::ros::{Encoding, Fields, Parsed};
use crate::text::quoted;

pub(super) const MAGIC: &[u8] = b"#ROSBAG V2.0\n";
const MESSAGE: u8 = 2;
const CHUNK: u8 = 5;
const CHUNK_INFO: u8 = 6;
const CONNECTION: u8 = 7;

pub(super) struct Ros1 {
    file: BufReader<File>,
    length: u64,
}

impl Ros1 {
    pub(super) fn open(file: File, length: u64, contents: &mut Contents) -> Parsed<Self> {
        let mut bag = Self {
            file: BufReader::new(file),
            length,
        };
        contents.start = MAGIC.len() as u64;
        let (header, _) = bag.piece(contents.start)?;
        if field(&header, "encryptor").is_ok() {
            return Err("it is encrypted".to_owned());
        }
        // A recorder that was killed leaves the index's place at zero.
        let index: u64 = value(&header, "index_pos")?.number()?;
        let mut next = Ok(Some(index).filter(|&index| index > 0));
        let nothing = &mut Found::nothing();
        while let Ok(Some(offset)) = next {
            next = bag.read(offset, contents, nothing);
        }
        if next.is_err() || contents.chunks.len() != value(&header, "chunk_count")?.size()? {
            (contents.chunks, contents.counts) = (Vec::new(), None);
        }
        Ok(bag)
    }

    /// As much of a header or of data as the file has, and where that should end.
    fn piece(&mut self, offset: u64) -> Parsed<(Vec<u8>, u64)> {
        let (mut length, mut bytes) = ([0; 4], Vec::new());
        let found = self
            .file
            .seek(SeekFrom::Start(offset))
            .and_then(|_| self.file.read_exact(&mut length));
        found.map_err(|_| CUT_OFF)?;
        let length = u64::from(u32::from_le_bytes(length));
        bytes.reserve(check_size("a record", length)?.min(self.length as usize));
        let read = self.file.by_ref().take(length).read_to_end(&mut bytes);
        read.map_err(|error| error.to_string())?;
        Ok((bytes, offset + 4 + length))
    }
}

impl Container for Ros1 {
    fn read(
        &mut self,
        offset: u64,
        contents: &mut Contents,
        found: &mut Found,
    ) -> Parsed<Option<u64>> {
        if offset == self.length {
            return Ok(None);
        }
        let (header, middle) = self.piece(offset)?;
        let (data, end) = self.piece(middle)?;
        let outcome = match field(&header, "op")? {
            [CHUNK] => read_chunk(&header, &data, contents, found),
            _ if end > self.length => Ok(()),
            _ => take(&header, &data, contents, found),
        };
        if end > self.length {
            Err(CUT_OFF.to_owned())
        } else {
            outcome.map(|()| Some(end))
        }
    }
}

fn read_chunk(
    header: &[u8],
    data: &[u8],
    contents: &mut Contents,
    found: &mut Found,
) -> Parsed<()> {
    let size = check_size("a chunk", value(header, "size")?.number::<u32>()?.into())?;
    let mut expanded = Vec::new();
    let mut expand = |decoder: &mut dyn Read| {
        decoder
            .take(size as u64)
            .read_to_end(&mut expanded)
            .map(drop)
    };
    let (outcome, records) = match field(header, "compression")? {
        b"none" => (Ok(()), data),
        b"bz2" => (
            expand(&mut bzip2::bufread::BzDecoder::new(data)),
            &expanded[..],
        ),
        b"lz4" => (
            lz4::Decoder::new(data).and_then(|mut decoder| expand(&mut decoder)),
            &expanded[..],
        ),
        other => {
            return Err(format!(
                "a chunk has the unknown compression {}",
                quoted(&String::from_utf8_lossy(other))
            ));
        }
    };
    let mut rest = records;
    while !rest.is_empty() {
        let (header, data) = split(&mut rest)
            .zip(split(&mut rest))
            .ok_or("a chunk is damaged")?;
        take(header, data, contents, found)?;
    }
    outcome.map_err(|error| format!("a chunk is damaged: {error}"))
}

fn take(header: &[u8], data: &[u8], contents: &mut Contents, found: &mut Found) -> Parsed<()> {
    let text = |fields, name| field(fields, name).map(String::from_utf8_lossy);
    match field(header, "op")? {
        [MESSAGE] => {
            let logged: Time = value(header, "time")?.time()?;
            contents.offer(value(header, "conn")?.number()?, logged, data, found);
        }
        [CONNECTION] => {
            let id = value(header, "conn")?.number()?;
            contents.add_topic(id, &text(header, "topic")?, &text(data, "type")?, "ros1")?;
        }
        [CHUNK_INFO] => {
            let pairs = data.as_chunks::<8>().0.iter();
            let pairs =
                pairs.map(|pair| bytemuck::cast::<_, [[u8; 4]; 2]>(*pair).map(u32::from_le_bytes));
            for [id, count] in pairs.clone() {
                *contents
                    .counts
                    .get_or_insert_default()
                    .entry(id)
                    .or_default() += u64::from(count);
            }
            contents.chunks.push(Chunk {
                start: value(header, "start_time")?.time()?,
                offset: value(header, "chunk_pos")?.number()?,
                topics: pairs.map(|[id, _]| id).collect(),
            });
        }
        _ => {}
    }
    Ok(())
}

/// Takes a length and that many bytes off the front.
fn split<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?);
    bytes.split_off(..length as usize)
}

fn field<'a>(mut fields: &'a [u8], name: &str) -> Parsed<&'a [u8]> {
    std::iter::from_fn(|| split(&mut fields))
        .find_map(|field| field.strip_prefix(name.as_bytes())?.strip_prefix(b"="))
        .ok_or_else(|| format!("a record is damaged: it has no `{name}`"))
}

fn value<'a>(fields: &'a [u8], name: &str) -> Parsed<Fields<'a>> {
    Fields::new(field(fields, name)?, Encoding::Ros1)
}
