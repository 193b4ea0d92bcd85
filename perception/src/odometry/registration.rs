//! Matches a scan to the local map, point to plane, with the motion during the sweep as unknowns
//! too.

use egosphere_core::Pose;
use nalgebra::{DMatrix, DVector, Matrix3, Matrix6, Point3, SMatrix, SVector, Vector3, Vector6};
use rayon::prelude::*;

use super::beam_tilt::TiltEvidence;
use super::filter::{Normal, State};
use super::sample::{Return, Sample};
use super::surfaces::Surfaces;

/// Of the state: position, attitude, velocity and spin.
pub(super) const PARTS: usize = 12;
/// Neighbouring points share their errors, so that a scan is worth no more than this many.
const INDEPENDENT_POINTS: f32 = 400.0;
const LEAST_MATCHES: f32 = 20.0;
/// In voxels: a turn is compared with the shift that it makes this far out.
const LEVER: f64 = 10.0;
/// A motion is unconstrained if the surfaces face along it by less than this, as a mean square.
/// The corners of a bare corridor come to two thirds of it, and an open highway to nine times it.
const LEAST_FACING: f64 = 2.5e-3;

/// A point may be this many voxels from a blob's middle, which faces a motion by this share of what
/// a plane would.
const BLOB_SLACK: f32 = 0.5;
const BLOB_FIRMNESS: f32 = 0.1;
/// As the scan moves, its points pass from blob to blob. So those resist by only this share of what
/// their weights say, and steps would fall short.
const BLOB_STIFFNESS: f32 = 0.6;

#[derive(Clone, Default)]
struct Sums {
    information: SMatrix<f32, PARTS, PARTS>,
    pull: SVector<f32, PARTS>,
    /// Of the pose's part, without the surfaces' weights.
    facing: Matrix6<f32>,
    matches: f32,
    /// The returns that stand up, and how many of them lie on a surface.
    standing: f32,
    explained: f32,
    /// Those on a plane or a pole.
    firm: f32,
    /// For the beams' tilt: what it shares with the pose, its own information, and its pull.
    tilt_shared: Vector6<f32>,
    tilt_information: f32,
    tilt_pull: f32,
}

/// How a scan fits the map at one state.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Fit {
    /// How many of the pose's six freedoms the scene leaves open.
    pub(super) open: usize,
    /// The returns that stand up, and how many of them lie on a surface.
    pub(super) standing: f32,
    pub(super) explained: f32,
    /// Those on a plane or a pole.
    pub(super) firm: f32,
    /// The further step of the pose that the scan alone asks for, and its size in deviations.
    pub(super) remainder: Vector6<f64>,
    pub(super) tension: f64,
    pub(super) tilt: TiltEvidence,
}

impl Fit {
    /// The share of the standing returns that are explained, unless they are too few to say.
    pub(super) fn share(&self) -> Option<f32> {
        (self.standing >= LEAST_MATCHES).then(|| self.explained / self.standing)
    }
}

/// Where a return is in the body frame of the state's instant.
#[inline]
pub(super) fn deskewed(point: &Return, [velocity, spin]: &[Vector3<f32>; 2]) -> Point3<f32> {
    let swing = spin.cross(&point.position.coords) + velocity;
    point.position + (swing + spin.cross(&swing) * (point.delay / 2.0)) * point.delay
}

/// The problem about this state, and how the scan fits there.
/// `slack`, in metres, is how far off a point may be and still count in full.
pub(super) fn linearise(
    surfaces: &Surfaces,
    surfaces_from_odom: &Pose,
    sample: &Sample,
    state: &State,
    slack: f32,
) -> (Normal, Fit) {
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
    let blob_slack = BLOB_SLACK * surfaces.voxel as f32;
    let sum = |points: &[Return]| {
        let mut sums = Sums::default();
        for point in points {
            let in_body = deskewed(point, &twist);
            sums.standing += f32::from(point.stands);
            let Some((shape, offset)) = surfaces.near(&(pose * in_body.cast::<f64>())) else {
                continue;
            };
            if shape.is_blob && !point.stands {
                continue;
            }
            let (slack, firmness, stiffness) = match shape.is_blob {
                true => (slack.max(blob_slack), BLOB_FIRMNESS, BLOB_STIFFNESS),
                false => (slack, 1.0, 1.0),
            };
            let mut least_trust = 1.0_f32;
            for facet in shape.facets.iter().filter(|facet| facet.weight > 0.0) {
                let (distance, normal) = (facet.normal.dot(&offset), to_body * facet.normal);
                // The map's points are moved to where the present tilt would have put them.
                let upward = normal.dot(&sample.axis);
                let distance = distance - upward * (sample.beam_tilt * shape.radius - shape.lift);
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
                sums.information += row * (row * (stiffness * trust * facet.weight)).transpose();
                sums.pull -= row * (trust * facet.weight * distance);
                sums.facing += row.fixed_rows::<6>(0)
                    * (row.fixed_rows::<6>(0) * (trust * firmness)).transpose();
                sums.matches += trust;
                if !shape.is_blob {
                    let by_tilt = upward * (point.radius - shape.radius);
                    let weighted = by_tilt * trust * facet.weight;
                    sums.tilt_shared += row.fixed_rows::<6>(0) * weighted;
                    sums.tilt_information += by_tilt * weighted;
                    sums.tilt_pull -= distance * weighted;
                }
                least_trust = least_trust.min(trust);
            }
            sums.explained += f32::from(point.stands) * least_trust;
            sums.firm += f32::from(point.stands && !shape.is_blob) * least_trust;
        }
        sums
    };
    // In a fixed order, whatever the threads.
    let sums = sample
        .coarse
        .par_chunks(512)
        .map(sum)
        .collect::<Vec<_>>()
        .into_iter()
        .fold(Sums::default(), |all, more| Sums {
            information: all.information + more.information,
            pull: all.pull + more.pull,
            facing: all.facing + more.facing,
            matches: all.matches + more.matches,
            standing: all.standing + more.standing,
            explained: all.explained + more.explained,
            firm: all.firm + more.firm,
            tilt_shared: all.tilt_shared + more.tilt_shared,
            tilt_information: all.tilt_information + more.tilt_information,
            tilt_pull: all.tilt_pull + more.tilt_pull,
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
    let normal = Normal {
        information: &projection * information * projection.transpose() * share,
        pull: projection * pull * share,
    };
    let pull = normal.pull.fixed_rows::<6>(0);
    let of_pose = normal.information.fixed_view::<6, 6>(0, 0);
    // Open directions have no information, and no pull either.
    let damped = of_pose + Matrix6::identity() * (1e-9 * of_pose.trace()).max(1e-9);
    let inverse = damped.try_inverse().unwrap_or_default();
    let remainder = inverse * pull;
    let shared = keep * sums.tilt_shared.cast::<f64>() * share;
    let fit = Fit {
        open,
        standing: sums.standing,
        explained: sums.explained,
        firm: sums.firm,
        remainder,
        tension: remainder.dot(&pull).max(0.0).sqrt(),
        tilt: TiltEvidence {
            information: f64::from(sums.tilt_information) * share - shared.dot(&(inverse * shared)),
            pull: f64::from(sums.tilt_pull) * share - shared.dot(&remainder),
        },
    };
    (normal, fit)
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
