//! Notices what the confirmed objects do.

use std::collections::BTreeMap;
use std::ops::Range;

use egosphere_core::{BodyState, Vehicle};
use nalgebra::{Point3, Vector3};

use crate::tracks::Track;
use crate::{EventKind, Solid, Surroundings};

/// Courses are followed for this many steps of so many seconds.
const STEPS: u32 = 40;
const STEP_S: f64 = 0.1;
/// Nearer than the first, in metres, is a collision; a course stays one until it misses by the
/// second.
const MISS_M: [f64; 2] = [0.2, 1.5];
/// With this share of vacancy, a new thing has come and not merely come into view.
const LEAST_SURPRISE: f32 = 0.35;
/// That is asked at these of its sightings, and only if it has more pixels than this.
const NEW_SIGHTINGS: Range<u32> = 5..8;
const LEAST_PIXELS: f32 = 20.0;
/// What can move is announced after so many sightings, at more than this confidence in its class.
const SURE_SIGHTINGS: u32 = 5;
const SURE_CONFIDENCE: f64 = 0.7;

#[derive(Default)]
struct Watched {
    is_announced: bool,
    is_moving: bool,
    is_threat: bool,
    zone: Option<&'static str>,
}

#[derive(Default)]
pub(crate) struct Watch(BTreeMap<u64, Watched>);

impl Watch {
    pub(crate) fn is_threat(&self, id: u64) -> bool {
        self.0.get(&id).is_some_and(|watched| watched.is_threat)
    }

    /// Says whether its appearing was told of.
    pub(crate) fn forget(&mut self, id: u64) -> bool {
        self.0
            .remove(&id)
            .is_some_and(|watched| watched.is_announced)
    }

    /// Gives `tell` each new event of a track, with the end of a sentence about it.
    pub(crate) fn look(
        &mut self,
        track: &Track,
        own: (&BodyState, &Vehicle),
        surroundings: &dyn Surroundings,
        mut tell: impl FnMut(EventKind, String),
    ) {
        let frame = &track.frame;
        let is_sure = track.can_move
            && track.sightings >= SURE_SIGHTINGS
            && frame.confidence() > SURE_CONFIDENCE;
        let has_come = NEW_SIGHTINGS.contains(&track.sightings)
            && track.surprise > LEAST_SURPRISE
            && frame.shape[crate::Measure::Count] > LEAST_PIXELS;
        if !(is_sure || has_come || !frame.is_static || self.0.contains_key(&frame.id)) {
            return;
        }
        let watched = self.0.entry(frame.id).or_default();
        if !std::mem::replace(&mut watched.is_announced, true) {
            tell(EventKind::Appeared, "has appeared".to_owned());
        }
        match (
            std::mem::replace(&mut watched.is_moving, frame.is_moving),
            frame.is_moving,
        ) {
            (false, true) => tell(
                EventKind::Started,
                format!("moves at {:.1} m/s", frame.state.velocity.norm()),
            ),
            (true, false) => tell(EventKind::Stopped, "has stopped".to_owned()),
            _ => {}
        }
        if frame.is_moving {
            let zone = surroundings.zone(&frame.state.solid.centre.xy());
            match (std::mem::replace(&mut watched.zone, zone), zone) {
                (before, Some(kind)) if before != zone => {
                    tell(EventKind::EnteredZone, format!("has entered a {kind} zone"))
                }
                (Some(kind), None) => tell(EventKind::LeftZone, format!("has left a {kind} zone")),
                _ => {}
            }
        }
        let contact = (!frame.is_static)
            .then(|| contact(track, own, MISS_M[usize::from(watched.is_threat)]))
            .flatten();
        if let (false, Some(seconds)) = (
            std::mem::replace(&mut watched.is_threat, contact.is_some()),
            contact,
        ) {
            tell(
                EventKind::CollisionCourse,
                format!("would meet the vehicle in {seconds:.1} s"),
            );
        }
    }
}

/// In how many seconds the two would be within `miss` of each other.
fn contact(track: &Track, (body, vehicle): (&BodyState, &Vehicle), miss: f64) -> Option<f64> {
    let (other, _) = track.expected(body.time);
    let closing = track.frame.state.velocity.norm() + body.twist.linear.norm();
    let apart =
        other.distance(&body.odom_from_body.translation.vector.xy().into()) - vehicle.length;
    (0..=STEPS)
        .map(|step| f64::from(step) * STEP_S)
        .filter(|seconds| closing * seconds + miss >= apart)
        .find(|&seconds| {
            // On an arc, the chord lies halfway through the turn.
            let mut twist = body.twist;
            twist.linear = nalgebra::Rotation3::new(Vector3::z() * twist.angular.z * seconds / 2.0)
                * twist.linear;
            twist.angular = Vector3::z() * twist.angular.z;
            let pose = twist.advance(&body.odom_from_body, seconds);
            let own = Solid {
                centre: pose * Point3::from(vehicle.ground_centre),
                along: (pose * Vector3::x()).xy().normalize(),
                size: Vector3::new(vehicle.length, vehicle.width, vehicle.height),
            };
            own.gap(&Solid {
                centre: other.centre + track.frame.state.velocity.push(0.0) * seconds,
                ..other
            }) < miss
        })
}
