//! Finds a bag's LiDARs.

use egosphere_core::{Lidar, Pose, Sensor};
use nalgebra::Point3;

use super::plan::{Plan, Role};
use super::survey::{Sample, Survey, Surveyed, names};
use crate::ros::{Kind, Parsed};
use crate::{LidarChoice, Selection, scans};

const WORLD_FRAMES: [&str; 5] = ["map", "odom", "world", "earth", "camera_init"];
/// A planar scanner cannot see the ground. At the body's origin it is taken to be this high, in
/// metres.
const PLANAR_HEIGHT_M: f64 = 0.5;
/// Nearer returns are often of the vehicle, and say nothing of the ground.
const NEAREST_M: f32 = 2.0;

/// Each with its name, if it was asked for by one.
pub(super) fn choose<'a>(
    survey: &'a Survey,
    asked: &Selection,
) -> Parsed<Vec<(Option<String>, &'a Surveyed)>> {
    if !asked.wanted.lidars {
        return Ok(Vec::new());
    } else if !asked.lidars.is_empty() {
        let named = |choice: &LidarChoice| {
            let topic = choice
                .topic
                .as_ref()
                .ok_or(format!("the LiDAR `{}` needs a `topic`", choice.name))?;
            Ok((
                Some(choice.name.clone()),
                survey.named(topic, &Kind::SCANS)?,
            ))
        };
        return asked.lidars.iter().map(named).collect();
    }
    let mut found = survey.of_kinds(&Kind::SCANS);
    // Clouds in a world frame are some program's results, and those in an optical one a camera's.
    found.retain(|entry| {
        let cause = match &entry.sample {
            Err(cause) => cause,
            Ok(_) if WORLD_FRAMES.contains(&entry.frame.as_str()) => {
                "its points are not in a sensor's frame"
            }
            Ok(_) if entry.frame.contains("optical") => "its points are a camera's",
            Ok(_) => return true,
        };
        tracing::warn!("{} is left out: {cause}", entry.name());
        false
    });
    // A planar scan beside a cloud is most often a slice of it.
    let has_cloud = found
        .iter()
        .any(|entry| entry.topic.kind != Some(Kind::LaserScan));
    found.retain(|entry| !has_cloud || entry.topic.kind != Some(Kind::LaserScan));
    let mut chosen = Vec::new();
    for entry in &found {
        let rivals = found
            .iter()
            .copied()
            .filter(|other| other.frame == entry.frame && other.topic.kind <= entry.topic.kind);
        match &rivals.collect::<Vec<_>>()[..] {
            [_] => chosen.push((None, *entry)),
            alike
                if alike
                    .iter()
                    .all(|other| other.topic.kind == entry.topic.kind) =>
            {
                return Err(format!(
                    "several topics have the points of the frame {:?}; in a configuration, set \
                     `topic` under [lidar.NAME] to one of: {}",
                    entry.frame,
                    names(alike)
                ));
            }
            _ => {}
        }
    }
    Ok(chosen)
}

pub(super) fn add(plan: &mut Plan, chosen: Vec<(Option<String>, &Surveyed)>, are_named: bool) {
    for (name, entry) in chosen {
        let index = plan.rig.lidars.len();
        let Some(body_from_sensor) = plan.mount(entry, are_named || index == 0, Pose::identity())
        else {
            continue;
        };
        let name = name.unwrap_or_else(|| plan.name_for(entry.name(), Sensor::Lidar(index)));
        let (mut lidar, points) = match &entry.sample {
            Ok(Sample::Scan { lidar, points }) => (lidar.clone(), &points[..]),
            _ => (Lidar::default(), &[][..]),
        };
        if index == 0 {
            plan.ground_centre[2] = ground_under(&lidar, &body_from_sensor, points);
        }
        plan.selection.lidars.push(LidarChoice {
            topic: Some(entry.name().clone()),
            ..LidarChoice::named(&name)
        });
        lidar.name = name;
        lidar.body_from_sensor = body_from_sensor;
        plan.rig.lidars.push(lidar);
        plan.route(entry.name(), entry.lag, Role::Lidar(index));
        // A scan cannot be sent before its sweep has ended.
        plan.lags
            .entry(Sensor::Lidar(index))
            .and_modify(|lag| *lag -= entry.sweep);
    }
}

fn ground_under(lidar: &Lidar, mount: &Pose, points: &[[f32; 3]]) -> f64 {
    if lidar.beams == 1 {
        return if *mount == Pose::identity() {
            -PLANAR_HEIGHT_M
        } else {
            0.0
        };
    }
    let level = points
        .iter()
        .map(|point| mount.rotation.cast() * Point3::from(*point));
    let returns: Vec<[f32; 3]> = level
        .filter(|point| point.coords.norm() > NEAREST_M)
        .map(Into::into)
        .collect();
    mount.translation.z - scans::height(&returns)
}
