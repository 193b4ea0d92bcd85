//! One snapshot, seen from the frame of a question.

use std::cell::LazyCell;
use std::sync::Arc;

use egosphere_core::{Frame, Time, Utm};
use egosphere_entities::Entity;
use egosphere_proto::v1 as api;
use egosphere_runtime::{Commons, Live};
use egosphere_worldmodel::{QueryError, Snapshot, Viewpoint};
use nalgebra::Point3;

use crate::convert;
use crate::refusal::invalid;

/// What one answer is made from.
pub(crate) struct Moment {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) status: Arc<egosphere_runtime::Status>,
    pub(crate) now: Time,
    pub(crate) playback: &'static str,
    pub(crate) viewpoint: Viewpoint,
    commons: Option<Arc<Commons>>,
    /// Of the map frame, if that is geodetic.
    utm: LazyCell<Option<Utm>, Box<dyn FnOnce() -> Option<Utm> + Send>>,
}

/// An empty name is `map`.
fn frame_named(name: &str) -> Result<Frame, QueryError> {
    Ok(if name.is_empty() {
        Frame::Map
    } else {
        name.parse()?
    })
}

impl Moment {
    /// The newest, seen from the frame of this name.
    pub(crate) fn new(live: &Live, frame: &str) -> Result<Self, QueryError> {
        let frame = frame_named(frame)?;
        // In this order, so that the status counts nothing that the snapshot lacks.
        let (status, snapshot, now) = (live.status(), live.snapshot(), live.now());
        let zone = snapshot.georeference().zone;
        Ok(Self {
            utm: LazyCell::new(Box::new(move || Utm::new(zone?).ok())),
            viewpoint: snapshot.viewpoint(frame, now)?,
            commons: live.commons().cloned(),
            snapshot,
            status,
            now,
            playback: match (live.intake(), live.held()) {
                (Some(_), _) => "live",
                (_, Some(_)) => "paused",
                _ => "playing",
            },
        })
    }

    /// The same snapshot, seen from another frame.
    pub(crate) fn in_frame(mut self, frame: &str) -> Result<Self, QueryError> {
        self.viewpoint = self.snapshot.viewpoint(frame_named(frame)?, self.now)?;
        Ok(self)
    }

    /// In a fleet: the witness, or else this member.
    pub(crate) fn seen_by(&self, witness: Option<&str>) -> Option<String> {
        Some(
            witness
                .unwrap_or(&self.commons.as_ref()?.membership.name)
                .to_owned(),
        )
    }

    /// A point of a question, as the viewpoint takes it.
    pub(crate) fn place_of(
        &self,
        &api::Point2 { x, y }: &api::Point2,
    ) -> Result<[f64; 2], QueryError> {
        match self.geographic() {
            Some(utm) => utm
                .place(x, y)
                .map(|place| [place.easting, place.northing])
                .map_err(|error| invalid(&error.to_string())),
            None => Ok([x, y]),
        }
    }

    /// The other way round.
    pub(crate) fn point_of(&self, place: [f64; 2]) -> api::Point2 {
        convert::point(
            self.geographic()
                .map_or(place, |utm| utm.geographic(place).unwrap_or([f64::NAN; 2])),
        )
    }

    /// Likewise, with a height.
    pub(crate) fn position_of(&self, position: &api::Vector3) -> Result<[f64; 3], QueryError> {
        self.place_of(&convert::point([position.x, position.y]))
            .map(|[x, y]| [x, y, position.z])
    }

    /// A point of `odom`, in an answer.
    pub(crate) fn position_in_frame(&self, point: &Point3<f64>) -> api::Vector3 {
        let point = self.viewpoint.frame_from_odom() * point;
        let api::Point2 { x, y } = self.point_of(point.xy().into());
        api::Vector3 { x, y, z: point.z }
    }

    /// A time that entities are known at; if none is asked for, the snapshot's.
    pub(crate) fn entity_time(&self, asked: Option<i64>) -> Result<Time, QueryError> {
        let now = self.snapshot.time().unwrap_or_default();
        let time = asked.map_or(now, Time::from_nanos);
        let far = || {
            QueryError::OutOfRange(format!(
                "entities are known within {} s of {now} s, not at {time} s",
                Entity::HORIZON_S
            ))
        };
        (time.seconds_since(now).abs() <= Entity::HORIZON_S)
            .then_some(time)
            .ok_or_else(far)
    }

    /// A place of the viewpoint's in the map frame and as a latitude and longitude, if it has
    /// those.
    pub(crate) fn on_earth(&self, place: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        let [x, y] = self.viewpoint.to_odom(place);
        let in_map = (self.snapshot.georeference().map_from_odom * Point3::new(x, y, 0.0))
            .xy()
            .into();
        Some([in_map, self.utm.as_ref()?.geographic(in_map).ok()?])
    }

    fn geographic(&self) -> Option<&Utm> {
        (self.viewpoint.frame() == Frame::LatLon).then(|| self.utm.as_ref())?
    }

    pub(crate) fn own_state(&self, time: Option<Time>) -> Result<api::OwnState, QueryError> {
        let mut state = convert::own_state(&self.snapshot.own_state(&self.viewpoint, time)?);
        if let Some(position) = state.pose.as_mut().and_then(|pose| pose.position.as_mut()) {
            api::Point2 {
                x: position.x,
                y: position.y,
            } = self.point_of([position.x, position.y]);
        }
        Ok(state)
    }

    pub(crate) fn header(&self) -> api::Header {
        let (time, georeference) = (self.snapshot.time(), self.snapshot.georeference());
        api::Header {
            snapshot: self.snapshot.sequence(),
            time_ns: time.map(Time::nanos),
            age: time.map_or(0.0, |time| self.now.seconds_since(time)),
            stale: self.status.is_stale(self.now) || self.status.tracking.is_lost,
            odometry_lost: self.status.tracking.is_lost,
            frame: self.viewpoint.frame().name().to_owned(),
            map_epsg: georeference.zone.map(|zone| zone.epsg().into()),
            provisional: georeference.is_provisional,
            sensed_ns: self.status.sensed().map(Time::nanos),
            map_from_odom: Some(convert::pose(&georeference.map_from_odom)),
        }
    }
}
