//! All that one range reading tells, on the device that computed it.

use egosphere_core::{
    Attribute, AttributeImages, BodyState, CameraModel, FetchError, Image, Lidar, Pose, Size,
};
use nalgebra::Point3;

use super::layout::*;
use super::patch::Patch;
use super::sweep::{Egosphere, Sweep};
use crate::compute::{Buffer, Queue};

/// Whatever measures ranges: a LiDAR, or a camera with depth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RangeSensor {
    /// The mount of a frame with x forward and z up.
    pub body_from_sensor: Pose,
    /// Its grid of directions.
    pub egosphere: Egosphere,
    /// A range `r` has the standard deviation `noise[0] + noise[1] * r * r`, in metres.
    pub noise: [f64; 2],
    /// Whether it is a camera: its points carry colour, and a pixel without one shows nothing.
    pub is_camera: bool,
    /// A camera's rectified model.
    pub optics: Option<CameraModel>,
}

impl From<&Lidar> for RangeSensor {
    fn from(lidar: &Lidar) -> Self {
        Self {
            body_from_sensor: lidar.body_from_sensor,
            egosphere: lidar.into(),
            noise: [lidar.noise, 0.0],
            is_camera: false,
            optics: None,
        }
    }
}

/// One reading's points and range image. A [`super::RangeImager`] fills it, a
/// [`super::GroundFinder`] adds the heights, and a [`crate::patches::PatchFinder`] the patches.
pub struct RangeView {
    pub(crate) sensor: RangeSensor,
    pub(crate) sweep: Sweep,
    /// Where the sensor was, in `odom`.
    pub(crate) origin: Point3<f64>,
    /// The rows of `cloud` and `heights` in use; at least one.
    pub(crate) rows: u32,
    pub(crate) cloud: Buffer<f32>,
    pub(crate) heights: Buffer<f32>,
    pub(crate) image: Buffer<f32>,
    pub(crate) surface: Buffer<f32>,
    pub(crate) columns: Buffer<f32>,
    pub(crate) shadows: Buffer<f32>,
    /// Each pixel's point.
    pub(crate) keys: Buffer<u32>,
    /// It has no planes until the patches are found.
    pub(crate) members: Buffer<f32>,
    pub(crate) patches: Vec<Patch>,
    pub(crate) lag: f64,
    pub(crate) points: usize,
}

impl RangeView {
    /// An empty view for this sensor's readings.
    pub fn new(queue: &Queue, sensor: &RangeSensor) -> Self {
        let size = sensor.egosphere.size;
        Self {
            sensor: *sensor,
            sweep: Sweep::new(&sensor.egosphere, &Pose::identity(), &Default::default()),
            origin: Point3::origin(),
            rows: 1,
            cloud: queue.buffer(Size::new(CLOUD_WIDTH, 1), CLOUD_PLANES),
            heights: queue.buffer(Size::new(CLOUD_WIDTH, 1), HEIGHT_PLANES),
            image: queue.buffer(size, IMAGE_PLANES),
            surface: queue.buffer(size, SURFACE_PLANES),
            shadows: queue.buffer(Size::new(size.width, 1), SHADOW_PLANES),
            keys: queue.buffer(size, 1),
            members: queue.buffer(size, 0),
            patches: Vec::new(),
            lag: 0.0,
            points: 0,
            columns: queue.buffer(Size::new(size.width, 1), 2),
        }
    }

    /// The sensor that the view is for.
    pub fn sensor(&self) -> &RangeSensor {
        &self.sensor
    }

    /// The pixel of the range image that a camera's rectified pixel falls in; for a LiDAR, the same
    /// one.
    pub fn pixel_under(&self, [x, y]: [usize; 2]) -> Option<[usize; 2]> {
        let size = self.image.size();
        let [column, row] = self.sensor.optics.map_or([x as f64, y as f64], |optics| {
            let (
                ray,
                Egosphere {
                    breadth,
                    elevations,
                    ..
                },
            ) = (optics.ideal_ray(x as f64, y as f64), self.sensor.egosphere);
            let elevation = (-ray.y).atan2(ray.x.hypot(1.0));
            [
                (0.5 + ray.x.atan() / breadth) * size.width as f64,
                (elevations[1] - elevation) * f64::from(self.sweep.rows_per_radian) + 0.5,
            ]
        });
        (column.min(row) >= 0.0 && column < size.width as f64 && row < size.height as f64)
            .then_some([column as usize, row as usize])
    }

    /// Where the sensor was, in `odom`.
    pub fn origin(&self) -> Point3<f64> {
        self.origin
    }

    /// Whether it was made by the CPU twins. Only the same kind of device can take it further.
    pub fn is_on_cpu(&self) -> bool {
        self.cloud.is_on_host()
    }

    /// Readies the view for `points` points, measured with the body in this state.
    pub(super) fn begin(&mut self, queue: &Queue, body: &BodyState, points: usize) {
        let (odom_from_sensor, twist) = body.of_sensor(&self.sensor.body_from_sensor);
        self.sweep = Sweep::new(&self.sensor.egosphere, &odom_from_sensor, &twist);
        self.origin = odom_from_sensor.translation.vector.into();
        let rows = points.div_ceil(CLOUD_WIDTH).max(1);
        (self.rows, self.points) = (rows as u32, points);
        if self.cloud.size().height < rows {
            let size = Size::new(CLOUD_WIDTH, with_headroom(rows));
            self.cloud = queue.buffer(size, CLOUD_PLANES);
            self.heights = queue.buffer(size, HEIGHT_PLANES);
        }
    }

    /// A plane of the range image, unknown in empty pixels.
    fn returns(&self, plane: usize) -> Result<Image, FetchError> {
        let width = self.image.size().width;
        self.image.decode(1, |row, x, _| {
            let seen = row[RANGE * width + x] > 0.0;
            if seen {
                row[plane * width + x]
            } else {
                f32::NAN
            }
        })
    }
}

/// Scans vary in length, and a buffer should not be replaced for each one that sets a record.
pub(super) fn with_headroom(rows: usize) -> usize {
    rows + rows / 4
}

impl AttributeImages for RangeView {
    fn attributes(&self) -> Vec<Attribute> {
        use Attribute::*;
        vec![Intensity, Range, RangeGradient, Normal, Roughness]
    }

    fn fetch(&self, attribute: Attribute) -> Result<Image, FetchError> {
        match attribute {
            Attribute::Intensity => self.returns(SHADE),
            Attribute::Range => self.returns(RANGE),
            Attribute::RangeGradient => self.surface.image(RANGE_GRADIENT, 2),
            Attribute::Normal => self.surface.image(NORMAL, 3),
            Attribute::Roughness => self.surface.image(ROUGHNESS, 1),
            _ => Err(FetchError::Absent(attribute)),
        }
    }
}
