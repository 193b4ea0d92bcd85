//! A patch of a range image, as the host has it.

use nalgebra::{Matrix2, Vector3};

/// Up to 16 neighbouring pixels of about one range that are not ground. Positions are in the axes
/// of `odom`, from the view's origin.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Patch {
    /// Its block's column and row.
    pub block: [u16; 2],
    /// How many there are.
    pub pixels: f32,
    /// Their mean.
    pub middle: Vector3<f32>,
    /// The covariance of their x and y.
    pub spread: Matrix2<f32>,
    /// The least and the greatest range.
    pub ranges: [f32; 2],
    /// The same of z.
    pub heights: [f32; 2],
    /// The z of the ground under it.
    pub base: Option<f32>,
    /// The mean of their normals.
    pub facing: Vector3<f32>,
    /// The share of them that are scattered, as in foliage.
    pub scattered: f32,
    /// The share that a camera's flow shows to move.
    pub moving: f32,
    /// A camera's red, green and blue.
    pub colour: Vector3<f32>,
    /// If earlier beams passed through its place, how much further they went. If it is behind
    /// something that has left, minus how far behind. Else zero.
    pub vacancy: f32,
}
