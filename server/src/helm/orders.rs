//! Checks a command, and brings its places into a frame that holds while the vehicle moves.

use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use egosphere_runtime::Live;
use egosphere_worldmodel::QueryError;

use crate::moment::Moment;
use crate::refusal::invalid;
use crate::what_if::values;

const MOST_POINTS: u64 = 10_000;
const MOST_CORNERS: u64 = 1000;
/// For lengths, speeds and seconds alike.
const POSITIVE: std::ops::RangeInclusive<f64> = 0.01..=1e6;

/// As against a signal.
pub(super) fn is_task(request: &api::CommandRequest) -> bool {
    !matches!(
        request.kind,
        Some(Kind::Pause(_) | Kind::Resume(_) | Kind::Abort(_) | Kind::EmergencyStop(_))
    )
}

/// With its places in `map` or `odom`. A signal is never refused for what else it holds.
pub(super) fn settled(
    live: &Live,
    mut request: api::CommandRequest,
) -> Result<api::CommandRequest, QueryError> {
    if !is_task(&request) {
        return Ok(request.kind.map(Into::into).unwrap_or_default());
    }
    let moment = Moment::new(live, &request.frame)?;
    let is_local = matches!(moment.viewpoint.frame(), Frame::Body | Frame::Odom);
    if !is_local && moment.snapshot.georeference().is_provisional {
        return Err(QueryError::NotYet("settled map frame".to_owned()));
    }
    let settle = |points: &mut [api::Point2], least: usize, most: u64| {
        QueryError::check_limit("the number of places", points.len() as u64, most)?;
        if points.len() < least {
            return Err(invalid(&format!(
                "the command needs at least {least} place{}",
                if least == 1 { "" } else { "s" }
            )));
        }
        points.iter_mut().try_for_each(|point| {
            let place = moment.place_of(point)?;
            QueryError::check_point("the place", place)?;
            [point.x, point.y] = if is_local {
                moment.viewpoint.to_odom(place)
            } else {
                place
            };
            Ok(())
        })
    };
    let amount = match request.kind.as_mut() {
        Some(Kind::GoTo(go)) => {
            settle(go.point.as_mut_slice(), 1, 1)?;
            if go.heading.is_some_and(|heading| !heading.is_finite()) {
                return Err(invalid("the heading must be finite"));
            }
            go.heading = go.heading.map(|heading| {
                if is_local {
                    moment.viewpoint.heading_to_odom(heading)
                } else {
                    heading
                }
            });
            ("tolerance", go.tolerance)
        }
        Some(Kind::FollowRoute(route)) => settle(
            &mut route.waypoints,
            1 + usize::from(route.repeat),
            MOST_POINTS,
        )
        .map(|()| ("", None))?,
        Some(Kind::Survey(survey)) => {
            settle(&mut survey.corners, 3, MOST_CORNERS).map(|()| ("spacing", survey.spacing))?
        }
        Some(Kind::FollowEntity(follow)) => ("distance", follow.distance),
        Some(Kind::Retrace(retrace)) => ("distance", retrace.distance),
        Some(Kind::BackUp(back)) => ("distance", Some(back.distance)),
        Some(_) => ("", None),
        None => {
            return Err(invalid(
                "the command is empty, or of a kind that this daemon does not know",
            ));
        }
    };
    let amounts = [
        amount,
        ("speed", request.speed),
        ("time", request.time_limit),
    ];
    if let Some((name, _)) = amounts
        .iter()
        .find(|(_, number)| number.is_some_and(|number| !POSITIVE.contains(&number)))
    {
        return Err(invalid(&format!(
            "the {name} must be from {} to {:e}",
            POSITIVE.start(),
            POSITIVE.end()
        )));
    }
    values(&moment, request.values.as_ref())?;
    request.frame = if is_local { Frame::Odom } else { Frame::Map }.to_string();
    Ok(request)
}
