//! Visual odometry: where points of known depth were in the frame before says how the camera moved.

use egosphere_core::Pose;
use egosphere_shaders::camera::Match;
use nalgebra::{DMatrix, DVector, Matrix2x3, Matrix3, Point3, SMatrix, SVector};

use super::filter::*;

/// In pixels, for each round: how far off a match may be and still count. The last is kept to.
const SLACKS: [f64; 6] = [32.0, 16.0, 8.0, 4.0, 2.0, 1.0];
const ROUNDS: usize = 9;
/// Of a match, in pixels; and how many of them have errors of their own.
const NOISE: f64 = 0.5;
const INDEPENDENT_MATCHES: f64 = 100.0;
const LEAST_MATCHES: f64 = 20.0;

/// What a frame shows of the one before it.
pub struct Matches {
    pub(crate) body_from_camera: Pose,
    /// In pixels.
    pub(crate) focal: f64,
    pub(crate) matches: Vec<Match>,
}

/// The filter's anchor is the pose at the frame before. Says whether the matches were enough.
pub(super) fn take(filter: &mut Filter, seen: &Matches) -> bool {
    let mut agreeing = 0.0;
    let problem = |state: &State, round: usize| {
        let slack = SLACKS[round.min(SLACKS.len() - 1)];
        let (now, before) = (
            state.pose * seen.body_from_camera,
            (state.anchor * seen.body_from_camera).inverse(),
        );
        let turn_back: Matrix3<f64> = before.rotation.to_rotation_matrix().into_inner();
        let (mut information, mut pull) =
            (SMatrix::<f64, 12, 12>::zeros(), SVector::<f64, 12>::zeros());
        agreeing = 0.0;
        for found in &seen.matches {
            let in_odom: Point3<f64> = now * found.point;
            let then = before * in_odom;
            if then.z <= 0.0 {
                continue;
            }
            let (ray, zoom) = (then.xy().coords / then.z, seen.focal / then.z);
            let surprise = (found.earlier_ray - ray) * seen.focal;
            let trust = (1.0 + surprise.norm_squared() / (slack * slack)).powi(-2);
            let by_point =
                Matrix2x3::new(zoom, 0.0, -zoom * ray.x, 0.0, zoom, -zoom * ray.y) * turn_back;
            let by_turn =
                |pose: &Pose| -by_point * (in_odom.coords - pose.translation.vector).cross_matrix();
            let blocks = [
                by_point,
                by_turn(&state.pose),
                -by_point,
                -by_turn(&state.anchor),
            ];
            let rows =
                SMatrix::<f64, 2, 12>::from_fn(|row, column| blocks[column / 3][(row, column % 3)]);
            information += rows.transpose() * rows * trust;
            pull += rows.transpose() * surprise * trust;
            agreeing += trust;
        }
        let weight = if agreeing < LEAST_MATCHES {
            0.0
        } else {
            (INDEPENDENT_MATCHES / agreeing).min(1.0) / (NOISE * NOISE)
        };
        Normal {
            information: DMatrix::from_column_slice(12, 12, information.as_slice()) * weight,
            pull: DVector::from_column_slice(pull.as_slice()) * weight,
        }
    };
    let parts: Vec<usize> = (POSITION..POSITION + 6).chain(ANCHOR..ANCHOR + 6).collect();
    filter.solve(&parts, DVector::zeros(SIZE), problem, |round, _| {
        round + 1 == ROUNDS
    });
    agreeing >= LEAST_MATCHES
}
