//! From latitude and longitude to UTM.

use egosphere_core::UtmZone;
use proj4rs::Proj;

/// One zone's projection. A drive stays in the zone of its first fix, even beyond that zone's edge.
pub(crate) struct Utm {
    pub(crate) zone: UtmZone,
    geographic: Proj,
    projected: Proj,
}

/// A place on the grid.
pub(crate) struct GridPlace {
    pub(crate) easting: f64,
    pub(crate) northing: f64,
    /// From grid north to true north, anticlockwise. Add it to a heading from true east.
    pub(crate) convergence: f64,
}

impl Utm {
    /// The zone that holds this place, in degrees. The wider zones of Norway and Svalbard are not
    /// used: EPSG's zones are all six degrees wide.
    pub(crate) fn around(latitude: f64, longitude: f64) -> Result<Self, String> {
        check(latitude, longitude)?;
        let zone = UtmZone {
            number: (((longitude + 180.0) / 6.0) as u8).min(59) + 1,
            north: latitude >= 0.0,
        };
        let south = if zone.north { "" } else { " +south" };
        let define = |text: &str| Proj::from_proj_string(text).map_err(|error| error.to_string());
        Ok(Self {
            zone,
            geographic: define("+proj=longlat +ellps=WGS84")?,
            projected: define(&format!(
                "+proj=utm +zone={}{south} +ellps=WGS84",
                zone.number
            ))?,
        })
    }

    pub(crate) fn place(&self, latitude: f64, longitude: f64) -> Result<GridPlace, String> {
        /// About a metre.
        const STEP_DEGREES: f64 = 1e-5;
        check(latitude, longitude)?;
        let project = |latitude: f64| {
            let mut point = (longitude.to_radians(), latitude.to_radians(), 0.0);
            let done = proj4rs::transform::transform(&self.geographic, &self.projected, &mut point);
            done.map(|()| point)
                .map_err(|error| format!("too far from UTM zone {}: {error}", self.zone.number))
        };
        let (here, north) = (project(latitude)?, project(latitude + STEP_DEGREES)?);
        Ok(GridPlace {
            easting: here.0,
            northing: here.1,
            convergence: (here.0 - north.0).atan2(north.1 - here.1),
        })
    }
}

fn check(latitude: f64, longitude: f64) -> Result<(), String> {
    if (-80.0..=84.0).contains(&latitude) && (-180.0..=180.0).contains(&longitude) {
        return Ok(());
    }
    Err(format!(
        "latitude {latitude}, longitude {longitude} is outside the UTM grid"
    ))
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
            assert_eq!(utm.zone.epsg(), epsg);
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
