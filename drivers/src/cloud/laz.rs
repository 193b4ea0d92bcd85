//! Checks the sizes that a LAZ file claims, since its decoder reserves memory by them unchecked.

use std::io::{Read, Seek, SeekFrom};

use super::record::MOST_HELD_BYTES;

/// The compressor that has no chunks, and so no table of them.
const POINTWISE: u16 = 1;
/// The points a chunk where each chunk has a count of its own.
const VARIABLE: u32 = u32::MAX;
/// No chunk is shorter, since its first point is not compressed.
const LEAST_CHUNK_BYTES: u64 = 16;
const DAMAGED: &str = "its compressed points are cut off or damaged";

/// What LASzip's record says of how the points are compressed.
pub(super) struct Compression {
    is_chunked: bool,
    points_a_chunk: u32,
    point_bytes: u64,
    /// None before LAS 1.4's point formats, which store each field of a chunk by itself.
    layers: u64,
}

impl Compression {
    pub(super) fn of(record: &[u8]) -> Option<Self> {
        /// From the record's start.
        const TO_CHUNK_SIZE: usize = 12;
        const TO_ITEMS: usize = 34;
        let short = |at: usize| Some(u16::from_le_bytes(*record.get(at..)?.first_chunk()?));
        let mut compression = Self {
            is_chunked: short(0)? != POINTWISE,
            points_a_chunk: u32::from_le_bytes(*record.get(TO_CHUNK_SIZE..)?.first_chunk()?),
            point_bytes: 0,
            layers: 0,
        };
        // Each item has a type, a size and a version.
        for at in (TO_ITEMS..).step_by(6).take(short(TO_ITEMS - 2)?.into()) {
            let [bytes, layers] = bytes_and_layers(short(at)?, short(at + 2)?.into());
            compression.point_bytes += bytes;
            compression.layers += layers;
        }
        Some(compression)
    }

    /// Of a file of `length` bytes, whose `points` begin at `start`.
    pub(super) fn check(
        &self,
        file: &mut (impl Read + Seek),
        start: u64,
        length: u64,
        points: u64,
    ) -> Result<(), &'static str> {
        let mut first = start;
        if self.is_chunked {
            let chunks = count_chunks(file, start, length).ok_or(DAMAGED)?;
            if chunks > length / LEAST_CHUNK_BYTES {
                return Err("it claims more chunks than it can hold");
            }
            first += size_of::<u64>() as u64;
        }
        match self.layers {
            0 => Ok(()),
            _ => self.check_layers(file, first, length, points),
        }
    }

    /// A chunk is its first point, its count of points, each layer's size, and then the layers.
    fn check_layers(
        &self,
        file: &mut (impl Read + Seek),
        mut offset: u64,
        length: u64,
        mut points: u64,
    ) -> Result<(), &'static str> {
        while points > 0 {
            let count = bytes_at(file, offset + self.point_bytes).ok_or(DAMAGED)?;
            let sizes = (0..self.layers).map(|_| next_bytes(file).map(u32::from_le_bytes));
            let bytes: Option<u64> = sizes.map(|size| size.map(u64::from)).sum();
            let bytes = bytes.ok_or(DAMAGED)?;
            offset += self.point_bytes + size_of::<u32>() as u64 * (1 + self.layers) + bytes;
            if offset > length || bytes > MOST_HELD_BYTES {
                return Err("a chunk claims layers that are longer than the file, or over 256 MiB");
            }
            points = points.saturating_sub(u64::from(match self.points_a_chunk {
                VARIABLE => u32::from_le_bytes(count),
                fixed => fixed,
            }));
        }
        Ok(())
    }
}

/// Of an item, by its type. The decoder heeds the size that is given only for extra bytes.
fn bytes_and_layers(item: u16, size: u64) -> [u64; 2] {
    const POINT: u16 = 10;
    const COLOUR: u16 = 11;
    const COLOUR_AND_INFRARED: u16 = 12;
    const WAVE_PACKET: u16 = 13;
    const EXTRA_BYTES: u16 = 14;
    match item {
        POINT => [30, 9],
        COLOUR => [6, 1],
        COLOUR_AND_INFRARED => [8, 2],
        WAVE_PACKET => [29, 1],
        EXTRA_BYTES => [size, size],
        _ => [size, 0],
    }
}

/// By their table, whose place comes before the points. A writer that could not seek leaves it in
/// the file's last eight bytes.
fn count_chunks(file: &mut (impl Read + Seek), start: u64, length: u64) -> Option<u64> {
    /// From the table's start.
    const TO_COUNT: u64 = 4;
    let mut place_at = |offset: u64| {
        let table = i64::from_le_bytes(bytes_at(file, offset)?);
        u64::try_from(table).ok().filter(|&table| table > start)
    };
    let table = place_at(start).or_else(|| place_at(length.checked_sub(8)?))?;
    Some(u32::from_le_bytes(bytes_at(file, table + TO_COUNT)?).into())
}

pub(super) fn bytes_at<const COUNT: usize>(
    file: &mut (impl Read + Seek),
    offset: u64,
) -> Option<[u8; COUNT]> {
    file.seek(SeekFrom::Start(offset)).ok()?;
    next_bytes(file)
}

fn next_bytes<const COUNT: usize>(file: &mut impl Read) -> Option<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    file.read_exact(&mut bytes).ok().map(|()| bytes)
}
