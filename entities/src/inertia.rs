//! How the doubt about a thing grows while it goes on unseen at a steady velocity.

use nalgebra::{Matrix2, Matrix4};

/// The density of the acceleration's noise, in m2/s3.
const AGITATION: f64 = 0.9;

pub(crate) fn predicted_covariance(covariance: &Matrix4<f64>, seconds: f64) -> Matrix4<f64> {
    let step = Matrix2::new(1.0, seconds, 0.0, 1.0).kronecker(&Matrix2::identity());
    let noise = Matrix2::new(
        seconds.powi(3) / 3.0,
        seconds * seconds / 2.0,
        seconds * seconds / 2.0,
        seconds,
    ) * AGITATION;
    step * covariance * step.transpose() + noise.kronecker(&Matrix2::identity())
}
