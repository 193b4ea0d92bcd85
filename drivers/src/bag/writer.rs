//! Writes an MCAP file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use egosphere_core::Sensor;
use mcap::records::{MessageHeader, Metadata};
use mcap::write::NoSeek;

use super::topics::Entry;
use crate::ros::{self, Kind};
use crate::{CameraChoice, FileError, Selection};

/// The metadata record that holds the settings, and their key in it.
pub(super) const METADATA: &str = "egosphere";
pub(super) const CONFIGURATION: &str = "configuration";
const FORMAT_VERSION: &str = "1";
/// Keeps the last message for subscribers that come late, as `/tf_static` must.
const LATCHED: &str = "- {history: 1, depth: 1, reliability: 1, durability: 1, \
    deadline: {sec: 0, nsec: 0}, lifespan: {sec: 0, nsec: 0}, liveliness: 1, \
    liveliness_lease_duration: {sec: 0, nsec: 0}, avoid_ros_namespace_conventions: false}";

/// A file that keeps its first error and writes nothing after it, so that what it has stays whole.
struct Disk {
    file: File,
    error: Arc<OnceLock<io::Error>>,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.error.get().is_none()
            && let Err(error) = self.file.write_all(bytes)
        {
            self.error.get_or_init(|| error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An MCAP file that is being written. Whatever has been flushed can be read, however it ends.
pub struct BagWriter {
    path: PathBuf,
    writer: mcap::Writer<NoSeek<io::BufWriter<Disk>>>,
    error: Arc<OnceLock<io::Error>>,
    /// Each topic's channel, and its count of messages.
    channels: BTreeMap<String, (u16, u32)>,
    /// Log times never fall, so that the messages come back in the order that they were written.
    logged: u64,
}

impl BagWriter {
    /// Declares the selection's topics at once. A file that is there already is not overwritten.
    pub fn create(
        path: &Path,
        selection: &Selection,
        configuration: &str,
    ) -> Result<Self, FileError> {
        let file = File::create_new(path)
            .map_err(|error| FileError::new(path, format!("cannot record to it: {error}")))?;
        let error = Arc::new(OnceLock::new());
        let options = mcap::WriteOptions::new()
            .profile("ros2")
            .library(concat!("egosphere ", env!("CARGO_PKG_VERSION")))
            .compression(Some(mcap::Compression::Lz4))
            .disable_seeking(true);
        let writer = options.create(NoSeek::new(io::BufWriter::new(Disk {
            file,
            error: error.clone(),
        })));
        let writer = writer.map_err(|error| FileError::new(path, error))?;
        let mut bag = Self {
            path: path.to_owned(),
            writer,
            error,
            channels: BTreeMap::new(),
            logged: 0,
        };
        let metadata = [
            ("format_version", FORMAT_VERSION),
            (CONFIGURATION, configuration),
        ];
        let metadata = metadata
            .map(|(key, value)| (key.to_owned(), value.to_owned()))
            .into();
        let written = bag.writer.write_metadata(&Metadata {
            name: METADATA.to_owned(),
            metadata,
        });
        bag.check(written)?;
        let images = selection
            .cameras
            .iter()
            .flat_map(CameraChoice::topics)
            .map(|topic| (topic, Kind::Image));
        let clouds = selection
            .lidars
            .iter()
            .flat_map(|lidar| &lidar.topic)
            .map(|topic| (topic, Kind::PointCloud));
        let others = selection.topics.iter().map(|(sensor, topic)| match sensor {
            Sensor::Gnss => (topic, Kind::Gnss),
            Sensor::Imu => (topic, Kind::Imu),
            _ => (topic, Kind::Odometry),
        });
        for (topic, kind) in images.chain(clouds).chain(others) {
            bag.declare(topic, kind)?;
        }
        bag.flush().map(|()| bag)
    }

    fn declare(&mut self, topic: &str, kind: Kind) -> Result<(), FileError> {
        let (name, definition) = ros::definition(kind);
        let quality = if topic == "/tf_static" { LATCHED } else { "" };
        let metadata = [("offered_qos_profiles".to_owned(), quality.to_owned())].into();
        let schema = self
            .writer
            .add_schema(&name, "ros2msg", definition.as_bytes());
        let channel =
            schema.and_then(|schema| self.writer.add_channel(schema, topic, "cdr", &metadata));
        let channel = self.check(channel)?;
        self.channels.insert(topic.to_owned(), (channel, 0));
        Ok(())
    }

    /// Adds a message.
    pub fn write(&mut self, entry: &Entry) -> Result<(), FileError> {
        if !self.channels.contains_key(&entry.topic) {
            self.declare(&entry.topic, entry.kind)?;
        }
        let (channel_id, sequence) = self.channels.entry(entry.topic.clone()).or_default();
        let publish_time = entry.time.nanos().max(0) as u64;
        (self.logged, *sequence) = (self.logged.max(publish_time), sequence.wrapping_add(1));
        let header = MessageHeader {
            channel_id: *channel_id,
            sequence: *sequence,
            log_time: self.logged,
            publish_time,
        };
        let written = self.writer.write_to_known_channel(&header, &entry.bytes);
        self.check(written)
    }

    /// Hands all that has been written to the system.
    pub fn flush(&mut self) -> Result<(), FileError> {
        let flushed = self.writer.flush();
        self.check(flushed)
    }

    /// Adds the index.
    pub fn finish(mut self) -> Result<(), FileError> {
        let finished = self.writer.finish();
        self.check(finished).map(drop)
    }

    fn check<T>(&self, outcome: mcap::McapResult<T>) -> Result<T, FileError> {
        match self.error.get() {
            Some(error) => Err(FileError::new(&self.path, error)),
            None => outcome.map_err(|error| FileError::new(&self.path, error)),
        }
    }
}
