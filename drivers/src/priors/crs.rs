//! Coordinate systems, and carrying places into them.

use std::sync::OnceLock;

use egosphere_core::{MapSquare, Utm, UtmZone};
use proj4rs::Proj;

use crate::text::quoted;

/// EPSG's code for its latitude and longitude.
pub(super) const WGS_84: u32 = 4326;
/// Along a meridian.
const DEGREE_M: f64 = 111_320.0;

/// Of a file. Geographic ones have the longitude first, in degrees.
pub(super) struct Crs {
    pub(super) name: String,
    /// WGS 84 and itself; `None` if the file is in the map frame, whatever that is.
    projections: Option<Box<[Proj; 2]>>,
    zone: Option<UtmZone>,
    /// The map frame's, which does not change.
    map: OnceLock<Option<Box<Utm>>>,
}

impl Crs {
    pub(super) fn local() -> Self {
        Self {
            name: "the map frame".to_owned(),
            projections: None,
            zone: None,
            map: OnceLock::new(),
        }
    }

    pub(super) fn epsg(code: u32) -> Result<Self, String> {
        let name = format!("EPSG:{code}");
        let known = u16::try_from(code)
            .map_err(|error| error.to_string())
            .and_then(|code| Proj::from_epsg_code(code).map_err(|error| error.to_string()));
        Ok(Self {
            zone: UtmZone::from_epsg(code),
            ..Self::of(name, known)?
        })
    }

    /// By a PROJ string.
    pub(super) fn defined(name: &str, definition: &str) -> Result<Self, String> {
        Self::of(
            quoted(name),
            Proj::from_proj_string(definition).map_err(|error| error.to_string()),
        )
    }

    fn of(name: String, own: Result<Proj, String>) -> Result<Self, String> {
        let world = Proj::from_proj_string("+proj=longlat +datum=WGS84")
            .map_err(|error| error.to_string())?;
        let own = own.map_err(|cause| refusal(&name, &cause))?;
        Ok(Self {
            name,
            projections: Some(Box::new([world, own])),
            ..Self::local()
        })
    }

    /// Refuses a system in which this place of the file's has no latitude and longitude.
    pub(super) fn check(&self, place: [f64; 2]) -> Result<(), String> {
        self.projections
            .as_ref()
            .map_or(Ok(()), |_| self.geographic(place).map(drop))
    }

    /// In one of its units; for a geographic one, along the meridian.
    pub(super) fn metres(&self) -> f64 {
        self.projections.as_deref().map_or(1.0, |[_, own]| {
            if own.is_latlong() {
                DEGREE_M
            } else {
                own.to_meter()
            }
        })
    }

    /// On the ground between two of its places that are close together, in metres.
    pub(super) fn distance(&self, from: [f64; 2], to: [f64; 2]) -> f64 {
        let on_the_grid = || {
            let (from, to) = (self.geographic(from).ok()?, self.geographic(to).ok()?);
            let utm = Utm::around(from[0], from[1]).ok()?;
            let (from, to) = (
                utm.place(from[0], from[1]).ok()?,
                utm.place(to[0], to[1]).ok()?,
            );
            Some((to.easting - from.easting).hypot(to.northing - from.northing))
        };
        on_the_grid()
            .filter(|metres| *metres > 0.0)
            .unwrap_or((to[0] - from[0]).hypot(to[1] - from[1]) * self.metres())
    }

    pub(super) fn is_geographic(&self) -> bool {
        self.projections
            .as_deref()
            .is_some_and(|[_, own]| own.is_latlong())
    }

    /// The latitude and longitude of one of its places.
    pub(super) fn geographic(&self, place: [f64; 2]) -> Result<[f64; 2], String> {
        let [world, own] = self
            .projections
            .as_deref()
            .ok_or("it has no coordinate system")?;
        let [longitude, latitude] =
            carry(own, world, place).map_err(|cause| refusal(&self.name, &cause))?;
        Ok([latitude, longitude])
    }

    pub(super) fn of_geographic(&self, [latitude, longitude]: [f64; 2]) -> Option<[f64; 2]> {
        let [world, own] = self.projections.as_deref()?;
        carry(world, own, [longitude, latitude]).ok()
    }

    /// `None` if the map frame is not geodetic and this is.
    pub(super) fn of_map(&self, square: &MapSquare) -> Option<[f64; 2]> {
        if self.projections.is_none() || self.zone.is_some() && self.zone == square.zone {
            return Some(square.centre);
        }
        let zone = square.zone?;
        self.of_geographic(
            self.map
                .get_or_init(|| Utm::new(zone).ok().map(Box::new))
                .as_ref()?
                .geographic(square.centre)
                .ok()?,
        )
    }
}

fn carry(from: &Proj, to: &Proj, place: [f64; 2]) -> Result<[f64; 2], String> {
    let [x, y] = if from.is_latlong() {
        place.map(f64::to_radians)
    } else {
        place
    };
    let mut point = (x, y, 0.0);
    proj4rs::transform::transform(from, to, &mut point).map_err(|error| error.to_string())?;
    Ok(if to.is_latlong() {
        [point.0, point.1].map(f64::to_degrees)
    } else {
        [point.0, point.1]
    })
}

pub(super) fn refusal(name: &str, cause: &str) -> String {
    format!("its projection {name} cannot be transformed ({cause}); reproject it to UTM or WGS 84")
}
