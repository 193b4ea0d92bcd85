//! Between `odom` and the frame that a question is asked in.

use egosphere_core::{Frame, Pose};
use nalgebra::{Point3, Vector3};

use crate::{Cell, Layer};

/// The frame that a question is asked in, and the time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Viewpoint {
    pub(crate) frame: Frame,
    pub(crate) frame_from_odom: Pose,
    /// A place in a tilted frame is the column of the map through this z of it.
    pub(crate) ground_z: f64,
    /// In seconds since the map began.
    pub(crate) now: f64,
}

impl Viewpoint {
    /// For tiles that are not in `odom`, but on a sheet that lies like this in the map frame. `now`
    /// is in seconds from their epoch.
    pub fn of_sheet(map_from_sheet: Pose, now: f64) -> Self {
        Self {
            frame: Frame::Map,
            frame_from_odom: map_from_sheet,
            ground_z: 0.0,
            now,
        }
    }

    pub(crate) fn has_axes_of_odom(&self) -> bool {
        self.frame != Frame::Body && self.frame_from_odom.rotation == Default::default()
    }

    /// The frame.
    pub fn frame(&self) -> Frame {
        self.frame
    }

    /// From `odom` to it.
    pub fn frame_from_odom(&self) -> &Pose {
        &self.frame_from_odom
    }

    /// A place in the frame, in `odom`.
    pub fn to_odom(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        self.frame_from_odom
            .inverse_transform_point(&Point3::new(x, y, self.ground_z))
            .xy()
            .into()
    }

    /// A heading in the frame, in `odom`.
    pub fn heading_to_odom(&self, heading: f64) -> f64 {
        let way = self.frame_from_odom.inverse_transform_vector(&Vector3::new(
            heading.cos(),
            heading.sin(),
            0.0,
        ));
        way.y.atan2(way.x)
    }

    /// A place in `odom` whose ground is at `z`, in the frame.
    pub fn to_frame(&self, [x, y]: [f64; 2], z: f64) -> [f64; 3] {
        (self.frame_from_odom * Point3::new(x, y, z)).into()
    }

    /// A layer of a cell of this size at a place in `odom`, in the frame.
    pub fn read(&self, cell: Cell, layer: Layer, place: [f64; 2], cell_size: f64) -> Option<f64> {
        let unit = if layer == Layer::ObstacleDistance {
            cell_size
        } else {
            1.0
        };
        Some(self.express(layer, f64::from(cell.get(layer, self.now)?) * unit, place))
    }

    /// From a value in `odom`.
    pub(crate) fn express(&self, layer: Layer, value: f64, place: [f64; 2]) -> f64 {
        match layer {
            Layer::Elevation => self.to_frame(place, value)[2],
            Layer::SlopeDirection if !self.has_axes_of_odom() => {
                let way = self.frame_from_odom * Vector3::new(value.cos(), value.sin(), 0.0);
                way.y.atan2(way.x)
            }
            _ => value,
        }
    }
}
