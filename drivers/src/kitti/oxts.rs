//! The OXTS inertial navigation unit's records, one a file.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use egosphere_core::{Pose, PoseFix, Reading, Time, Utm};
use nalgebra::{Translation3, UnitQuaternion};

use crate::FileError;
use crate::recording::Item;
use crate::text::{exactly, read_values};

const MOST_BYTES: u64 = 1 << 16;
const FIELDS: usize = 30;
const POSITION_ACCURACY: usize = 23;
/// No road is further than this from sea level, in metres.
const HIGHEST_M: f64 = 1e5;

/// Turns records into the LiDAR's poses, in the UTM zone of the first.
pub(super) struct Oxts {
    imu_from_lidar: Pose,
    utm: OnceLock<Utm>,
}

impl Oxts {
    pub(super) fn new(lidar_from_imu: Pose) -> Arc<Self> {
        Arc::new(Self {
            imu_from_lidar: lidar_from_imu.inverse(),
            utm: OnceLock::new(),
        })
    }

    pub(super) fn item(self: Arc<Self>, path: PathBuf) -> Item {
        Item::Other(Box::new(move |time| {
            let fix = self.parse(&read_values(&path, MOST_BYTES)?, time);
            fix.map(Reading::Pose)
                .map_err(|cause| FileError::new(&path, cause))
        }))
    }

    fn parse(&self, text: &str, time: Time) -> Result<PoseFix, String> {
        let fields = exactly::<FIELDS>(text)?;
        let [latitude, longitude, altitude, roll, pitch, yaw, ..] = fields;
        if latitude == 0.0 && longitude == 0.0 {
            return Err("the receiver had no fix: latitude and longitude are 0".to_owned());
        }
        if altitude.abs() > HIGHEST_M {
            return Err(format!("an altitude of {altitude} m is not on the ground"));
        }
        let utm = match self.utm.get() {
            Some(utm) => utm,
            None => {
                let first = Utm::around(latitude, longitude)?;
                self.utm.get_or_init(|| first)
            }
        };
        let place = utm.place(latitude, longitude)?;
        let map_from_imu = Pose::from_parts(
            Translation3::new(place.easting, place.northing, altitude),
            UnitQuaternion::from_euler_angles(roll, pitch, yaw + place.convergence),
        );
        let mut fix = PoseFix::new(time, map_from_imu * self.imu_from_lidar);
        fix.zone = Some(utm.zone());
        fix.uncertainty.position = Some(fields[POSITION_ACCURACY]).filter(|&metres| metres > 0.0);
        Ok(fix)
    }
}
