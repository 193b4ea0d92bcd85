//! Matches a scan to the local map, point to plane, with the motion during the sweep as unknowns
//! too.

use egosphere_core::Pose;
use nalgebra::{DMatrix, DVector, Matrix3, Matrix6, Point3, SMatrix, SVector, Vector3, Vector6};
use rayon::prelude::*;

use super::filter::{Normal, State};
use super::sample::Return;
use super::surfaces::Surfaces;

/// Of the state: position, attitude, velocity and spin.
pub(super) const PARTS: usize = 12;
/// Neighbouring points share their errors, so that a scan is worth no more than this many.
const INDEPENDENT_POINTS: f32 = 400.0;
const LEAST_MATCHES: f32 = 30.0;
/// In voxels: a turn is compared with the shift that it makes this far out.
const LEVER: f64 = 10.0;
/// A motion is unconstrained if the surfaces face along it by less than this, as a mean square.
/// The corners of a bare corridor come to two thirds of it, and an open highway to nine times it.
const LEAST_FACING: f64 = 2.5e-3;

#[derive(Clone, Default)]
struct Sums {
    information: SMatrix<f32, PARTS, PARTS>,
    pull: SVector<f32, PARTS>,
    /// Of the pose's part, without the surfaces' weights.
    facing: Matrix6<f32>,
    matches: f32,
}

/// Where a return is in the body frame of the state's instant.
#[inline]
pub(super) fn deskewed(point: &Return, [velocity, spin]: &[Vector3<f32>; 2]) -> Point3<f32> {
    let swing = spin.cross(&point.position.coords) + velocity;
    point.position + (swing + spin.cross(&swing) * (point.delay / 2.0)) * point.delay
}

/// The problem about this state, and how many of the pose's six freedoms the scene leaves open.
/// `slack`, in metres, is how far off a point may be and still count in full.
pub(super) fn linearise(
    surfaces: &Surfaces,
    surfaces_from_odom: &Pose,
    points: &[Return],
    state: &State,
    slack: f32,
) -> (Normal, usize) {
    let (pose, twist) = (
        surfaces_from_odom * state.pose,
        [state.velocity.cast(), state.spin.cast()],
    );
    let (to_body, to_odom): (Matrix3<f32>, Matrix3<f32>) = (
        pose.rotation
            .inverse()
            .to_rotation_matrix()
            .into_inner()
            .cast(),
        state.pose.rotation.to_rotation_matrix().into_inner().cast(),
    );
    let sum = |points: &[Return]| {
        let mut sums = Sums::default();
        for point in points {
            let in_body = deskewed(point, &twist);
            let Some((facets, offset)) = surfaces.near(&(pose * in_body.cast::<f64>())) else {
                continue;
            };
            for facet in facets.iter().filter(|facet| facet.weight > 0.0) {
                let (distance, normal) = (facet.normal.dot(&offset), to_body * facet.normal);
                // Geman and McClure's weight.
                let trust = (1.0 + (distance / slack).powi(2)).powi(-2);
                let lever = in_body.coords.cross(&normal);
                let blocks = [
                    to_odom * normal,
                    to_odom * lever,
                    normal * point.delay,
                    lever * point.delay,
                ];
                let row = SVector::<f32, PARTS>::from_fn(|index, _| blocks[index / 3][index % 3]);
                sums.information += row * (row * (trust * facet.weight)).transpose();
                sums.pull -= row * (trust * facet.weight * distance);
                sums.facing +=
                    row.fixed_rows::<6>(0) * (row.fixed_rows::<6>(0) * trust).transpose();
                sums.matches += trust;
            }
        }
        sums
    };
    // In a fixed order, whatever the threads.
    let sums = points
        .par_chunks(512)
        .map(sum)
        .collect::<Vec<_>>()
        .into_iter()
        .fold(Sums::default(), |all, more| Sums {
            information: all.information + more.information,
            pull: all.pull + more.pull,
            facing: all.facing + more.facing,
            matches: all.matches + more.matches,
        });
    let (keep, open) = constrained(&sums, LEVER * surfaces.voxel);
    // The twist's part is open in the same directions, in the body's axes.
    let mut turn = Matrix6::zeros();
    [0, 3].into_iter().for_each(|at| {
        turn.fixed_view_mut::<3, 3>(at, at)
            .copy_from(&to_odom.cast::<f64>())
    });
    let mut projection = DMatrix::zeros(PARTS, PARTS);
    projection.fixed_view_mut::<6, 6>(0, 0).copy_from(&keep);
    projection
        .fixed_view_mut::<6, 6>(6, 6)
        .copy_from(&(turn.transpose() * keep * turn));
    let share = f64::from((INDEPENDENT_POINTS / sums.matches).min(1.0));
    let information =
        DMatrix::from_column_slice(PARTS, PARTS, sums.information.cast::<f64>().as_slice());
    let pull = DVector::from_column_slice(sums.pull.cast::<f64>().as_slice());
    (
        Normal {
            information: &projection * information * projection.transpose() * share,
            pull: projection * pull * share,
        },
        open,
    )
}

/// The projection that takes the unconstrained motions out of a row, and their number.
fn constrained(sums: &Sums, lever: f64) -> (Matrix6<f64>, usize) {
    if sums.matches < LEAST_MATCHES {
        return (Matrix6::zeros(), 6);
    }
    let scales = Vector6::new(1.0, 1.0, 1.0, lever, lever, lever);
    let (grow, shrink) = (
        Matrix6::from_diagonal(&scales),
        Matrix6::from_diagonal(&scales.map(f64::recip)),
    );
    let facing = (shrink * (sums.facing / sums.matches).cast::<f64>() * shrink).symmetric_eigen();
    let kept = facing
        .eigenvalues
        .map(|value| f64::from(value > LEAST_FACING));
    let keep =
        facing.eigenvectors * Matrix6::from_diagonal(&kept) * facing.eigenvectors.transpose();
    (grow * keep * shrink, 6 - kept.sum() as usize)
}
