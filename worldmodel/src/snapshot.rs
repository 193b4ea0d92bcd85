//! All that the world model knew at one moment.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::{
    AttributeImages, BodyState, Frame, Georeference, Pose, PoseHistory, PriorMaps, Rig, Sensor,
    Time, Vehicle,
};
use egosphere_entities::{Census, Entity};
use egosphere_shaders::{Device, Queues};

use crate::reports::Hearsay;
use crate::{MapLevel, Memory, QueryError, Viewpoint};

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
    pub(crate) queues: Queues,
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
            queues: Queues::new(device),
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
