//! Cameras, by casting a ray through each pixel.

use egosphere_core::{CameraModel, ImageError, Lens, PixelFormat, Pose, RawImage, Time};
use nalgebra::{Matrix2, Point2, Vector3};
use rayon::prelude::*;

use super::noise::{generator, noise};
use super::texture::{shade, sky};
use super::{Hit, Scene, encode};

/// Beyond this, in metres, there is only sky.
const REACH_M: f64 = 150.0;
/// The standard deviation of a pixel, in levels of 255.
const NOISE: f64 = 1.5;

/// One camera's unit rays, column by column.
pub(super) struct Rays {
    model: CameraModel,
    rays: Vec<Vector3<f64>>,
}

impl Rays {
    pub(super) fn new(model: &CameraModel) -> Self {
        let size = model.size;
        let ray = |index: usize| {
            ray_through(
                model,
                Point2::new((index / size.height) as f64, (index % size.height) as f64),
            )
        };
        Self {
            model: *model,
            rays: (0..size.area()).into_par_iter().map(ray).collect(),
        }
    }

    pub(super) fn colour(
        &self,
        scene: &Scene,
        pose: &Pose,
        seed: u64,
        time: Time,
        format: PixelFormat,
    ) -> Result<RawImage, ImageError> {
        let pixel_angle = 1.0 / self.model.focal[0];
        let pixels = self.render(scene, pose, seed, time, |hit, _, direction, generator| {
            // A surface seen at a slant is blurred along one direction only; take the geometric
            // mean.
            let blur = |hit: &Hit| {
                hit.distance * pixel_angle / hit.normal.dot(direction).abs().max(0.02).sqrt()
            };
            let colour = hit.map_or_else(
                || sky(direction),
                |hit| shade(scene, &hit, blur(&hit) as f32),
            );
            let grain = (NOISE * noise(generator)) as f32;
            colour.map(|channel| (255.0 * channel + grain + 0.5) as u8)
        });
        encode(format, self.model.size, &pixels)
    }

    /// Depth along z, in counts of `scale` metres; zero where it does not fit.
    pub(super) fn depth(
        &self,
        scene: &Scene,
        pose: &Pose,
        time: Time,
        scale: f64,
    ) -> Result<RawImage, ImageError> {
        let pixels = self.render(scene, pose, 0, time, |hit, ray, _, _| {
            let counts = hit.map_or(0, |hit| (hit.distance * ray.z / scale).round() as u64);
            u16::try_from(counts).unwrap_or(0).to_le_bytes()
        });
        RawImage::packed(
            PixelFormat::Grey16,
            self.model.size,
            pixels.into_flattened(),
        )
    }

    /// `paint` gets what a ray hit, the ray in the camera's frame and in the world's, and a
    /// generator.
    fn render<const BYTES: usize>(
        &self,
        scene: &Scene,
        pose: &Pose,
        seed: u64,
        time: Time,
        paint: impl Fn(Option<Hit>, &Vector3<f64>, &Vector3<f64>, &mut fastrand::Rng) -> [u8; BYTES]
        + Sync,
    ) -> Vec<[u8; BYTES]> {
        let (size, origin, turn) = (
            self.model.size,
            pose.translation.vector.into(),
            pose.rotation.to_rotation_matrix(),
        );
        let all = scene.near(origin, REACH_M, time.seconds_since(Time::default()));
        let mut columns = vec![[0; BYTES]; size.area()];
        let work = columns
            .par_chunks_mut(size.height)
            .zip(self.rays.par_chunks(size.height))
            .enumerate();
        work.for_each_init(Vec::new, |things, (x, (column, rays))| {
            // Without distortion a column's rays lie in one plane, and few things cross it.
            let ahead = Vector3::new(rays[0].x, 0.0, rays[0].z).normalize();
            let (ahead, normal) = (turn * ahead, turn * Vector3::y().cross(&ahead));
            let is_bent = self.model.lens != Lens::Pinhole;
            things.clear();
            things.extend(
                all.iter()
                    .filter(|thing| is_bent || thing.may_meet(origin, ahead, normal, 0.0)),
            );
            let mut generator = generator(seed, time, x);
            for (pixel, ray) in column.iter_mut().zip(rays) {
                let direction = turn * ray;
                *pixel = paint(
                    scene.cast_among(things, 0.0, origin, direction, REACH_M),
                    ray,
                    &direction,
                    &mut generator,
                );
            }
        });
        let rows = (0..size.height).flat_map(|y| columns[y..].iter().step_by(size.height));
        rows.copied().collect()
    }
}

/// Inverts the lens by Newton's method.
fn ray_through(model: &CameraModel, pixel: Point2<f64>) -> Vector3<f64> {
    const NUDGE: f64 = 1e-6;
    let mut ray = model.ideal_ray(pixel.x, pixel.y);
    let lands = |ray: Vector3<f64>| model.project(&ray).unwrap_or(pixel);
    for _ in 0..if model.lens == Lens::Pinhole { 0 } else { 12 } {
        let here = lands(ray);
        let slopes =
            [Vector3::x(), Vector3::y()].map(|axis| (lands(ray + axis * NUDGE) - here) / NUDGE);
        let Some(inverse) = Matrix2::from_columns(&slopes).try_inverse() else {
            break;
        };
        ray += (inverse * (pixel - here)).cap_magnitude(1.0).push(0.0);
    }
    ray.normalize()
}
