//! What drivers hand to perception.

use crate::{
    GnssFix, ImuSample, Pose, PoseUncertainty, RawImage, Scan, Time, UtmZone, WheelOdometry,
};

/// Where a reading comes from. Readings of the same instant are taken in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Sensor {
    /// Whatever gives the body's pose.
    Pose,
    /// The GNSS receiver.
    Gnss,
    /// The inertial measurement unit.
    Imu,
    /// The wheels' odometry.
    Wheels,
    /// The LiDAR with this index in the rig.
    Lidar(usize),
    /// The camera with this index in the rig.
    Camera(usize),
}

impl Sensor {
    /// `pose`, `gnss`, `imu`, `wheels`, `lidar` or `camera`.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Pose => "pose",
            Self::Gnss => "gnss",
            Self::Imu => "imu",
            Self::Wheels => "wheels",
            Self::Lidar(_) => "lidar",
            Self::Camera(_) => "camera",
        }
    }

    /// Whether it looks at the world, as LiDARs and cameras do, and not at the body's own motion.
    pub fn sees(self) -> bool {
        matches!(self, Self::Lidar(_) | Self::Camera(_))
    }
}

/// The body's pose as an outside source gives it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct PoseFix {
    /// The instant.
    pub time: Time,
    /// The pose.
    pub map_from_body: Pose,
    /// The zone of the map frame, if that is geodetic.
    pub zone: Option<UtmZone>,
    /// How well the source knows the pose.
    pub uncertainty: PoseUncertainty,
}

impl PoseFix {
    /// In a map frame that is not geodetic, and of unknown uncertainty.
    pub fn new(time: Time, map_from_body: Pose) -> Self {
        Self {
            time,
            map_from_body,
            ..Self::default()
        }
    }
}

/// One exposure of a camera.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CameraFrame {
    /// The index in [`crate::Rig::cameras`].
    pub camera: usize,
    /// The instant of exposure.
    pub time: Time,
    /// The image, or the left one.
    pub image: RawImage,
    /// The right image or the depth image, as the camera's [`crate::Depth`] says.
    pub second: Option<RawImage>,
}

impl CameraFrame {
    /// Of the camera with this index in the rig.
    pub fn new(camera: usize, time: Time, image: RawImage, second: Option<RawImage>) -> Self {
        Self {
            camera,
            time,
            image,
            second,
        }
    }
}

/// One measurement by one sensor.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// Of the body's pose.
    Pose(PoseFix),
    /// By the GNSS receiver.
    Gnss(GnssFix),
    /// By the inertial measurement unit.
    Imu(ImuSample),
    /// By the wheels.
    Wheels(WheelOdometry),
    /// By a LiDAR.
    Scan(Scan),
    /// By a camera.
    Frame(CameraFrame),
}

impl Reading {
    /// Where it comes from.
    pub fn sensor(&self) -> Sensor {
        match self {
            Self::Pose(_) => Sensor::Pose,
            Self::Gnss(_) => Sensor::Gnss,
            Self::Imu(_) => Sensor::Imu,
            Self::Wheels(_) => Sensor::Wheels,
            Self::Scan(scan) => Sensor::Lidar(scan.lidar),
            Self::Frame(frame) => Sensor::Camera(frame.camera),
        }
    }

    /// When it was measured.
    pub fn time(&self) -> Time {
        match self {
            Self::Pose(fix) => fix.time,
            Self::Gnss(fix) => fix.time,
            Self::Imu(sample) => sample.time,
            Self::Wheels(odometry) => odometry.time,
            Self::Scan(scan) => scan.time,
            Self::Frame(frame) => frame.time,
        }
    }

    /// Moves it to another time, to correct its sensor's clock.
    pub fn set_time(&mut self, time: Time) {
        match self {
            Self::Pose(fix) => fix.time = time,
            Self::Gnss(fix) => fix.time = time,
            Self::Imu(sample) => sample.time = time,
            Self::Wheels(odometry) => odometry.time = time,
            Self::Scan(scan) => scan.time = time,
            Self::Frame(frame) => frame.time = time,
        }
    }
}
