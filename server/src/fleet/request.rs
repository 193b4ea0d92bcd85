//! What is checked of an operator's task before the fleet hears of it.

use std::collections::BTreeSet;

use egosphere_core::Frame;
use egosphere_planner::section::is_within;
use egosphere_proto::v1 as api;
use egosphere_runtime::{Commons, Live};
use egosphere_worldmodel::Reports;
use nalgebra::Point3;
use tonic::Status;

use crate::moment::Moment;
use crate::refusal::refusal;

/// A place that is further off than this, in metres, is most likely in the wrong frame.
const FARTHEST_M: f64 = 100_000.0;

pub(super) fn bring_into_fleets_frame(
    request: &mut api::AssignRequest,
    frame: &str,
    live: &Live,
    commons: &Commons,
) -> Result<(), Status> {
    // In `map` first, since a daemon that is not placed may lack the frame that is asked for.
    let moment = Moment::new(live, "").map_err(refusal)?;
    if !commons.fits(moment.snapshot.georeference()) {
        return Err(Status::failed_precondition(
            if commons.membership.is_station {
                "this station has heard no vehicle that is placed; check `site` and `connect`"
            } else {
                "this daemon is not placed in the fleet's frame"
            },
        ));
    }
    let moment = moment.in_frame(frame).map_err(refusal)?;
    let georeference = moment.snapshot.georeference();
    // A station stands at the origin of its `odom`.
    let here = georeference.map_from_odom * moment.snapshot.middle().unwrap_or_default();
    for point in request.places_mut() {
        let mut place = moment.place_of(point).map_err(refusal)?;
        if matches!(moment.viewpoint.frame(), Frame::Body | Frame::Odom) {
            let [x, y] = moment.viewpoint.to_odom(place);
            place = (georeference.map_from_odom * Point3::new(x, y, 0.0))
                .xy()
                .into();
        }
        let metres = (place[0] - here.x).hypot(place[1] - here.y);
        if metres > FARTHEST_M {
            return Err(Status::invalid_argument(format!(
                "{}, {} is {:.0} km away in the frame `{}`; is that the right frame?",
                point.x,
                point.y,
                metres / 1000.0,
                moment.viewpoint.frame()
            )));
        }
        [point.x, point.y] = place;
    }
    Ok(())
}

/// A unit is known by a vehicle that has been heard, or by a task of its own.
pub(super) fn check_is_known(
    unit: &str,
    tasks: &[api::FleetTask],
    commons: &Commons,
) -> Result<(), Status> {
    let roster = commons.roster();
    let heard = roster.peers().values().map(|peer| &peer.beacon.unit);
    let known: BTreeSet<&str> = heard
        .chain([&commons.membership.unit])
        .chain(tasks.iter().map(|task| &task.unit))
        .map(String::as_str)
        .filter(|unit| !unit.is_empty())
        .collect();
    if unit.is_empty() || known.iter().any(|part| is_within(part, unit)) {
        return Ok(());
    }
    let choices = match known.is_empty() {
        true => "no member has a `unit`".to_owned(),
        false => format!("there are {}", Vec::from_iter(known).join(", ")),
    };
    Err(Status::not_found(format!(
        "no vehicle of the unit `{unit}` has been heard; {choices}"
    )))
}
