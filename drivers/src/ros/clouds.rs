//! PointCloud2, VelodyneScan and LaserScan, each from after its header.

use std::f32::consts::TAU;

use egosphere_core::{Lidar, Point, Scan, Skew, Time};

use super::{Encoder, Fields, Kind, Parsed};
use crate::cloud::layout::{ByteOrder, Field, Layout, Scalar};
use crate::packets::{Decoder, Sweeps, Velodyne};
use crate::scan_builder::ScanBuilder;
use crate::text::quoted;

const MOST_FIELDS: usize = 1024;
/// Five seconds of the fastest model.
const MOST_PACKETS: usize = 20_000;
const MOST_RANGES: usize = 1 << 16;
/// PointField's code.
const FLOAT32: u8 = 7;
/// The field in which each point has the period of [`Skew::Clockwise`].
const PERIOD: &str = "clockwise_period";

/// Corrects an estimate of a sensor by what its message says.
pub(crate) type Correction = Box<dyn FnOnce(Lidar) -> Lidar>;

/// From a message of one of [`Kind::SCANS`].
pub(crate) fn scan(kind: Kind, fields: &mut Fields, time: Time) -> Parsed<(Scan, Correction)> {
    match kind {
        Kind::VelodyneScan => velodyne_scan(fields, time),
        Kind::LaserScan => laser_scan(fields, time),
        _ => point_cloud(fields, time),
    }
}

fn point_cloud(fields: &mut Fields, time: Time) -> Parsed<(Scan, Correction)> {
    let (height, width) = (fields.size()?, fields.size()?);
    let placed = fields.list(MOST_FIELDS, point_field)?;
    let order = if fields.number::<u8>()? == 0 {
        ByteOrder::Little
    } else {
        ByteOrder::Big
    };
    let (stride, row_stride, data) = (fields.size()?, fields.size()?, fields.blob()?);
    let count = height.saturating_mul(width);
    if count > Scan::MOST_POINTS {
        return Err(format!(
            "it claims {count} points; the limit is {}",
            Scan::MOST_POINTS
        ));
    } else if count == 0 {
        return Ok((
            Scan::new(time, Vec::new(), Skew::None),
            Box::new(|lidar| lidar),
        ));
    }
    let layout = Layout::at_offsets(&placed, stride)?;
    // Some drivers leave `row_step` at zero, or at what it was before points were filtered out.
    let row = width * stride;
    let row_stride = if row_stride.saturating_mul(height) <= data.len() {
        row_stride.max(row)
    } else {
        row
    };
    if data.len() / height < row_stride {
        return Err(format!(
            "its {} bytes do not hold {count} points of {stride}",
            data.len()
        ));
    }
    let mut scan = ScanBuilder::with_capacity(count);
    for bytes in data.chunks_exact(row_stride).take(height) {
        for point in bytes[..row].chunks_exact(stride) {
            scan.push(layout.in_row(point, order));
        }
    }
    let mut scan = scan.finish(time);
    let period = placed.iter().find(|(field, _)| field.name == PERIOD);
    if let Some(bytes) = period.and_then(|(_, offset)| data[*offset..].first_chunk()) {
        scan.skew = Skew::Clockwise {
            period: f32::from_le_bytes(*bytes),
        };
    }
    let (beams, columns) = (height.min(width), height.max(width));
    let is_organised = (8..=512).contains(&beams) && (256..=4096).contains(&columns);
    let correct = move |mut lidar: Lidar| {
        if is_organised {
            (lidar.beams, lidar.columns) = (beams, columns);
        }
        lidar
    };
    Ok((scan, Box::new(correct)))
}

fn point_field(fields: &mut Fields) -> Parsed<(Field, usize)> {
    let (name, offset) = (fields.text()?, fields.size()?);
    let scalar = match fields.number::<u8>()? {
        code @ (1 | 3 | 5) => Scalar::Signed(1 << (code / 2)),
        code @ (2 | 4 | 6) => Scalar::Unsigned(1 << (code / 2 - 1)),
        FLOAT32 => Scalar::Single,
        8 => Scalar::Double,
        9 => Scalar::Signed(8),
        10 => Scalar::Unsigned(8),
        11 => Scalar::Unsigned(1),
        code => {
            return Err(format!(
                "the field {} has the unknown type {code}",
                quoted(&name)
            ));
        }
    };
    let count = fields.size()?;
    Ok((
        Field {
            name,
            scalar,
            count,
        },
        offset,
    ))
}

