//! Poses as files write them.

use egosphere_core::{Pose, Time};
use nalgebra::{Matrix3, Matrix3x4, Quaternion, Translation3, UnitQuaternion, Vector3};

use crate::stamps::time;
use crate::text::{exactly, numbers};

/// Further than this from its origin, in metres, a pose is a mistake: the Earth is smaller.
const FARTHEST_M: f64 = 1e8;
/// How far a file's few digits may leave a rotation from a true one.
const ROUNDING: f64 = 0.02;

/// Nine numbers, row by row.
pub(crate) fn rotation(line: &str) -> Result<UnitQuaternion<f64>, String> {
    nearest_rotation(Matrix3::from_row_slice(&exactly::<9>(line)?))
}

/// Twelve numbers: three rows of a rotation and a translation.
pub(crate) fn pose(line: &str) -> Result<Pose, String> {
    from_rows(&exactly::<12>(line)?)
}

/// A line of TUM's `seconds x y z qx qy qz qw`, or of a matrix as KITTI writes it, with no time.
pub(crate) fn timed_pose(line: &str) -> Result<(Option<Time>, Pose), String> {
    let values = numbers(line)?;
    match values[..] {
        [stamp, x, y, z, qx, qy, qz, qw] => Ok((
            Some(time(stamp)?),
            pose_from_quaternion([x, y, z], [qx, qy, qz, qw])?,
        )),
        _ if [12, 16].contains(&values.len()) => Ok((None, from_rows(&values)?)),
        _ => Err(format!(
            "expected 8 numbers (TUM) or 12 (KITTI), found {}",
            values.len()
        )),
    }
}

/// A checked pose. The quaternion has w last, and keeps its bits if its length is 1 already.
pub fn pose_from_quaternion(position: [f64; 3], parts: [f64; 4]) -> Result<Pose, String> {
    let quaternion = Quaternion::from(parts);
    let rotation = match (quaternion.norm() - 1.0).abs() {
        ..1e-12 => UnitQuaternion::new_unchecked(quaternion),
        ..=ROUNDING => UnitQuaternion::new_normalize(quaternion),
        _ => return Err("the quaternion's length is not 1".to_owned()),
    };
    Ok(Pose::from_parts(translation(position.into())?, rotation))
}

/// Three rows of a rotation and a translation, with or without a fourth of 0 0 0 1.
pub(crate) fn from_rows(values: &[f64]) -> Result<Pose, String> {
    let Some((rows, [] | [0.0, 0.0, 0.0, 1.0])) = values.split_at_checked(12) else {
        return Err("expected the rows of a 3 x 4 or 4 x 4 transform".to_owned());
    };
    let rows = Matrix3x4::from_row_slice(rows);
    Ok(Pose::from_parts(
        translation(rows.column(3).into())?,
        nearest_rotation(rows.fixed_columns::<3>(0).into())?,
    ))
}

pub(crate) fn translation(vector: Vector3<f64>) -> Result<Translation3<f64>, String> {
    (vector.norm() < FARTHEST_M)
        .then(|| vector.into())
        .ok_or_else(|| "the translation is too long".to_owned())
}

/// Files round their matrices, so these are nearly but not quite rotations.
pub(crate) fn nearest_rotation(matrix: Matrix3<f64>) -> Result<UnitQuaternion<f64>, String> {
    let is_near = (matrix * matrix.transpose() - Matrix3::identity()).norm() < ROUNDING;
    if !is_near || matrix.determinant() < 0.0 {
        return Err("the matrix is not a rotation".to_owned());
    }
    let rough =
        UnitQuaternion::from_rotation_matrix(&nalgebra::Rotation3::from_matrix_unchecked(matrix));
    Ok(UnitQuaternion::new_normalize(*rough))
}
