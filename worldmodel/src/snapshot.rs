//! All that the world model knew at one moment.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::{
    AttributeImages, BodyState, Frame, Georeference, Pose, PoseHistory, PriorMaps, Rig, Sensor,
    Time, Vehicle,
};
use egosphere_entities::{Census, Entity};
use egosphere_shaders::Device;
use nalgebra::{Point3, Vector3};

use crate::reports::Hearsay;
use crate::{Cell, Layer, MapLevel, Memory, QueryError};

/// The images of a sensor's latest reading.
#[derive(Clone)]
pub(crate) struct SensorImages {
    pub(crate) time: Time,
    pub(crate) images: Arc<dyn AttributeImages>,
}

#[derive(Clone)]
pub(crate) struct Priors {
    pub(crate) maps: Arc<dyn PriorMaps>,
    /// What is added to their heights to meet the sensed ground, once that has been measured.
    pub(crate) lift: Option<f64>,
}

/// An immutable world model. Every answer comes from one.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) sequence: u64,
    pub(crate) time: Option<Time>,
    /// The time from which cells count when they were seen.
    pub(crate) began: Time,
    pub(crate) georeference: Georeference,
    pub(crate) poses: PoseHistory,
    pub(crate) levels: Vec<Arc<MapLevel>>,
    pub(crate) images: BTreeMap<Sensor, SensorImages>,
    pub(crate) rig: Arc<Rig>,
    pub(crate) vehicle: Vehicle,
    /// Where questions that need kernels are worked out.
    pub(crate) device: Device,
    /// `None` unless the map frame is the memory's.
    pub(crate) memory: Option<Arc<dyn Memory>>,
    pub(crate) priors: Option<Priors>,
    /// `None` unless the map frame is a fleet's.
    pub(crate) hearsay: Option<Hearsay>,
    pub(crate) census: Census,
    /// Movers that are only supposed, and the ids of those that are supposed to be gone.
    pub(crate) supposed: (Vec<Entity>, Vec<u64>),
}

impl Snapshot {
    pub(crate) fn empty(
        rig: &Rig,
        vehicle: &Vehicle,
        levels: Vec<Arc<MapLevel>>,
        device: &Device,
    ) -> Self {
        Self {
            device: device.clone(),
            memory: None,
            priors: None,
            hearsay: None,
            census: Census::default(),
            supposed: Default::default(),
            sequence: 0,
            time: None,
            began: Time::default(),
            georeference: Georeference::default(),
            poses: PoseHistory::default(),
            levels,
            images: BTreeMap::new(),
            rig: Arc::new(rig.clone()),
            vehicle: *vehicle,
        }
    }

    /// Counts up from 0, the snapshot that knows nothing.
    pub fn sequence(&self) -> u64 {
        self.sequence
    }

    /// The time of the newest reading in it.
    pub fn time(&self) -> Option<Time> {
        self.time
    }

    /// The time from which its cells count when they were seen.
    pub fn epoch(&self) -> Time {
        self.began
    }

    /// Where `odom` lies in the world.
    pub fn georeference(&self) -> &Georeference {
        &self.georeference
    }

    /// The vehicle that the ground is judged for.
    pub fn vehicle(&self) -> &Vehicle {
        &self.vehicle
    }

    /// The entities and events.
    pub fn census(&self) -> &Census {
        &self.census
    }

    /// The maps, from the finest.
    pub fn levels(&self) -> &[Arc<MapLevel>] {
        &self.levels
    }

    /// One of them.
    pub fn level(&self, index: usize) -> Result<&Arc<MapLevel>, QueryError> {
        let last = self.levels.len() - 1;
        (self.levels.get(index)).ok_or_else(|| {
            QueryError::Invalid(format!(
                "there is no level {index}; the levels are 0 to {last}"
            ))
        })
    }

    /// The newest state of the body.
    pub(crate) fn body(&self) -> Result<BodyState, QueryError> {
        let newest = self
            .poses
            .span()
            .and_then(|(_, newest)| self.poses.at(newest));
        newest.ok_or_else(|| QueryError::NotYet("pose".to_owned()))
    }

    /// For questions that are asked in `frame` at the time `now`, against which ages are counted.
    pub fn viewpoint(&self, frame: Frame, now: Time) -> Result<Viewpoint, QueryError> {
        let (frame_from_odom, ground_z) = match frame {
            Frame::Odom => (Pose::identity(), 0.0),
            Frame::Body => (
                self.body()?.odom_from_body.inverse(),
                self.vehicle.ground_centre[2],
            ),
            Frame::Utm | Frame::LatLon if self.georeference.zone.is_none() => {
                return Err(QueryError::NotYet("geodetic fix".to_owned()));
            }
            _ => (self.georeference.map_from_odom, 0.0),
        };
        Ok(Viewpoint {
            frame,
            frame_from_odom,
            ground_z,
            now: now.seconds_since(self.began),
        })
    }
}

/// The frame that a question is asked in, and the time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Viewpoint {
    pub(crate) frame: Frame,
    pub(crate) frame_from_odom: Pose,
    /// A place in a tilted frame is the column of the map through this z of it.
    ground_z: f64,
    /// In seconds since the map began.
    now: f64,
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
