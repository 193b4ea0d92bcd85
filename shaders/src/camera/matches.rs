//! A few of a frame's pixels, with their depths and where they were in the frame before.

use egosphere_core::CameraModel;
use nalgebra::{Point3, Vector2};

use crate::compute::{Buffer, DeviceError, Queue};
use crate::is_known;

/// About this many pixels are looked at.
const PIXELS: usize = 3000;
const LEAST_CONFIDENCE: f32 = 0.5;
/// In pixels.
const LEAST_DISPARITY: f32 = 0.5;

/// A point that two frames both show.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// In the camera's frame now.
    pub point: Point3<f64>,
    /// Its x and y over its z, in the frame before.
    pub earlier_ray: Vector2<f64>,
}

/// Finishes the queue, and reads back some rows of the flow and the disparity.
pub(super) fn read(
    queue: &mut Queue,
    model: &CameraModel,
    focal_baseline: f64,
    [flow, disparity]: [&Buffer<f32>; 2],
) -> Result<Vec<Match>, DeviceError> {
    let (width, step) = (
        model.size.width,
        (model.size.area() / PIXELS).isqrt().max(1),
    );
    let rows = (step / 2..model.size.height).step_by(step);
    let row_of = |buffer: &Buffer<f32>, y: usize| {
        let length = buffer.length() / model.size.height;
        y * length..(y + 1) * length
    };
    let parts: Vec<_> = rows
        .clone()
        .flat_map(|y| [(flow, row_of(flow, y)), (disparity, row_of(disparity, y))])
        .collect();
    queue.finish_and_read(&parts, |parts| {
        let pixels = rows
            .zip(parts.as_chunks().0)
            .flat_map(|(y, rows)| (step / 2..width).step_by(step).map(move |x| (x, y, rows)));
        let matched = |(x, y, [flow, disparities]): (usize, usize, &[&[f32]; 2])| {
            let ([across, down, confidence], disparity) = (
                [0, 1, 2].map(|plane| flow[plane * width + x]),
                disparities[x],
            );
            let is_sure = is_known(across)
                && confidence > LEAST_CONFIDENCE
                && is_known(disparity)
                && disparity > LEAST_DISPARITY;
            is_sure.then(|| Match {
                point: (model.ideal_ray(x as f64, y as f64) * focal_baseline
                    / f64::from(disparity))
                .into(),
                earlier_ray: model
                    .ideal_ray(x as f64 + f64::from(across), y as f64 + f64::from(down))
                    .xy(),
            })
        };
        pixels.filter_map(matched).collect()
    })
}
