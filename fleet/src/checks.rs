//! What must hold of a message before anything in it is believed.

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_runtime::{Commons, check_name, check_unit};
use egosphere_worldmodel::Reports;
use prost::Message;

pub(crate) const MOST_OBJECTS: usize = 64;
/// A decoded message can be many times its size, so the small kinds have a limit of their own.
pub(crate) const MOST_SMALL_BYTES: usize = 256 << 10;
const FARTHEST_M: f64 = 1e8;
const LARGEST_M: f32 = 200.0;
/// In m/s.
const FASTEST: f64 = 100.0;
const OLDEST_S: f32 = 60.0;
/// Of a class's name, and of a reason, in bytes.
const LONGEST_CLASS: usize = 100;
const LONGEST_REASON: usize = 1000;
/// Of a duty: the units that have tasks or stops, those that it leads, and the jobs in one share.
const MOST_UNITS: usize = 64;
const MOST_ALLOTMENTS: usize = 8;
const MOST_JOBS: usize = 1000;
const NANOS_A_TENTH: i64 = 100_000_000;
/// A tile or a task from further in the future than this, in seconds, would stand in the way of later ones.
const MOST_SKEW_S: f64 = 30.0;

pub(crate) fn decode<T: Message + Default>(bytes: &[u8], most: usize) -> Result<T, String> {
    ensure(bytes.len() <= most, "it is too large")?;
    T::decode(bytes).map_err(|_| "it cannot be decoded".to_owned())
}

fn ensure(holds: bool, cause: &str) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| cause.to_owned())
}

fn is_plain(text: &str, longest: usize) -> bool {
    text.len() <= longest && !text.contains(char::is_control)
}

pub(crate) fn is_sound(object: &api::SeenObject) -> bool {
    let api::Vector3 { x, y, z } = object.middle.unwrap_or_default();
    [x, y, z].iter().all(|metres| metres.abs() < FARTHEST_M)
        && [object.length, object.width, object.height]
            .iter()
            .all(|side| (0.0..=LARGEST_M).contains(side))
        && object.velocity().norm() < FASTEST
        && object.heading.is_finite()
        && (0.0..=OLDEST_S).contains(&object.age)
        && (0.0..=1.0).contains(&object.confidence)
        && is_plain(&object.class, LONGEST_CLASS)
}

fn frame(epsg: u32, commons: &Commons) -> Result<(), String> {
    let name = |epsg| match epsg {
        0 => "a local frame".to_owned(),
        code => format!("EPSG:{code}"),
    };
    ensure(
        epsg == 0 || egosphere_core::UtmZone::from_epsg(epsg).is_some(),
        "its frame is no UTM zone",
    )?;
    match commons.epsg().filter(|own| *own != epsg) {
        Some(own) => Err(format!(
            "it is in {}, and this daemon in {}; give all one `fleet.epsg`",
            name(epsg),
            name(own)
        )),
        None => Ok(()),
    }
}

pub(crate) fn beacon(beacon: &api::Beacon, sender: &str, commons: &Commons) -> Result<(), String> {
    check_name(&beacon.name).map_err(|problem| format!("its name {problem}"))?;
    check_unit(&beacon.unit).map_err(|problem| format!("its unit {problem}"))?;
    ensure(beacon.name == sender, "its name is not that of its key")?;
    let lists = || {
        [&beacon.movers, &beacon.fixtures]
            .into_iter()
            .flatten()
            .map(|list| &list.objects)
    };
    let mut objects = lists().flatten().chain(&beacon.body).peekable();
    match beacon.epsg {
        Some(epsg) => frame(epsg, commons)?,
        None => ensure(objects.peek().is_none(), "it has places but no frame")?,
    }
    ensure(
        lists().all(|list| list.len() <= MOST_OBJECTS),
        "it has too many objects",
    )?;
    ensure(
        objects.all(is_sound),
        "an object's place, size or speed is out of range",
    )?;
    let duties = || beacon.duty.iter();
    let ids = duties()
        .flat_map(|duty| &duty.postings)
        .map(|posting| posting.id);
    let latest = ids
        .chain(duties().flat_map(|duty| &duty.halts).map(|halt| halt.id))
        .max();
    timely(Time::from_nanos(latest.unwrap_or_default()), commons)?;
    ensure(
        beacon.duty.as_ref().is_none_or(is_dutiful),
        "its part in a task is out of range",
    )
}

fn is_dutiful(duty: &api::Duty) -> bool {
    let exit = duty.exit.unwrap_or_default();
    [exit.x, exit.y, duty.left, duty.along]
        .iter()
        .all(|metres| metres.abs() < FARTHEST_M)
        && (0.0..FASTEST).contains(&duty.speed)
        && is_plain(&duty.excuse, LONGEST_REASON)
        && duty.postings.len().max(duty.halts.len()) <= MOST_UNITS
        && duty.halts.iter().all(|halt| check_unit(&halt.unit).is_ok())
        && duty.postings.iter().all(|posting| {
            check_unit(&posting.unit).is_ok()
                && posting.id >= 0
                && is_plain(&posting.reason, LONGEST_REASON)
        })
        && duty.allotments.len() <= MOST_ALLOTMENTS
        && duty.allotments.iter().all(|allotment| {
            allotment
                .shares
                .iter()
                .all(|share| share.jobs.len() <= MOST_JOBS)
        })
}

/// The atlas checks the rest.
pub(crate) fn tile(tile: &api::SharedTile, commons: &Commons) -> Result<(), String> {
    frame(tile.epsg, commons)?;
    timely(
        Time::from_nanos(tile.tenths.saturating_mul(NANOS_A_TENTH)),
        commons,
    )
}

fn timely(time: Time, commons: &Commons) -> Result<(), String> {
    match time > commons.now().plus_seconds(MOST_SKEW_S) {
        true => Err(format!(
            "its clock is over {MOST_SKEW_S} s ahead of this daemon's"
        )),
        false => Ok(()),
    }
}
