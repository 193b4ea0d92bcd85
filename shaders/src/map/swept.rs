//! Boxes in which nothing can stand still, since something has moved through them.

use bytemuck::{Pod, Zeroable};
use nalgebra::{Point3, Vector2, Vector3};

/// What has moved through a box.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Sweeper {
    /// Something on the ground that is in the box now.
    Mover,
    /// Something that was in it earlier.
    PastMover,
    /// The shadow of a part of the vehicle, which may have passed for a hole. Only holes go.
    Shadow,
    /// The vehicle. If its wheels' plane is known, that goes through the box's floor at this
    /// gradient along x and y.
    Vehicle(Option<Vector2<f64>>),
}

/// An upright box in `odom`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SweptBox {
    /// What has moved through it.
    pub sweeper: Sweeper,
    /// Its middle.
    pub centre: Point3<f64>,
    /// The unit direction of its length.
    pub along: Vector2<f64>,
    /// Its length, width and height.
    pub size: Vector3<f64>,
    /// What was first hit before this, in seconds since the map began, was there already, and stays.
    pub since: f64,
}

/// A [`SweptBox`] as the kernel has it. Its x and y count from the sensor.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct PackedBox {
    pub(super) centre: [f32; 2],
    pub(super) along: [f32; 2],
    pub(super) half: [f32; 2],
    /// The z of its floor and its top.
    pub(super) heights: [f32; 2],
    pub(super) gradient: [f32; 2],
    pub(super) since: f32,
    /// The sum of the flags below.
    pub(super) flags: u32,
}

/// The present reading's returns in it are left out too.
pub(super) const IS_PRESENT: u32 = 1;
/// Its floor is on the ground.
pub(super) const STANDS: u32 = 2;
/// The vehicle has driven there.
pub(super) const IS_DRIVEN: u32 = 4;
/// It has no holes.
pub(super) const FILLS_HOLES: u32 = 8;

impl SweptBox {
    /// One that takes back all that is in it, however long that has been there.
    pub fn new(
        sweeper: Sweeper,
        centre: Point3<f64>,
        along: Vector2<f64>,
        size: Vector3<f64>,
    ) -> Self {
        Self {
            sweeper,
            centre,
            along,
            size,
            since: f64::MIN,
        }
    }

    pub(super) fn packed(&self, sensor: &Point3<f64>) -> PackedBox {
        let (flags, gradient) = match self.sweeper {
            Sweeper::Mover => (IS_PRESENT | STANDS, None),
            Sweeper::PastMover => (STANDS, None),
            Sweeper::Shadow => (FILLS_HOLES, None),
            Sweeper::Vehicle(None) => (IS_PRESENT | IS_DRIVEN | FILLS_HOLES, None),
            Sweeper::Vehicle(gradient) => (IS_PRESENT | IS_DRIVEN | FILLS_HOLES | STANDS, gradient),
        };
        PackedBox {
            centre: (self.centre - sensor).xy().cast().into(),
            along: self.along.cast().into(),
            half: (self.size.xy() / 2.0).cast().into(),
            heights: [-0.5, 0.5].map(|share| (self.centre.z + share * self.size.z) as f32),
            gradient: gradient.unwrap_or_default().cast().into(),
            since: self.since.max(f32::MIN.into()) as f32,
            flags,
        }
    }
}
