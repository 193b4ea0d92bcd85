//! The planes of a range view's buffers. `layout.wgsl` says the same to the shaders.
//!
//! Positions are in the axes of `odom`, from where the sensor was at the scan's time.

use crate::lanes::*;

/// A cloud is a list of points, cut into rows of this many.
pub(crate) const CLOUD_WIDTH: usize = 1024;

// The range image has the first seven planes; the cloud has all eight.
pub(crate) const X: usize = 0;
pub(crate) const Y: usize = 1;
pub(crate) const Z: usize = 2;
/// As measured. Zero for a dropped point or an empty pixel.
pub(crate) const RANGE: usize = 3;
/// Of the beam, in the sensor's frame.
pub(crate) const ELEVATION: usize = 4;
/// Seconds from the scan's time to the measurement.
pub(crate) const DELAY: usize = 5;
/// A LiDAR's intensity, or a camera's colour as the number 0xRRGGBB; for a pixel that moves, minus
/// one minus that.
pub(crate) const SHADE: usize = 6;
pub(crate) const IMAGE_PLANES: usize = 7;
/// `row * columns + column` in the range image.
pub(crate) const PIXEL: usize = 7;
pub(crate) const CLOUD_PLANES: usize = 8;

// The surface: attributes of the range image.
pub(crate) const RANGE_GRADIENT: usize = 0;
pub(crate) const NORMAL: usize = 2;
pub(crate) const ROUGHNESS: usize = 5;
/// The sum of the flags below.
pub(crate) const STANCE: usize = 6;
pub(crate) const SURFACE_PLANES: usize = 7;
/// Another return lies nearly straight above or below.
pub(crate) const UPRIGHT: u32 = 1;
/// The next beam down does not pass under this return.
pub(crate) const PROPPED: u32 = 2;
/// The beams to either side both went a little further, or both a little less far, as in foliage.
pub(crate) const SCATTERED: u32 = 4;
/// Something tall rises straight from it.
pub(crate) const TOPPED: u32 = 8;
/// There is a lower return near by.
pub(crate) const RAISED: u32 = 16;
/// Above the flags, from this bit on: over how many more columns its surface goes on, up to 14.
pub(crate) const BREADTH_BIT: u32 = 5;

// For each point of the cloud.
/// Over the ground: exactly zero for a point on it, negative for one on the wall of a hole.
pub(crate) const OVER_GROUND: usize = 0;
/// How far down from the point the thing is taken to be solid, for want of a beam that shows
/// otherwise.
pub(crate) const SOLID_BELOW: usize = 1;
/// 1 if its pixel is [`SCATTERED`], else 0.
pub(crate) const SCATTER: usize = 2;
/// Zero for a point that was dropped, else one of the two below. Terrain takes in tall grass and
/// kerbs, which the map, being careful, gives a height over the ground.
pub(crate) const LABEL: usize = 3;
/// The least that the thing measures across the beam, in metres. Zero if it may be thin either way.
pub(crate) const WIDTH: usize = 4;
pub(crate) const HEIGHT_PLANES: usize = 5;
pub(crate) const TERRAIN: f32 = 1.0;
pub(crate) const STANDING: f32 = 2.0;

// One row, with each column's first stretch of ground that is not where it should be.
/// Its ends, as level distances from the sensor.
pub(crate) const SHADOW_NEAR: usize = 0;
pub(crate) const SHADOW_FAR: usize = 1;
/// The gradient of the beam that went under it; over a floor, that floor's z.
pub(crate) const SHADOW_BEAM: usize = 2;
/// Zero, or one of the three below.
pub(crate) const SHADOW_KIND: usize = 3;
pub(crate) const SHADOW_PLANES: usize = 4;
/// A beam passed under the level of the ground.
pub(crate) const SUNKEN: f32 = 1.0;
/// The beams that fell on it did not return.
pub(crate) const SILENT: f32 = 2.0;
/// A planar scanner's beam passed over it.
pub(crate) const FLOOR: f32 = 3.0;
/// No such stretch begins further out than this, in metres.
pub(crate) const SHADOW_REACH_M: f32 = 14.0;

// One row, with a value for each column of the range image.
/// The highest row with a return. Zero where the column has too few to show that it was scanned.
pub(crate) const SKYLINE: usize = 0;
pub(crate) const COLUMN_DELAY: usize = 1;

/// A pixel's key holds its point's index in the low bits, and its nearness above them.
pub(crate) const INDEX_BITS: u32 = 21;
/// That takes the eleven bits that are left, and is never zero. Its steps are of the range's root.
pub(crate) const RANGE_STEPS: u32 = 2046;

// For each pixel whose nearest return is a stray; else zeros.
/// Its points that are nearer than this are strays.
pub(crate) const STRAY_LIMIT: usize = 0;
/// So are the dim ones that are nearer than this.
pub(crate) const DIM_LIMIT: usize = 1;
pub(crate) const LIMIT_PLANES: usize = 2;
/// Their place among the counts of dropped points, after the three of `deskew`.
pub(crate) const STRAYS_DROPPED: usize = 3;

// The ground grid: square, north up, centred on the sensor.
pub(crate) const GROUND_CELLS: usize = 256;
pub(crate) const GROUND_EXTENT: [u32; 2] = [GROUND_CELLS as u32; 2];
pub(crate) const GROUND_CELL_M: f32 = 0.5;
/// The highest that drivable ground could be here, given the ground seen round about.
pub(crate) const ENVELOPE: usize = 0;
/// The height of the seen ground that sets the envelope.
pub(crate) const GROUND: usize = 1;

/// A cell of depths holds how many millimetres its lowest level return is below this height; zero
/// if it has none.
pub(crate) const DATUM_M: f32 = 2000.0;
/// Added if the walk out along its column took the return for ground. Such a return wins the cell.
pub(crate) const WALKED: u32 = 1 << 30;

#[inline(always)]
pub(crate) fn height_of_depth<S: Simd>(depth: Words<S>) -> Floats<S> {
    DATUM_M - real(depth & !WALKED) / 1000.0
}

/// The first `rows` rows of a cloud.
pub(crate) fn cloud_rows(cloud: &[f32], rows: u32) -> Planes<'_, f32> {
    let used = rows as usize * CLOUD_WIDTH * CLOUD_PLANES;
    Planes::new(&cloud[..used], [CLOUD_WIDTH as u32, rows])
}

/// The column or row of the ground grid at an x or y; it may be off the grid.
#[inline(always)]
pub(crate) fn ground_cell<S: Simd>(position: Floats<S>) -> Floats<S> {
    (position / GROUND_CELL_M + (GROUND_CELLS / 2) as f32).floor()
}
