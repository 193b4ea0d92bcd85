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

/// One window's images.
pub(super) struct Fields<'a> {
    pub(super) model: &'a CameraModel,
    pub(super) focal_baseline: f64,
    pub(super) flow: &'a Buffer<f32>,
    pub(super) disparity: &'a Buffer<f32>,
}

impl Fields<'_> {
    /// The columns or rows that are looked at, of so many.
    fn sampled(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let step = (self.model.size.area() / PIXELS).isqrt().max(1);
        (step / 2..count).step_by(step)
    }

    /// `flow` and `disparities` are the pixel's rows.
    fn matched(&self, [x, y]: [usize; 2], [flow, disparities]: [&[f32]; 2]) -> Option<Match> {
        let (model, disparity) = (self.model, disparities[x]);
        let [across, down, confidence] = [0, 1, 2].map(|plane| flow[plane * model.size.width + x]);
        let is_sure = is_known(across)
            && confidence > LEAST_CONFIDENCE
            && is_known(disparity)
            && disparity > LEAST_DISPARITY;
        is_sure.then(|| Match {
            point: (model.ideal_ray(x as f64, y as f64) * self.focal_baseline
                / f64::from(disparity))
            .into(),
            earlier_ray: model
                .ideal_ray(x as f64 + f64::from(across), y as f64 + f64::from(down))
                .xy(),
        })
    }
}

/// Finishes the queue, and reads back some rows of each window's flow and disparity.
pub(super) fn read(queue: &mut Queue, windows: &[Fields]) -> Result<Vec<Match>, DeviceError> {
    let rows = || {
        windows.iter().flat_map(|window| {
            let rows = window.sampled(window.model.size.height);
            rows.map(move |y| (window, y))
        })
    };
    let parts = rows().flat_map(|(window, y)| {
        [window.flow, window.disparity].map(|buffer| {
            let length = buffer.length() / window.model.size.height;
            (buffer, y * length..(y + 1) * length)
        })
    });
    queue.finish_and_read(&parts.collect::<Vec<_>>(), |parts| {
        let matches = rows()
            .zip(parts.as_chunks().0)
            .flat_map(|((window, y), values)| {
                let columns = window.sampled(window.model.size.width);
                columns.filter_map(move |x| window.matched([x, y], *values))
            });
        matches.collect()
    })
}
