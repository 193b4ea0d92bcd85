//! Sixteen points or directions in space, for the CPU twins.

use std::ops::{Add, Mul, Sub};

use nalgebra::{Matrix3, Vector3};

use crate::lanes::*;

/// A `mat3x3f` as WGSL lays it out: by columns, each padded to four values.
pub(crate) type Matrix = [[f32; 4]; 3];

pub(crate) fn matrix(matrix: Matrix3<f64>) -> Matrix {
    [0, 1, 2].map(|column| padded(&matrix.column(column).into()))
}

/// A `vec4f` whose last value is unused.
pub(crate) fn padded(vector: &Vector3<f64>) -> [f32; 4] {
    [vector.x as f32, vector.y as f32, vector.z as f32, 0.0]
}

#[derive(Clone, Copy)]
pub(crate) struct Vectors<S: Simd> {
    pub(crate) x: Floats<S>,
    pub(crate) y: Floats<S>,
    pub(crate) z: Floats<S>,
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub(crate) fn new(x: Floats<S>, y: Floats<S>, z: Floats<S>) -> Self {
        Self { x, y, z }
    }

    #[inline(always)]
    pub(crate) fn splat(simd: S, [x, y, z, _]: [f32; 4]) -> Self {
        Self::new(splat(simd, x), splat(simd, y), splat(simd, z))
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> Floats<S> {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub(crate) fn cross(self, other: Self) -> Self {
        Self::new(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )
    }

    /// `matrix * self`.
    #[inline(always)]
    pub(crate) fn turned(self, matrix: &Matrix) -> Self {
        let simd = self.x.simd;
        Self::splat(simd, matrix[0]) * self.x
            + Self::splat(simd, matrix[1]) * self.y
            + Self::splat(simd, matrix[2]) * self.z
    }

    /// `transpose(matrix) * self`.
    #[inline(always)]
    pub(crate) fn turned_back(self, matrix: &Matrix) -> Self {
        let simd = self.x.simd;
        Self::new(
            self.dot(Self::splat(simd, matrix[0])),
            self.dot(Self::splat(simd, matrix[1])),
            self.dot(Self::splat(simd, matrix[2])),
        )
    }

    /// These where `mask` is set, and zero elsewhere.
    #[inline(always)]
    pub(crate) fn only(self, mask: Mask<S>) -> Self {
        Self::new(
            only(mask, self.x, 0.0),
            only(mask, self.y, 0.0),
            only(mask, self.z, 0.0),
        )
    }
}

impl<S: Simd> Add for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y, self.z + other.z)
    }
}

impl<S: Simd> Sub for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y, self.z - other.z)
    }
}

impl<S: Simd> Mul<Floats<S>> for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Floats<S>) -> Self {
        Self::new(self.x * factor, self.y * factor, self.z * factor)
    }
}
