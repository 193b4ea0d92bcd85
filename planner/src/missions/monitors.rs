//! The resource monitors that ask the world model.

use egosphere_proto::v1 as api;
use nalgebra::Point2;

use crate::World;

/// All that a condition may name. The plant and the fault monitor answer those that are not here.
pub(super) const MONITORS: &[&str] = &[
    "speed",
    "driven",
    "clear_ahead",
    "clear_behind",
    "movers_near",
    "people_near",
    "placed",
    "lidar_ok",
    "cameras_ok",
    "gnss_ok",
    "gpu_ok",
    "planners_ok",
];
/// What is near, and how far the way is looked along, in metres.
const NEAR_M: f64 = 15.0;
const MOST_OBJECTS: u32 = 1000;

pub(super) fn read(world: &(dyn World + 'static), monitor: &str) -> Option<f64> {
    let count =
        |class, only_moving| Some(objects(world, class, only_moving, NEAR_M).ok()?.len() as f64);
    match monitor {
        "clear_ahead" => clear(world, 1.0),
        "clear_behind" => clear(world, -1.0),
        "movers_near" => count("", true),
        "people_near" => count("person", false),
        _ => None,
    }
}

/// The ids of those within a radius, the nearest first.
pub(super) fn objects(
    world: &(dyn World + 'static),
    class: &str,
    only_moving: bool,
    radius: f64,
) -> Result<Vec<u64>, String> {
    let question = api::EntitiesQuestion {
        class: class.to_owned(),
        near: Some(api::Point2::default()),
        most: Some(MOST_OBJECTS),
        only_moving,
        ..Default::default()
    };
    let found = world.objects("body", question).map_err(|error| error.0)?;
    let near = found
        .into_iter()
        .filter(|(_, place)| (place - Point2::origin()).norm() <= radius);
    Ok(near.map(|(id, _)| id).collect())
}

/// How far it could drive straight, on ground that it has seen.
fn clear(world: &dyn World, sign: f64) -> Option<f64> {
    const STEP_S: f64 = 0.5;
    const SPEED: f64 = 1.0;
    let speeds = vec![(sign * SPEED) as f32; (NEAR_M / SPEED / STEP_S) as usize + 2];
    let controls = api::Controls {
        speeds,
        ..Default::default()
    };
    let request = api::WhatIfRequest {
        frame: "body".to_owned(),
        actions: vec![api::Action {
            kind: Some(api::action::Kind::Controls(controls)),
        }],
        trial: Some(api::Trial {
            start: Some(api::Start::default()),
            step: Some(STEP_S),
            ..Default::default()
        }),
        ..Default::default()
    };
    let outcome = world.what_if(request).ok()?.outcomes.pop()?;
    let ends = [
        outcome.collision.map(|met| met.distance),
        outcome.ride?.seen_length,
    ];
    Some(
        ends.into_iter()
            .flatten()
            .fold(outcome.length.min(NEAR_M), f64::min),
    )
}
