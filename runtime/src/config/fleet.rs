//! The `[fleet]` table, and the source of a base station.

use egosphere_core::UtmZone;
use egosphere_drivers::{FileError, live};

use super::section::{Section, array, number, whole};
use super::tables::Tables;
use super::{Network, Setup, network};

const LONGEST_NAME: usize = 40;
const DEEPEST_UNIT: usize = 4;
/// One that is narrower has been given in degrees.
const NARROWEST_REGION_M: f64 = 10.0;

/// A daemon's place in a fleet. `docs/fleets.md` explains each.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Membership {
    /// No other member has it.
    pub name: String,
    /// Members hear only those of their own.
    pub site: String,
    /// Such as `north/alpha`.
    pub unit: String,
    /// Whether it is a base station, which has no sensors.
    pub is_station: bool,
    /// The fleet's frame, if that is not left to the first fix; 0 for one of the site's own.
    pub(crate) epsg: Option<u32>,
    /// The least and the greatest corner of all that it holds.
    pub region: Option<[[f64; 2]; 2]>,
    /// The most shared tiles that it keeps in memory.
    pub(crate) max_tiles: usize,
    /// The most that it sends.
    pub bytes_per_second: f64,
    /// The seconds of silence after which a member is out of contact.
    pub lost_after: f64,
    /// How it reaches the others.
    pub network: Network,
}

impl Membership {
    /// A vehicle with every setting at its default, and no network.
    pub(crate) fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            site: "site".to_owned(),
            unit: String::new(),
            is_station: false,
            epsg: None,
            region: None,
            max_tiles: 20_000,
            bytes_per_second: 200_000.0,
            lost_after: 3.0,
            network: Network::default(),
        }
    }
}

/// Names go into Zenoh's keys and onto terminals, so they are plain.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    ((1..=LONGEST_NAME).contains(&name.len()) && name.bytes().all(is_plain))
        .then_some(())
        .ok_or_else(|| {
            format!("must have 1 to {LONGEST_NAME} letters from a to z, digits, `-` or `_`")
        })
}

/// The empty one is the whole fleet.
pub fn check_unit(unit: &str) -> Result<(), String> {
    let mut parts = unit.split('/').filter(|_| !unit.is_empty());
    (parts.clone().count() <= DEEPEST_UNIT && parts.all(|part| check_name(part).is_ok()))
        .then_some(())
        .ok_or_else(|| {
            format!("must be up to {DEEPEST_UNIT} names with `/` between, such as north/alpha")
        })
}

fn text(
    section: &mut Section,
    key: &'static str,
    check: fn(&str) -> Result<(), String>,
) -> Result<Option<String>, FileError> {
    section.read(key, |value| {
        let text = value
            .as_str()
            .ok_or("must be a string")?
            .trim()
            .to_lowercase();
        check(&text).map(|()| text)
    })
}

pub(super) fn read(section: &mut Section) -> Result<Option<Membership>, FileError> {
    if !section.is_there() {
        return Ok(None);
    }
    let name = text(section, "name", check_name)?;
    let (mut own, mut is_local) = (Membership::named(&section.required("name", name)?), false);
    own.site = text(section, "site", check_name)?.unwrap_or(own.site);
    own.unit = text(section, "unit", check_unit)?.unwrap_or_default();
    section.flag("station", &mut own.is_station)?;
    own.max_tiles *= if own.is_station { 10 } else { 1 };
    own.epsg = section.read("epsg", |value| {
        let code = whole(value, &(32601..=32760))? as u32;
        UtmZone::from_epsg(code)
            .map(|_| code)
            .ok_or("must be a UTM zone's".to_owned())
    })?;
    section.flag("local_frame", &mut is_local)?;
    if is_local && own.epsg.replace(0).is_some() {
        return Err(section.error("epsg", "has no effect beside `local_frame`"));
    }
    own.region = section.read("region", |value| {
        let [min, max] = array(value, |corner| {
            array(corner, |item| number(item, &(-1e7..=1e7)))
        })?;
        match (max[0] - min[0]).min(max[1] - min[1]) {
            ..=0.0 => Err("must give the lesser corner first".to_owned()),
            ..NARROWEST_REGION_M => Err(format!(
                "must be in metres, as UTM has them, and {NARROWEST_REGION_M} m wide at least"
            )),
            _ => Ok([min, max]),
        }
    })?;
    section.whole("max_tiles", 500..=10_000_000, &mut own.max_tiles)?;
    section.number("bytes_per_second", 4000.0..=1e9, &mut own.bytes_per_second)?;
    section.number("lost_after", 1.0..=600.0, &mut own.lost_after)?;
    own.network = network::read(section)?;
    section.finish().map(|()| Some(own))
}

/// Its only readings are of where it is taken to stand, and the fleet's link sends those.
pub(super) fn open_station(tables: &mut Tables) -> Result<Setup, FileError> {
    let sources = [
        "source",
        "lidar",
        "camera",
        "pose",
        "gnss",
        "imu",
        "wheels",
        "simulator",
        "scenario",
    ];
    if let Some(key) = sources.into_iter().find(|key| tables.top.has(key)) {
        return Err(tables.top.error(key, "has no effect on a base station"));
    }
    Ok(Setup::new(live::station()))
}
