//! Ouster's OS sensors, by the metadata that they give as JSON. Points are in `os_sensor`, and
//! their intensity is the reflectivity. Of two returns only the first is read.

use std::f32::consts::TAU;
use std::path::Path;

use egosphere_core::{Lidar, Time};
use nalgebra::{Isometry3, Point3, Vector3};
use serde_json::Value;

use super::decoder::{Decoder, little, span};
use super::sweeps::Sweeps;
use crate::FileError;
use crate::poses::from_rows;
use crate::text::{quoted, read_values};

const MOST_BYTES: u64 = 1 << 20;
const LEGACY: &str = "LEGACY";

/// How a pixel is packed. Its range is in its first four bytes.
#[derive(Clone, Copy)]
struct Profile {
    name: &'static str,
    bytes: usize,
    range_bits: u32,
    metres_a_count: f32,
    /// Its byte.
    reflectivity: usize,
}

const fn profile(
    name: &'static str,
    bytes: usize,
    range_bits: u32,
    reflectivity: usize,
) -> Profile {
    let metres_a_count = if range_bits == 15 { 0.008 } else { 0.001 };
    Profile {
        name,
        bytes,
        range_bits,
        metres_a_count,
        reflectivity,
    }
}

const PROFILES: [Profile; 5] = [
    profile(LEGACY, 12, 20, 4),
    profile("RNG19_RFL8_SIG16_NIR16", 12, 19, 4),
    profile("RNG19_RFL8_SIG16_NIR16_DUAL", 16, 19, 3),
    profile("RNG15_RFL8_NIR8", 4, 15, 2),
    profile("FUSA_RNG15_RFL8_NIR8_DUAL", 8, 15, 2),
];

#[derive(Clone)]
pub(crate) struct Ouster {
    model: String,
    profile: Profile,
    columns: usize,
    columns_a_packet: usize,
    elevations: [f64; 2],
    /// Each beam's direction, and where they all leave from, when the encoder is at zero.
    beams: Vec<Vector3<f32>>,
    origin: Point3<f32>,
    sensor_from_lidar: Isometry3<f32>,
}

impl Ouster {
    pub(crate) fn read(path: &Path) -> Result<Self, FileError> {
        let refusal = |cause| FileError::new(path, format!("not an Ouster's metadata: {cause}"));
        let json = serde_json::from_str(&read_values(path, MOST_BYTES)?);
        Self::described(&json.map_err(|error| refusal(error.to_string()))?).map_err(refusal)
    }

    fn described(json: &Value) -> Result<Self, String> {
        let list = |key: &str| {
            let items = find(json, key).as_array().into_iter().flatten();
            let numbers: Option<Vec<f64>> = items.map(Value::as_f64).collect();
            numbers
                .filter(|numbers| !numbers.is_empty())
                .ok_or(format!("it has no numbers `{key}`"))
        };
        let (altitudes, azimuths) = (list("beam_altitude_angles")?, list("beam_azimuth_angles")?);
        if altitudes.len() != azimuths.len()
            || altitudes.len() > 512
            || altitudes.iter().any(|angle| angle.abs() > 90.0)
        {
            return Err("it needs an altitude and an azimuth for each of at most 512 beams".into());
        }
        let name = find(json, "udp_profile_lidar").as_str().unwrap_or(LEGACY);
        let profile = PROFILES.iter().find(|profile| profile.name == name);
        let mode = find(json, "lidar_mode")
            .as_str()
            .and_then(|mode| mode.split_once('x')?.0.parse().ok());
        let columns = find(json, "columns_per_frame")
            .as_u64()
            .or(mode)
            .filter(|columns| (16..=4096).contains(columns));
        let origin = match list("beam_to_lidar_transform").as_deref() {
            Ok([_, _, _, x, _, _, _, _, _, _, _, z, ..]) => [*x, 0.0, *z],
            _ => [
                find(json, "lidar_origin_to_beam_origin_mm")
                    .as_f64()
                    .unwrap_or_default(),
                0.0,
                0.0,
            ],
        };
        let mut sensor_from_lidar = from_rows(&list("lidar_to_sensor_transform")?)?;
        sensor_from_lidar.translation.vector /= 1e3;
        let direction = |(altitude, azimuth): (&f64, &f64)| {
            let ((up, out), (right, ahead)) = (
                altitude.to_radians().sin_cos(),
                azimuth.to_radians().sin_cos(),
            );
            Vector3::new(out * ahead, -out * right, up).cast()
        };
        Ok(Self {
            model: find(json, "prod_line")
                .as_str()
                .unwrap_or("Ouster")
                .to_owned(),
            profile: *profile.ok_or(format!("the profile {} cannot be read", quoted(name)))?,
            columns: columns.ok_or("it has no `lidar_mode` of 16 to 4,096 columns")? as usize,
            columns_a_packet: find(json, "columns_per_packet")
                .as_u64()
                .unwrap_or(16)
                .clamp(1, 4096) as usize,
            elevations: span(altitudes.iter().copied()),
            beams: altitudes.iter().zip(&azimuths).map(direction).collect(),
            origin: (Point3::from(origin) / 1e3).cast(),
            sensor_from_lidar: sensor_from_lidar.cast(),
        })
    }

