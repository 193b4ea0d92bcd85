//! From an event and its algorithms to a command, taken up at its checkpoint.

use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use serde_json::Value;

use super::drive::Checkpoint;
use super::filters::{frame, place, places};
use super::monitors::objects;
use crate::World;
use crate::coordination::Order;

/// The shares of the vehicle's speed that are kept when planning is careful, and when the cameras
/// give the range.
const CAREFUL_PACE: f64 = 0.6;
const CAMERA_PACE: f64 = 0.5;
/// Careful planning's weights, which are 1 otherwise.
const CAREFUL_WEIGHTS: [(&str, f64); 2] = [("nearness", 2.0), ("movers", 2.0)];
/// An object to follow is looked for within this many metres.
const QUARRY_M: f64 = 50.0;
/// A turn that has got this far is taken up, and not begun again.
const BEGUN_M: f64 = 1.0;
const BEGUN_RADIANS: f64 = 0.2;

pub(super) fn is_chosen(order: &Order, choice: &str, algorithm: &str) -> bool {
    order
        .algorithms
        .get(choice)
        .is_some_and(|chosen| chosen == algorithm)
}

pub(super) fn sensing(order: &Order) -> api::Sensing {
    api::Sensing {
        by_cameras: is_chosen(order, "range", "cameras"),
        without_gnss: is_chosen(order, "pose", "odometry"),
        accurate_flow: is_chosen(order, "flow", "accurate"),
    }
}

/// `None` if nothing is left to do.
pub(super) fn command(
    world: &(dyn World + 'static),
    order: &Order,
) -> Result<Option<api::CommandRequest>, String> {
    let arguments = order.arguments;
    let number = |key: &str| arguments.get(key).and_then(Value::as_f64);
    let points = |key: &str| {
        places(&arguments[key])
            .into_iter()
            .map(Into::into)
            .collect()
    };
    let so_far = Checkpoint::of(order);
    let (vehicle, mut frame) = (world.vehicle().map_err(|error| error.0)?, frame(arguments));
    let has_begun = so_far.ahead.abs() > BEGUN_M || so_far.turned.abs() > BEGUN_RADIANS;
    let kind = match order.event {
        "go_to" => Kind::GoTo(api::GoTo {
            point: Some(place(&arguments["place"]).into()),
            tolerance: number("tolerance"),
            heading: number("heading_deg").map(f64::to_radians),
        }),
        "follow_route" => Kind::FollowRoute(api::FollowRoute {
            waypoints: points("waypoints"),
            repeat: false,
        }),
        "survey" => Kind::Survey(api::Survey {
            corners: points("corners"),
            spacing: number("spacing"),
        }),
        "follow_entity" => {
            let class = arguments["class"].as_str().unwrap_or_default();
            let nearest = objects(world, class, false, QUARRY_M)?.first().copied();
            let id = nearest.ok_or_else(|| format!("no {class:?} is within {QUARRY_M} m"))?;
            Kind::FollowEntity(api::FollowEntity {
                id,
                distance: number("distance"),
            })
        }
        "retrace" => Kind::Retrace(api::Retrace {
            distance: number("distance"),
        }),
        "back_up" => match number("distance").unwrap_or_default() + so_far.ahead {
            ..0.01 => return Ok(None),
            distance => Kind::BackUp(api::BackUp { distance }),
        },
        _ if has_begun => {
            frame = "body";
            Kind::GoTo(api::GoTo {
                point: Some(api::Point2::default()),
                tolerance: Some(crate::tasks::TURNING * vehicle.length),
                heading: Some(std::f64::consts::PI - so_far.turned),
            })
        }
        _ => Kind::TurnAround(api::TurnAround {}),
    };
    let is_careful = is_chosen(order, "planning", "careful");
    let paces = [
        (is_careful, CAREFUL_PACE),
        (is_chosen(order, "range", "cameras"), CAMERA_PACE),
    ];
    let pace = paces
        .iter()
        .filter(|(is_so, _)| *is_so)
        .map(|(_, pace)| *pace)
        .fold(1.0, f64::min);
    let weights = CAREFUL_WEIGHTS.iter().filter(|_| is_careful);
    Ok(Some(api::CommandRequest {
        frame: frame.to_owned(),
        kind: Some(kind),
        speed: Some(
            (pace * vehicle.max_speed)
                .min(number("speed").unwrap_or(f64::INFINITY))
                .max(0.01),
        ),
        values: Some(api::Values {
            weights: weights
                .map(|(term, weight)| ((*term).to_owned(), *weight))
                .collect(),
            ..Default::default()
        }),
        passed: so_far.passed,
        ..Default::default()
    }))
}
