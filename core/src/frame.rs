//! Coordinate frames, and how they sit on the Earth.

use nalgebra::{Isometry3, Point3, Translation3};

/// A rigid transform. Name each one by its ends, as in `odom_from_body`.
pub type Pose = Isometry3<f64>;

crate::vocabulary! {
    /// A frame that questions and answers may be given in.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Frame as "frame" {
        /// The world: UTM where there is a geodetic fix, else the frame of the recorded poses.
        #[default]
        Map = "map",
        /// The frame that never jumps, with its origin near the start. The local maps live in it.
        Odom = "odom",
        /// The vehicle's own, as of the snapshot that answers.
        Body = "body",
        /// `map`, for a question that must be refused unless that is a UTM zone.
        Utm = "utm",
        /// Likewise, with each place's x its latitude and y its longitude, in degrees on WGS 84.
        LatLon = "latlon",
    }
}

/// A zone of the Universal Transverse Mercator grid on WGS 84.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UtmZone {
    /// From 1 to 60.
    pub number: u8,
    /// Whether northings count from the equator, and not from 10,000 km south of it.
    pub north: bool,
}

impl UtmZone {
    /// The zone that has this EPSG code, if one has.
    pub fn from_epsg(code: u32) -> Option<Self> {
        let (number, north) = ((code % 100) as u8, code / 100 == 326);
        ((north || code / 100 == 327) && (1..=60).contains(&number))
            .then_some(Self { number, north })
    }

    /// The EPSG code of the zone's coordinate system.
    pub fn epsg(self) -> u16 {
        u16::from(self.number) + if self.north { 32600 } else { 32700 }
    }
}

/// Places `odom` in the world.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Georeference {
    /// From `odom` to `map`. It turns only about z.
    pub map_from_odom: Pose,
    /// The zone whose easting, northing and height the map frame is, if it is geodetic.
    pub zone: Option<UtmZone>,
    /// Set while the map frame only stands in for one that is still being looked for.
    pub is_provisional: bool,
}

impl Georeference {
    /// A whole number of 4 cm and 40 cm cells, so that their edges are round numbers in `map` too.
    const ORIGIN_STEP_M: f64 = 2.0;

    /// Puts the origin of `odom` beside `start`, a point in `map`, with the same axes.
    pub fn starting_at(start: Point3<f64>, zone: Option<UtmZone>) -> Self {
        let origin = (start.coords / Self::ORIGIN_STEP_M).map(f64::round) * Self::ORIGIN_STEP_M;
        Self::new(Translation3::from(origin).into(), zone)
    }

    /// One that is not provisional.
    pub fn new(map_from_odom: Pose, zone: Option<UtmZone>) -> Self {
        Self {
            map_from_odom,
            zone,
            is_provisional: false,
        }
    }
}

impl Default for Georeference {
    fn default() -> Self {
        Self::starting_at(Point3::origin(), None)
    }
}
