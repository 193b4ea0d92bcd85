//! The sensors on a vehicle: what they are and where they sit.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

use nalgebra::UnitQuaternion;

use crate::{CameraModel, Pose, Sensor, Window};

/// A box along a frame's axes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Bounds {
    /// The least x, y and z.
    pub min: [f64; 3],
    /// The greatest x, y and z.
    pub max: [f64; 3],
}

/// A LiDAR, and the range image that its scans are sorted into.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Lidar {
    /// What users call it.
    pub name: String,
    /// Its mount.
    pub body_from_sensor: Pose,
    /// Rows of the range image.
    pub beams: usize,
    /// Columns of the range image, all the way round.
    pub columns: usize,
    /// The elevations of the lowest and highest beams.
    pub elevations: [f64; 2],
    /// Returns nearer or farther than these are dropped, in metres.
    pub ranges: [f64; 2],
    /// The standard deviation of a range, in metres.
    pub noise: f64,
}

impl Lidar {
    /// With the beams, ranges and noise of the simulator's.
    pub fn new(name: impl Into<String>, body_from_sensor: Pose) -> Self {
        Self {
            name: name.into(),
            body_from_sensor,
            ..Self::default()
        }
    }
}

impl Default for Lidar {
    /// The simulator's.
    fn default() -> Self {
        Self {
            name: "lidar".to_owned(),
            body_from_sensor: Pose::translation(0.0, 0.0, 1.8),
            beams: 32,
            columns: 900,
            elevations: [-25_f64.to_radians(), 10_f64.to_radians()],
            ranges: [0.5, 100.0],
            noise: 0.02,
        }
    }
}

/// The second camera of a stereo pair.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StereoPartner {
    /// The right camera's intrinsics.
    pub model: CameraModel,
    /// Where the right camera sits.
    pub left_from_right: Pose,
}

/// How a camera measures depth, if it does.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Depth {
    /// It does not.
    #[default]
    None,
    /// A frame's second image comes from a camera to its right.
    Stereo(StereoPartner),
    /// A frame's second image is 16-bit depth along z, pixel for pixel with the first.
    /// 0 and 65535 are unknown.
    Image {
        /// Metres a count.
        scale: f64,
    },
}

/// A camera, a stereo pair or a depth camera.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// What users call it.
    pub name: String,
    /// The mount of the camera, or of the left one.
    pub body_from_sensor: Pose,
    /// The intrinsics of the camera, or of the left one.
    pub model: CameraModel,
    /// What its second image is.
    pub depth: Depth,
    /// The parts of the rectified image to work on; all of it if there are none.
    pub windows: Vec<Window>,
}

impl Camera {
    /// One that works on the whole of its image.
    pub fn new(
        name: impl Into<String>,
        body_from_sensor: Pose,
        model: CameraModel,
        depth: Depth,
    ) -> Self {
        Self {
            name: name.into(),
            body_from_sensor,
            model,
            depth,
            windows: Vec::new(),
        }
    }

    /// The turn of an upright camera that looks along the x axis of the frame that it is in.
    pub fn looking_along_x() -> UnitQuaternion<f64> {
        UnitQuaternion::from_euler_angles(-FRAC_PI_2, 0.0, -FRAC_PI_2)
    }
}

/// All of a vehicle's sensors.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Rig {
    /// Indexed by [`Sensor::Lidar`].
    pub lidars: Vec<Lidar>,
    /// Indexed by [`Sensor::Camera`].
    pub cameras: Vec<Camera>,
    /// The part of the body frame that the vehicle carrying them fills. Returns in it are dropped.
    pub carrier: Bounds,
    /// The mounts of [`Sensor::Gnss`], [`Sensor::Imu`] and [`Sensor::Wheels`], for those it has.
    pub aids: BTreeMap<Sensor, Pose>,
}

impl Rig {
    /// With no aids, on a carrier that fills no space.
    pub fn new(lidars: Vec<Lidar>, cameras: Vec<Camera>) -> Self {
        Self {
            lidars,
            cameras,
            ..Self::default()
        }
    }

    /// Every LiDAR, then every camera.
    pub fn sensors(&self) -> impl Iterator<Item = Sensor> + use<> {
        let lidars = (0..self.lidars.len()).map(Sensor::Lidar);
        lidars.chain((0..self.cameras.len()).map(Sensor::Camera))
    }

    /// What users call a sensor; empty if the rig has no such one.
    pub fn name(&self, sensor: Sensor) -> &str {
        match sensor {
            Sensor::Lidar(index) => self.lidars.get(index).map_or("", |lidar| &lidar.name),
            Sensor::Camera(index) => self.cameras.get(index).map_or("", |camera| &camera.name),
            _ => sensor.kind(),
        }
    }
}
