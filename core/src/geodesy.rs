//! Between latitude and longitude, in degrees on WGS 84, and UTM.

use proj4rs::Proj;

use crate::UtmZone;

/// Why a place has no UTM coordinates.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct GeodesyError(String);

impl From<GeodesyError> for String {
    fn from(error: GeodesyError) -> Self {
        error.0
    }
}

/// One zone's projection. A drive stays in the zone of its first fix, even beyond that zone's edge.
pub struct Utm {
    zone: UtmZone,
    geographic: Proj,
    projected: Proj,
}

/// A place on the grid.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GridPlace {
    /// In metres.
    pub easting: f64,
    /// In metres.
    pub northing: f64,
    /// From grid north to true north, anticlockwise. Add it to a heading from true east.
    pub convergence: f64,
}

impl Utm {
    /// This zone's.
    pub fn new(zone: UtmZone) -> Result<Self, GeodesyError> {
        let define = |text: &str| {
            Proj::from_proj_string(text).map_err(|error| GeodesyError(error.to_string()))
        };
        let (number, south) = (zone.number, if zone.north { "" } else { " +south" });
        Ok(Self {
            zone,
            geographic: define("+proj=longlat +ellps=WGS84")?,
            projected: define(&format!("+proj=utm +zone={number}{south} +ellps=WGS84"))?,
        })
    }

    /// Of the zone that holds this place. The wider zones of Norway and Svalbard are not used:
    /// EPSG's zones are all six degrees wide.
    pub fn around(latitude: f64, longitude: f64) -> Result<Self, GeodesyError> {
        check(latitude, longitude)?;
        Self::new(UtmZone {
            number: (((longitude + 180.0) / 6.0) as u8).min(59) + 1,
            north: latitude >= 0.0,
        })
    }

    /// The zone.
    pub fn zone(&self) -> UtmZone {
        self.zone
    }

    /// Where a latitude and longitude lie on the grid.
    pub fn place(&self, latitude: f64, longitude: f64) -> Result<GridPlace, GeodesyError> {
        /// About a metre.
        const STEP_DEGREES: f64 = 1e-5;
        check(latitude, longitude)?;
        let project = |latitude: f64| {
            let point = [longitude, latitude].map(f64::to_radians);
            self.transform(&self.geographic, &self.projected, point)
        };
        let (here, north) = (project(latitude)?, project(latitude + STEP_DEGREES)?);
        Ok(GridPlace {
            easting: here[0],
            northing: here[1],
            convergence: (here[0] - north[0]).atan2(north[1] - here[1]),
        })
    }

    /// The latitude and longitude of an easting and a northing.
    pub fn geographic(&self, place: [f64; 2]) -> Result<[f64; 2], GeodesyError> {
        let [longitude, latitude] = self.transform(&self.projected, &self.geographic, place)?;
        Ok([latitude, longitude].map(f64::to_degrees))
    }

    fn transform(
        &self,
        from: &Proj,
        to: &Proj,
        [x, y]: [f64; 2],
    ) -> Result<[f64; 2], GeodesyError> {
        let (mut point, zone) = ((x, y, 0.0), self.zone.number);
        proj4rs::transform::transform(from, to, &mut point)
            .map_err(|error| GeodesyError(format!("too far from UTM zone {zone}: {error}")))?;
        Ok([point.0, point.1])
    }
}

fn check(latitude: f64, longitude: f64) -> Result<(), GeodesyError> {
    if (-80.0..=84.0).contains(&latitude) && (-180.0..=180.0).contains(&longitude) {
        return Ok(());
    }
    Err(GeodesyError(format!(
        "latitude {latitude}, longitude {longitude} is outside the UTM grid"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are GDAL's.
    #[test]
    fn places_match_another_implementation_in_both_hemispheres() {
        for (latitude, longitude, epsg, easting, northing) in [
            (49.0, 8.4, 32632, 456114.596, 5427629.204),
            (-33.9, 151.2, 32756, 333568.941, 6247473.337),
        ] {
            let utm = Utm::around(latitude, longitude).unwrap();
            let place = utm.place(latitude, longitude).unwrap();
            assert_eq!(utm.zone().epsg(), epsg);
            assert!((place.easting - easting).hypot(place.northing - northing) < 0.002);
        }
    }

    #[test]
    fn west_of_the_meridian_true_north_leans_east() {
        let place = Utm::around(49.0, 8.4).unwrap().place(49.0, 8.4).unwrap();
        let expected = (8.4_f64 - 9.0).to_radians() * 49_f64.to_radians().sin();
        assert!((place.convergence - expected).abs() < 1e-5);
    }
}
