//! CameraInfo, from after its header.

use egosphere_core::{CameraModel, Lens, Pose, Size, Time};
use nalgebra::{Matrix3, Translation3};

use super::{Encoder, Fields, Parsed};
use crate::calibration::{check_intrinsics, lens};
use crate::poses::nearest_rotation;

const MOST_TERMS: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct CameraInfo {
    size: Size,
    lens: Parsed<Lens>,
    matrix: [f64; 9],
    rectification: [f64; 9],
    projection: [f64; 12],
    /// The part of the calibrated image that is sent: left, top, height and width, or zeros.
    region: [u32; 4],
}

impl CameraInfo {
    pub(crate) fn read(fields: &mut Fields) -> Parsed<Self> {
        let (height, width, model) = (fields.size()?, fields.size()?, fields.text()?);
        let terms: Vec<f64> = fields.list(MOST_TERMS, Fields::number)?;
        let (matrix, rectification, projection) =
            (fields.numbers()?, fields.numbers()?, fields.numbers()?);
        let _binning: [u32; 2] = fields.numbers()?;
        Ok(Self {
            size: Size::new(width, height),
            lens: lens(Some(&model), &terms),
            matrix,
            rectification,
            projection,
            region: fields.numbers()?,
        })
    }

    /// That of the images, if they are sent as they were calibrated.
    pub(crate) fn size(&self) -> Size {
        self.size
    }

    /// For images of this size, which may have been binned or scaled since the calibration.
    pub(crate) fn model(&self, size: Size, is_rectified: bool) -> Parsed<CameraModel> {
        let ([fx, _, cx, _, fy, cy, ..], lens) = match self.projection {
            [fx, _, cx, _, _, fy, cy, ..] if is_rectified && fx > 0.0 => {
                ([fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0], Lens::Pinhole)
            }
            _ => (self.matrix, self.lens.clone()?),
        };
        let mut model = CameraModel {
            size,
            focal: [fx, fy],
            centre: [cx, cy],
            lens,
        };
        let (corner, sent) = match self.region.map(f64::from) {
            [left, top, height, width] if height * width > 0.0 => ([left, top], [width, height]),
            _ => ([0.0; 2], [self.size.width as f64, self.size.height as f64]),
        };
        for (axis, side) in [size.width, size.height].into_iter().enumerate() {
            let scale = side as f64 / sent[axis];
            model.centre[axis] -= corner[axis];
            if scale != 1.0 && scale.is_finite() {
                model.focal[axis] *= scale;
                model.centre[axis] = (model.centre[axis] + 0.5) * scale - 0.5;
            }
        }
        check_intrinsics(model.focal, model.centre).map(|()| model)
    }

    /// Where `right` sits, if the two projections give a baseline.
    pub(crate) fn left_from_right(&self, right: &Self, is_rectified: bool) -> Option<Pose> {
        let offset = |info: &Self| info.projection[3] / info.projection[0];
        let baseline =
            Some(offset(self) - offset(right)).filter(|metres| (0.01..10.0).contains(metres))?;
        let turn = |info: &Self| {
            let found = nearest_rotation(Matrix3::from_row_slice(&info.rectification));
            found.ok().filter(|_| !is_rectified).unwrap_or_default()
        };
        Some(turn(self).inverse() * Translation3::new(baseline, 0.0, 0.0) * turn(right))
    }

    pub(crate) fn write(model: &CameraModel, time: Time, frame: &str) -> Vec<u8> {
        let (name, count) = match model.lens {
            Lens::Rational(_) => ("rational_polynomial", 8),
            Lens::Fisheye(_) => ("equidistant", 4),
            _ => ("plumb_bob", 5),
        };
        let ([fx, fy], [cx, cy]) = (model.focal, model.centre);
        let mut message = Encoder::stamped(time, frame);
        message
            .size(model.size.height)
            .size(model.size.width)
            .text(name);
        message
            .size(count)
            .numbers(&model.lens.coefficients()[..count]);
        message.numbers(&[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]);
        message.numbers(Matrix3::<f64>::identity().as_slice());
        message.numbers(&[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0]);
        message.numbers(&[0_u32; 6]).byte(0).finish()
    }
}
