//! KITTI's calibration files: a name, a colon and numbers on each line.

use std::path::{Path, PathBuf};

use egosphere_core::Pose;
use nalgebra::{Matrix3, Matrix3x4, Translation3, UnitQuaternion, Vector3};

use crate::text::exactly;
use crate::{FileError, read_text};

const MOST_BYTES: u64 = 1 << 20;
/// Further than this from its origin, in metres, a pose is a mistake: the Earth is smaller.
const FARTHEST_M: f64 = 1e8;

pub(super) struct Calibration {
    path: PathBuf,
    text: String,
}

impl Calibration {
    pub(super) fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Self {
            text: read_text(path, MOST_BYTES)?,
            path: path.to_owned(),
        })
    }

    /// The line with this name, as `parse` reads what follows the name.
    pub(super) fn entry<T>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, FileError> {
        let is_end =
            |letter: char| letter.is_whitespace() || matches!(letter, ':' | '=' | ',' | ';');
        let lines = (1..).zip(self.text.lines());
        let mut named = lines.filter_map(|(number, line)| {
            let (key, rest) = line.trim_start().split_once(is_end)?;
            key.eq_ignore_ascii_case(name)
                .then_some((number, rest.trim_start_matches(is_end)))
        });
        let missing = || FileError::new(&self.path, format!("there is no `{name}` line"));
        let (number, values) = named.next().ok_or_else(missing)?;
        if let Some((again, _)) = named.find(|(_, other)| other.trim() != values.trim()) {
            return Err(FileError::at_line(
                &self.path,
                again,
                format!("`{name}` is on line {number} already"),
            ));
        }
        parse(values)
            .map_err(|cause| FileError::at_line(&self.path, number, format!("`{name}`: {cause}")))
    }

    /// The transform in the lines `R` and `T`.
    pub(super) fn rotation_and_translation(&self) -> Result<Pose, FileError> {
        let shift = self.entry("T", |line| translation(exactly::<3>(line)?.into()))?;
        Ok(Pose::from_parts(shift, self.entry("R", rotation)?))
    }
}

/// Nine numbers, row by row.
pub(super) fn rotation(line: &str) -> Result<UnitQuaternion<f64>, String> {
    nearest_rotation(Matrix3::from_row_slice(&exactly::<9>(line)?))
}

/// Twelve numbers: three rows of a rotation and a translation.
pub(super) fn pose(line: &str) -> Result<Pose, String> {
    let rows = Matrix3x4::from_row_slice(&exactly::<12>(line)?);
    Ok(Pose::from_parts(
        translation(rows.column(3).into())?,
        nearest_rotation(rows.fixed_columns::<3>(0).into())?,
    ))
}

fn translation(vector: Vector3<f64>) -> Result<Translation3<f64>, String> {
    (vector.norm() < FARTHEST_M)
        .then(|| vector.into())
        .ok_or_else(|| "the translation is too long".to_owned())
}

/// Files round their matrices, so these are nearly but not quite rotations.
fn nearest_rotation(matrix: Matrix3<f64>) -> Result<UnitQuaternion<f64>, String> {
    const ROUNDING: f64 = 0.02;
    let is_near = (matrix * matrix.transpose() - Matrix3::identity()).norm() < ROUNDING;
    if !is_near || matrix.determinant() < 0.0 {
        return Err("the matrix is not a rotation".to_owned());
    }
    let rough =
        UnitQuaternion::from_rotation_matrix(&nalgebra::Rotation3::from_matrix_unchecked(matrix));
    Ok(UnitQuaternion::new_normalize(*rough))
}
