//! Writes small bags of each format, with one message a chunk.

use std::io::{Cursor, Read};

use egosphere_core::Time;

/// A topic, a type, a log time and the message.
pub(super) struct Sent(
    pub(super) &'static str,
    pub(super) &'static str,
    pub(super) Time,
    pub(super) Vec<u8>,
);

#[derive(Debug, Clone, Copy)]
pub(super) enum Format {
    Mcap,
    Db3,
    /// With this compression.
    Ros1(&'static str),
}

pub(super) fn write(format: Format, messages: &[Sent]) -> Vec<u8> {
    match format {
        Format::Mcap => mcap(messages),
        Format::Db3 => db3(messages),
        Format::Ros1(compression) => ros1(messages, compression),
    }
}

/// Each message's topic, as the index of the first message that has it.
fn id(messages: &[Sent], topic: &str) -> u32 {
    messages.iter().position(|sent| sent.0 == topic).unwrap() as u32
}

fn mcap(messages: &[Sent]) -> Vec<u8> {
    let mut writer = mcap::Writer::new(Cursor::new(Vec::new())).unwrap();
    for Sent(topic, kind, time, bytes) in messages {
        let schema = writer.add_schema(kind, "ros2msg", b"").unwrap();
        let channel_id = writer
            .add_channel(schema, topic, "cdr", &Default::default())
            .unwrap();
        let header = mcap::records::MessageHeader {
            channel_id,
            sequence: 0,
            log_time: time.nanos() as u64,
            publish_time: 0,
        };
        writer.write_to_known_channel(&header, bytes).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

/// Every message is compressed by itself.
fn db3(messages: &[Sent]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let database = rusqlite::Connection::open(&file).unwrap();
    let tables = "PRAGMA page_size = 512; BEGIN; \
        CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format); \
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data); \
        CREATE INDEX by_time ON messages(timestamp)";
    database.execute_batch(tables).unwrap();
    for Sent(topic, kind, time, bytes) in messages {
        let (id, bytes) = (
            id(messages, topic),
            zstd::encode_all(&bytes[..], 1).unwrap(),
        );
        database
            .execute(
                "INSERT OR IGNORE INTO topics VALUES (?, ?, ?, 'cdr')",
                (id, topic, kind),
            )
            .unwrap();
        database
            .execute(
                "INSERT INTO messages VALUES (NULL, ?, ?, ?)",
                (id, time.nanos(), bytes),
            )
            .unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
    std::fs::read(&file).unwrap()
}

fn ros1(messages: &[Sent], compression: &str) -> Vec<u8> {
    let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes()[..], bytes].concat();
    let fields = |fields: &[(&str, &[u8])]| -> Vec<u8> {
        fields
            .iter()
            .flat_map(|(name, value)| sized(&[name.as_bytes(), b"=", value].concat()))
            .collect()
    };
    let record =
        |header: &[(&str, &[u8])], data: &[u8]| [sized(&fields(header)), sized(data)].concat();
    let start = |index: usize| {
        let (index, count) = (
            (index as u64).to_le_bytes(),
            (messages.len() as u32).to_le_bytes(),
        );
        [
            &b"#ROSBAG V2.0\n"[..],
            &record(
                &[("op", &[3]), ("index_pos", &index), ("chunk_count", &count)],
                b"",
            ),
        ]
        .concat()
    };
    let (mut chunks, mut index) = (Vec::new(), Vec::new());
    for Sent(topic, kind, time, bytes) in messages {
        let id = id(messages, topic).to_le_bytes();
        let time = [time.nanos() / 1_000_000_000, time.nanos() % 1_000_000_000]
            .map(|part| (part as u32).to_le_bytes());
        let connection = record(
            &[("op", &[7]), ("conn", &id), ("topic", topic.as_bytes())],
            &fields(&[("type", kind.as_bytes())]),
        );
        let plain = [
            connection.clone(),
            record(
                &[("op", &[2]), ("conn", &id), ("time", time.as_flattened())],
                bytes,
            ),
        ]
        .concat();
        let mut packed = plain.clone();
        if compression == "bz2" {
            packed.clear();
            bzip2::bufread::BzEncoder::new(&plain[..], bzip2::Compression::fast())
                .read_to_end(&mut packed)
                .unwrap();
        }
        let (place, size) = (
            ((start(0).len() + chunks.len()) as u64).to_le_bytes(),
            (plain.len() as u32).to_le_bytes(),
        );
        chunks.extend(record(
            &[
                ("op", &[5]),
                ("compression", compression.as_bytes()),
                ("size", &size),
            ],
            &packed,
        ));
        index.extend(connection);
        index.extend(record(
            &[
                ("op", &[6]),
                ("chunk_pos", &place),
                ("start_time", time.as_flattened()),
            ],
            &[id, [1, 0, 0, 0]].concat(),
        ));
    }
    [start(start(0).len() + chunks.len()), chunks, index].concat()
}
