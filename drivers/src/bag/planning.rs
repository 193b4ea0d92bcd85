//! Decides which of a bag's topics are which sensors.

use egosphere_core::{Camera, Pose};

use super::plan::{Body, MOST_SENSORS, Plan};
use super::survey::Survey;
use super::{cameras, lidars, motion};
use crate::Selection;
use crate::ros::Parsed;

pub(super) fn plan(survey: &Survey, asked: &Selection) -> Parsed<Plan> {
    let lidars = lidars::choose(survey, asked)?;
    let cameras = cameras::choose(survey, asked)?;
    if lidars.len().max(cameras.len()) > MOST_SENSORS {
        return Err(format!(
            "it has over {MOST_SENSORS} LiDARs or cameras; give those to use a `topic` in a \
                 configuration"
        ));
    }
    let first = lidars
        .first()
        .map(|(_, topic)| *topic)
        .or(cameras.first().map(|camera| camera.first));
    let is_optical = |frame: &str| {
        frame.contains("optical") || cameras.iter().any(|camera| camera.first.frame == frame)
    };
    let anchor = motion::body_frame(survey, asked, first)?;
    let turn = if is_optical(&anchor) && !anchor.starts_with("base") {
        Camera::looking_along_x()
    } else {
        Default::default()
    };
    let mut plan = Plan {
        body: Body {
            anchor,
            body_from_anchor: Pose::from_parts(Default::default(), turn),
        },
        frames: survey.frames.clone(),
        lag: first
            .and_then(|topic| topic.lag)
            .filter(|_| !survey.is_ours),
        ..Plan::default()
    };
    lidars::add(&mut plan, lidars, !asked.lidars.is_empty());
    cameras::add(&mut plan, survey, cameras, !asked.cameras.is_empty());
    motion::add(&mut plan, survey, asked)?;
    Ok(plan)
}
