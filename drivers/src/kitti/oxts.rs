//! The OXTS inertial navigation unit's records, one a file.

use std::path::Path;

use egosphere_core::{Pose, PoseFix, PoseUncertainty, Time, Utm};
use nalgebra::{Translation3, UnitQuaternion};

use crate::text::exactly;
use crate::{FileError, read_text};

const MOST_BYTES: u64 = 1 << 16;
const FIELDS: usize = 30;
const POSITION_ACCURACY: usize = 23;
/// No road is further than this from sea level, in metres.
const HIGHEST_M: f64 = 1e5;

/// Turns records into the LiDAR's poses, in the UTM zone of the first.
pub(crate) struct Oxts {
    imu_from_lidar: Pose,
    utm: Option<Utm>,
}

impl Oxts {
    pub(crate) fn new(lidar_from_imu: Pose) -> Self {
        Self {
            imu_from_lidar: lidar_from_imu.inverse(),
            utm: None,
        }
    }

    pub(crate) fn read(&mut self, path: &Path, time: Time) -> Result<PoseFix, FileError> {
        let text = read_text(path, MOST_BYTES)?;
        self.parse(&text, time)
            .map_err(|cause| FileError::new(path, cause))
    }

    fn parse(&mut self, text: &str, time: Time) -> Result<PoseFix, String> {
        let fields = exactly::<FIELDS>(text)?;
        let [latitude, longitude, altitude, roll, pitch, yaw, ..] = fields;
        if latitude == 0.0 && longitude == 0.0 {
            return Err("the receiver had no fix: latitude and longitude are 0".to_owned());
        }
        if altitude.abs() > HIGHEST_M {
            return Err(format!("an altitude of {altitude} m is not on the ground"));
        }
        let utm = match &mut self.utm {
            Some(utm) => utm,
            none => none.insert(Utm::around(latitude, longitude)?),
        };
        let place = utm.place(latitude, longitude)?;
        let map_from_imu = Pose::from_parts(
            Translation3::new(place.easting, place.northing, altitude),
            UnitQuaternion::from_euler_angles(roll, pitch, yaw + place.convergence),
        );
        Ok(PoseFix {
            time,
            map_from_body: map_from_imu * self.imu_from_lidar,
            zone: Some(utm.zone()),
            uncertainty: PoseUncertainty {
                position: Some(fields[POSITION_ACCURACY]).filter(|&metres| metres > 0.0),
                orientation: None,
            },
        })
    }
}
