//! Camera models: from a ray to the pixel that it lands on.

use nalgebra::{Point2, Vector3};

use crate::Size;

/// How a lens bends rays. The coefficients are those of OpenCV and ROS, in the same order.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Lens {
    /// Not at all.
    #[default]
    Pinhole,
    /// Brown-Conrady, ROS's `plumb_bob`: k1, k2, p1, p2, k3.
    RadialTangential([f64; 5]),
    /// ROS's `rational_polynomial`: k1, k2, p1, p2, k3, k4, k5, k6.
    Rational([f64; 8]),
    /// Kannala-Brandt, ROS's `equidistant`: k1, k2, k3, k4.
    Fisheye([f64; 4]),
}

impl Lens {
    /// The coefficients, padded with zeros. So padded, every lens but the fisheye is a rational
    /// one.
    pub fn coefficients(&self) -> [f64; 8] {
        let given: &[f64] = match self {
            Self::Pinhole => &[],
            Self::RadialTangential(given) => given,
            Self::Rational(given) => given,
            Self::Fisheye(given) => given,
        };
        std::array::from_fn(|index| given.get(index).copied().unwrap_or(0.0))
    }

    /// Where `ray` meets the plane z = 1 after the lens; `None` if the lens cannot take it in.
    fn bend(&self, ray: &Vector3<f64>) -> Option<Point2<f64>> {
        if let Self::Fisheye([k1, k2, k3, k4]) = *self {
            let off_axis = ray.x.hypot(ray.y);
            let angle = off_axis.atan2(ray.z);
            let a2 = angle * angle;
            let bent = angle * (1.0 + a2 * (k1 + a2 * (k2 + a2 * (k3 + a2 * k4))));
            return Some((ray.xy() * bent / off_axis.max(f64::MIN_POSITIVE)).into());
        }
        let [k1, k2, p1, p2, k3, k4, k5, k6] = self.coefficients();
        let (x, y) = (ray.x / ray.z, ray.y / ray.z);
        let r2 = x * x + y * y;
        let radial =
            (1.0 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1.0 + r2 * (k4 + r2 * (k5 + r2 * k6)));
        (ray.z > 0.0).then(|| {
            Point2::new(
                x * radial + 2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x),
                y * radial + p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y,
            )
        })
    }
}

/// A camera's intrinsic calibration. Pixel centres are at whole coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CameraModel {
    /// The image's size.
    pub size: Size,
    /// Focal lengths across and down, in pixels.
    pub focal: [f64; 2],
    /// The principal point, in pixels.
    pub centre: [f64; 2],
    /// The distortion.
    pub lens: Lens,
}

impl CameraModel {
    /// An ideal camera with square pixels that looks through the middle of its image.
    pub fn pinhole(size: Size, focal: f64) -> Self {
        Self {
            size,
            focal: [focal; 2],
            centre: [size.width, size.height].map(|side| (side as f64 - 1.0) / 2.0),
            lens: Lens::Pinhole,
        }
    }

    /// The pixel, in the image or not, that a ray in the camera's frame lands on.
    pub fn project(&self, ray: &Vector3<f64>) -> Option<Point2<f64>> {
        let bent = self.lens.bend(ray)?;
        Some(Point2::new(
            bent.x * self.focal[0] + self.centre[0],
            bent.y * self.focal[1] + self.centre[1],
        ))
    }

    /// The ray through a pixel, with z = 1, were there no distortion.
    pub fn ideal_ray(&self, x: f64, y: f64) -> Vector3<f64> {
        Vector3::new(
            (x - self.centre[0]) / self.focal[0],
            (y - self.centre[1]) / self.focal[1],
            1.0,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn camera(lens: Lens) -> CameraModel {
        CameraModel {
            lens,
            ..CameraModel::pinhole(Size::new(201, 101), 100.0)
        }
    }

    #[test]
    fn a_fisheye_maps_angle_to_radius_even_behind_itself() {
        let angle = 100_f64.to_radians();
        let ray = Vector3::new(angle.sin(), 0.0, angle.cos());
        let pixel = camera(Lens::Fisheye([0.0; 4])).project(&ray).unwrap();
        assert!((pixel.x - (100.0 + 100.0 * angle)).abs() < 1e-9);
        assert_eq!(camera(Lens::Pinhole).project(&ray), None);
    }

    #[test]
    fn radial_and_tangential_terms_follow_the_formula() {
        let lens = Lens::RadialTangential([-0.2, 0.0, 0.01, 0.0, 0.0]);
        let pixel = camera(lens).project(&Vector3::new(0.5, 0.0, 1.0)).unwrap();
        assert!((pixel - Point2::new(147.5, 50.25)).norm() < 1e-9);
    }
}
