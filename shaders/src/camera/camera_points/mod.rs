//! Samples a camera's range image as coloured points, so that it feeds the maps as a scan does.

mod cpu;

use bytemuck::{Pod, Zeroable};
use egosphere_core::{BodyState, CameraModel, Pose, Size, Skew};
use nalgebra::{Matrix3, Rotation3};

use super::CameraView;
use super::geometry::Optics;
use crate::compute::{Queue, covering, kernel, launch};
use crate::range::{Egosphere, RangeImager, RangeSensor, RangeView};

kernel!(
    "camera_points",
    "colour",
    "camera/layout",
    "camera/geometry"
);

/// About as many points as a 64-beam LiDAR puts into a camera's view.
const MOST_POINTS: f64 = 32768.0;
/// The standard deviation of a disparity, systematic errors included, in pixels.
const DISPARITY_NOISE: f64 = 0.3;
/// A pixel whose range is less sure than this share of it is left out.
const MOST_DOUBT: f64 = 0.03;
const RANGES_M: [f64; 2] = [0.1, 40.0];
/// The standard deviation of the shortest ranges.
const LEAST_NOISE_M: f64 = 0.01;
/// Of the range image, in pixels.
const LONGEST_SIDE: usize = 2048;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    optics: Optics,
    /// Points across and down.
    grid: [u32; 2],
    /// Pixels from one to the next.
    step: u32,
    /// The index of the first.
    first: u32,
    has_colour: u32,
    most_doubt: f32,
}

/// Turns one camera's views into range views.
pub struct PointSampler {
    step: usize,
    sensor: RangeSensor,
}

impl PointSampler {
    /// For a rectified camera, whose disparity at a depth of one metre is `focal_baseline` pixels.
    pub fn new(model: &CameraModel, body_from_camera: &Pose, focal_baseline: f64) -> Self {
        let step = (model.size.area() as f64 / MOST_POINTS)
            .sqrt()
            .ceil()
            .max(1.0);
        let corners = [
            (0.0, 0.0),
            (model.size.width as f64, model.size.height as f64),
        ];
        let [first, last] = corners.map(|(x, y)| model.ideal_ray(x, y));
        let breadth = 2.0 * first.x.abs().max(last.x.abs()).atan();
        let elevations = [(-last.y).atan(), (-first.y).atan()];
        // Samples are furthest apart in the middle of the image; no pixel may be finer than that.
        let pixels =
            |angle: f64, focal: f64| ((angle * focal / step) as usize).clamp(1, LONGEST_SIDE);
        let size = Size::new(
            pixels(breadth, model.focal[0]),
            pixels(elevations[1] - elevations[0], model.focal[1]),
        );
        let camera_from_sensor = Matrix3::new(0.0, -1.0, 0.0, 0.0, 0.0, -1.0, 1.0, 0.0, 0.0);
        let turn = Rotation3::from_matrix_unchecked(camera_from_sensor);
        Self {
            step: step as usize,
            sensor: RangeSensor {
                body_from_sensor: body_from_camera
                    * Pose::from_parts(Default::default(), turn.into()),
                egosphere: Egosphere {
                    size,
                    breadth,
                    elevations,
                    ranges: RANGES_M,
                },
                noise: [LEAST_NOISE_M, DISPARITY_NOISE / focal_baseline],
                is_camera: true,
                optics: Some(*model),
            },
        }
    }

    /// The camera as a range sensor.
    pub fn sensor(&self) -> &RangeSensor {
        &self.sensor
    }

    /// Fills `ranges` from the windows of one frame. Edges of range are left out.
    pub fn sample(
        &self,
        queue: &mut Queue,
        windows: &[&CameraView],
        body: &BodyState,
        imager: &mut RangeImager,
        ranges: &mut RangeView,
    ) {
        let grid_of = |view: &CameraView| view.model.size.in_blocks_of(self.step);
        let count = windows.iter().map(|view| grid_of(view).area()).sum();
        let points = imager.reserve(queue, count);
        let mut first = 0;
        for view in windows {
            let grid = grid_of(view);
            let params = Params {
                optics: (&view.model).into(),
                grid: [grid.width as u32, grid.height as u32],
                step: self.step as u32,
                first,
                has_colour: view.picture.has_colour.into(),
                most_doubt: MOST_DOUBT as f32,
            };
            let (luma, colour, depth, classes) = (
                &view.picture.levels[0],
                &view.picture.colour,
                &view.depth,
                &view.classes,
            );
            launch!(
                queue,
                cpu::camera_points,
                params,
                covering(params.grid),
                [luma, colour, depth, classes] => [points]
            );
            first += grid.area() as u32;
        }
        imager.image(queue, count, &Skew::None, body, ranges);
    }
}