    pub(crate) fn packet_bytes(&self) -> usize {
        2 * self.margins()[0] + self.columns_a_packet * self.column_bytes()
    }

    /// The bytes at either end of a packet, before a column's pixels, and after them.
    fn margins(&self) -> [usize; 3] {
        if self.profile.name == LEGACY {
            [0, 16, 4]
        } else {
            [32, 12, 0]
        }
    }

    fn column_bytes(&self) -> usize {
        let [_, before, after] = self.margins();
        before + self.beams.len() * self.profile.bytes + after
    }
}

/// Older files have their keys at the top, and newer ones in sections.
fn find<'a>(json: &'a Value, key: &str) -> &'a Value {
    let sections = json.as_object().into_iter().flat_map(|top| top.values());
    [json]
        .into_iter()
        .chain(sections)
        .find_map(|table| table.get(key))
        .unwrap_or(&Value::Null)
}

impl Decoder for Ouster {
    fn model(&self) -> String {
        self.model.clone()
    }

    fn lidar(&self, mut estimate: Lidar) -> Lidar {
        estimate.beams = self.beams.len();
        estimate.columns = self.columns;
        estimate.elevations = self.elevations;
        estimate
    }

    fn accepts(&self, payload: &[u8]) -> bool {
        payload.len() == self.packet_bytes()
    }

    /// A column starts with its nanoseconds and its number in the turn.
    fn decode(&self, payload: &[u8], arrival: Time, sweeps: &mut Sweeps) {
        let ([ends, before, after], profile) = (self.margins(), self.profile);
        let a_column = 1.0 / self.columns as f32;
        let first = (little::<2>(payload, ends + 8) as f32 * a_column).fract();
        // A column outside the window that the sensor is set to may have no number.
        if little::<8>(payload, ends) != 0 {
            sweeps.packet(first, self.columns_a_packet as f32 * a_column);
        }
        for column in payload[ends..payload.len() - ends].chunks(self.column_bytes()) {
            let status = if after == 0 {
                column[10]
            } else {
                column[column.len() - after]
            };
            let turn = little::<2>(column, 8) as f32 / self.columns as f32;
            if status & 1 == 0 || turn >= 1.0 {
                continue;
            }
            sweeps.column(turn, little::<8>(column, 0) as i64, arrival);
            let turned = self.sensor_from_lidar * Isometry3::rotation(Vector3::z() * -TAU * turn);
            let (origin, rotation) = (turned * self.origin, turned.rotation.to_rotation_matrix());
            // Ranges count from the LiDAR's origin, as if the beam had gone by way of its own.
            let detour = self.origin.coords.norm();
            for (pixel, beam) in column[before..]
                .chunks_exact(profile.bytes)
                .zip(&self.beams)
            {
                let count = little::<4>(pixel, 0) as u32 & ((1 << profile.range_bits) - 1);
                if count > 0 {
                    let range = count as f32 * profile.metres_a_count - detour;
                    sweeps.push(
                        (origin + rotation * beam * range).into(),
                        pixel[profile.reflectivity],
                        0.0,
                    );
                }
            }
        }
    }
}
