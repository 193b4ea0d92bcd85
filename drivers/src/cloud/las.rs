//! ASPRS's LAS, and LAZ. Coordinates are scaled and offset, and left in the file's own system.

use std::error::Error;
use std::fs::File;
use std::io::{BufReader, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use las::Reader;
use las::raw;

use super::laz::{Compression, bytes_at};
use super::record::{Header, MOST_HELD_BYTES, MOST_POINTS, Record, Visit, check_count};

/// Points that are decoded together. A damaged LAZ file loses the batch that the damage is in.
const BATCH: u64 = 256;

type Outcome<T> = Result<T, Box<dyn Error>>;

pub(super) fn read(file: File, length: u64, most: u64, visit: Visit) -> Result<Header, String> {
    // The LAZ decoder trusts its input, and some damage makes it panic.
    let work = AssertUnwindSafe(|| decode(BufReader::new(file), length, most, visit));
    let outcome = catch_unwind(work).map_err(|_| "its compressed points are damaged")?;
    outcome.map_err(|error| error.to_string())
}

fn decode(mut file: BufReader<File>, length: u64, most: u64, visit: Visit) -> Outcome<Header> {
    file.rewind()?;
    let raw = raw::Header::read_from(&mut file)?;
    check_sizes(&mut file, &raw, length)?;
    file.rewind()?;
    let header = las::Header::new(&mut file)?;
    let (format, declared) = (*header.point_format(), header.number_of_points());
    let stride = u64::from(format.len());
    let mut left = declared;
    if !format.is_compressed {
        left = left.min(length.saturating_sub(raw.offset_to_point_data.into()) / stride);
    } else if header.laz_vlr()?.items_size() != stride {
        return Err("its compressed points are not of the size that its header gives".into());
    }
    check_count(declared, most)?;
    if format.is_compressed {
        let record = header
            .vlrs()
            .iter()
            .find(|vlr| las::laz::is_laszip_vlr(vlr));
        let compression = record.and_then(|record| Compression::of(&record.data));
        let compression = compression.ok_or("its LASzip record is damaged")?;
        compression.check(&mut file, raw.offset_to_point_data.into(), length, declared)?;
    }
    file.rewind()?;
    let mut reader = Reader::new(file)?;
    while left > 0
        && let Ok(batch) = reader.read_points(left.min(BATCH))
    {
        for point in batch.points() {
            let point = point?;
            visit(Record {
                position: [point.x, point.y, point.z],
                intensity: point.intensity.into(),
                time: point.gps_time.unwrap_or(f64::NAN),
                class: point.classification.into(),
            });
        }
        left = left.saturating_sub(BATCH);
    }
    let names = ["x", "y", "z", "intensity"].into_iter();
    let fields = names
        .chain(format.has_gps_time.then_some("gps_time"))
        .map(str::to_owned)
        .collect();
    Ok(Header {
        format: if format.is_compressed { "laz" } else { "las" },
        fields,
        declared,
    })
}

/// The crate reserves memory by these counts before it reads what they count.
fn check_sizes(file: &mut BufReader<File>, header: &raw::Header, length: u64) -> Outcome<()> {
    /// From an extended record's start.
    const TO_RECORD_LENGTH: u64 = 20;
    let large_count = header
        .large_file
        .map_or(0, |large| large.number_of_point_records);
    check_count(large_count, MOST_POINTS)?;
    let record = header
        .evlr
        .and_then(|evlr| {
            bytes_at(
                file,
                evlr.start_of_first_evlr.checked_add(TO_RECORD_LENGTH)?,
            )
        })
        .map(u64::from_le_bytes);
    if record.max(Some(header.offset_to_point_data.into())) > Some(length.min(MOST_HELD_BYTES)) {
        return Err("it claims records that are longer than the file, or over 256 MiB".into());
    }
    Ok(())
}
