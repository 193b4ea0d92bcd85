//! KITTI's Velodyne HDL-64E, and its files of four floats a point.

use std::io::Read;
use std::path::Path;

use egosphere_core::{Bounds, Lidar, Point, Pose, Scan};

use crate::recording::Recording;
use crate::{FileError, files};

/// The road under the middle of the car, from the LiDAR.
const GROUND_CENTRE: [f64; 3] = [0.0, 0.0, -1.73];

/// The recording car with its mirrors and roof rack, from the LiDAR.
const CAR: Bounds = Bounds {
    min: [-2.0, -1.15, -1.73],
    max: [2.9, 1.15, 0.3],
};

/// A recording with no sensors yet.
pub(super) fn on_the_car(kind: &'static str) -> Recording {
    let mut recording = Recording::new(kind);
    recording.description.rig.carrier = CAR;
    recording.description.ground_centre = GROUND_CENTRE;
    recording
}

pub(super) fn lidar() -> Lidar {
    let mut lidar = Lidar::new("velodyne", Pose::identity());
    lidar.beams = 64;
    lidar.columns = 2048;
    lidar.elevations = [-24.5_f64.to_radians(), 2.5_f64.to_radians()];
    // Echoes off the roof rack come back as points up to 2.3 m away, in the air beside the car.
    lidar.ranges = [2.4, 120.0];
    lidar.noise = 0.02;
    lidar
}

pub(crate) fn read_points(path: &Path) -> Result<Vec<Point>, FileError> {
    const POINT: usize = size_of::<Point>();
    let (mut file, length) = files::open(path, (Scan::MOST_POINTS * POINT) as u64)?;
    if length == 0 || length % POINT != 0 {
        let cause =
            format!("the scan is cut off: it has {length} bytes, and a point takes {POINT}");
        return Err(FileError::new(path, cause));
    }
    let mut points: Vec<Point> = bytemuck::allocation::zeroed_vec(length / POINT);
    let words: &mut [u32] = bytemuck::cast_slice_mut(&mut points);
    file.read_exact(bytemuck::cast_slice_mut(words))
        .map_err(|error| FileError::new(path, error))?;
    words
        .iter_mut()
        .for_each(|word| *word = u32::from_le(*word));
    Ok(points)
}