/// With the fields x, y, z and intensity, and one more if the points have times.
pub(crate) fn write_point_cloud(scan: &Scan, frame: &str) -> Vec<u8> {
    let mut names = vec!["x", "y", "z", "intensity"];
    let extra: &[f32] = match &scan.skew {
        Skew::Delays(delays) if delays.len() == scan.points.len() => {
            names.push("time");
            delays
        }
        Skew::Clockwise { period } => {
            names.push(PERIOD);
            std::slice::from_ref(period)
        }
        _ => &[],
    };
    let (count, stride) = (scan.points.len(), 4 * names.len());
    let mut message = Encoder::stamped(scan.time, frame);
    message.size(1).size(count).size(names.len());
    for (index, name) in names.iter().enumerate() {
        message.text(name).size(4 * index).byte(FLOAT32).size(1);
    }
    message
        .byte(0)
        .size(stride)
        .size(stride * count)
        .size(stride * count);
    let (mut values, mut extra) = (
        Vec::with_capacity(count * names.len()),
        extra.iter().cycle(),
    );
    for point in &scan.points {
        values.extend(bytemuck::cast::<Point, [f32; 4]>(*point));
        values.extend(extra.next());
    }
    message.numbers::<f32>(&values).byte(0).finish()
}

/// The scan's time is its first packet's; a header's may be the last one's.
fn velodyne_scan(fields: &mut Fields, time: Time) -> Parsed<(Scan, Correction)> {
    let packet = |fields: &mut Fields<'_>| {
        Ok((
            fields.time()?,
            fields.bytes(Velodyne::PACKET_BYTES)?.to_vec(),
        ))
    };
    let mut packets = fields.list(MOST_PACKETS, packet)?;
    packets.retain(|(_, payload)| Velodyne::is_packet(payload));
    let &(first, _) = packets.first().ok_or("it has no Velodyne packet")?;
    let time = if first.seconds_since(time).abs() < 1.0 {
        first
    } else {
        time
    };
    let payloads: Vec<&[u8]> = packets.iter().map(|(_, payload)| &payload[..]).collect();
    let (decoder, mut sweeps) = (Velodyne::recognise(&payloads)?, Sweeps::unbroken());
    payloads
        .iter()
        .for_each(|payload| decoder.decode(payload, time, &mut sweeps));
    sweeps.finish();
    let mut scan = sweeps.take_whole().unwrap_or_default();
    scan.time = time;
    Ok((
        scan,
        Box::new(move |mut lidar| {
            lidar.columns = decoder.columns();
            decoder.lidar(lidar)
        }),
    ))
}

fn laser_scan(fields: &mut Fields, time: Time) -> Parsed<(Scan, Correction)> {
    let [first, _, step, interval, _, nearest, farthest]: [f32; 7] = fields.numbers()?;
    if (first + step).is_nan() || nearest.is_nan() || farthest.is_nan() {
        return Err("its angles or its limits of range are not numbers".to_owned());
    }
    let ranges: Vec<f32> = fields.list(MOST_RANGES, Fields::number)?;
    let intensities: Vec<f32> = fields.list(MOST_RANGES, Fields::number)?;
    let point = |(index, &range): (usize, &f32)| {
        // Outside these limits, or at the farthest, is how drivers say that nothing returned.
        let range = if (nearest..farthest).contains(&range) {
            range
        } else {
            0.0
        };
        let (left, ahead) = (first + step * index as f32).sin_cos();
        Point {
            position: [range * ahead, range * left, 0.0],
            intensity: intensities.get(index).copied().unwrap_or_default(),
        }
    };
    let points = ranges.iter().enumerate().map(point).collect();
    let delays = (0..ranges.len()).map(|index| interval * index as f32);
    let scan = Scan::new(time, points, Skew::Delays(delays.collect()));
    let correct = move |mut lidar: Lidar| {
        lidar.beams = 1;
        lidar.columns = ((TAU / step.abs()).round() as usize).clamp(16, 4096);
        lidar.elevations = [0.0; 2];
        lidar.ranges = [
            nearest.clamp(0.05, 0.9).into(),
            farthest.clamp(1.0, 1000.0).into(),
        ];
        lidar
    };
    Ok((scan, Box::new(correct)))
}
