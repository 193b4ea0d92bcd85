//! Finds a bag's body frame, its poses, and the sensors of the body's own motion.

use egosphere_core::{Pose, Sensor, Utm, UtmZone};

use super::plan::{Plan, Role};
use super::survey::{Sample, Survey, Surveyed, names};
use crate::Selection;
use crate::ros::{Kind, Parsed, zone_of_frame};

/// What a configuration calls the poses on `/tf`.
const TRANSFORMS: &str = "/tf";
const POSE_KINDS: [Kind; 2] = [Kind::Odometry, Kind::Pose];
/// Poses this near to the first fix's easting and northing, in metres, are in its zone.
const NEAR_FIX_M: f64 = 1000.0;

/// `first` is the first LiDAR or camera.
pub(super) fn body_frame(
    survey: &Survey,
    asked: &Selection,
    first: Option<&Surveyed>,
) -> Parsed<String> {
    let (frames, own) = (&survey.frames, first.map_or("", |entry| &entry.frame));
    if let Some(frame) = &asked.body_frame {
        let frame = frame.trim_start_matches('/');
        let missing = || {
            format!(
                "it has no frame {frame:?}; its frames are: {}",
                frames.names().join(", ")
            )
        };
        return (frames.has(frame) || frame == own)
            .then(|| frame.to_owned())
            .ok_or_else(missing);
    }
    let odometry = survey.of_kinds(&[Kind::Odometry]);
    let children = odometry.iter().filter_map(|entry| child(entry));
    let mut candidates = ["base_link", "base_footprint"].into_iter().chain(children);
    Ok(candidates
        .find(|frame| frames.mount(frame, own).is_some())
        .unwrap_or(own)
        .to_owned())
}

fn child(entry: &Surveyed) -> Option<&str> {
    match &entry.sample {
        Ok(Sample::Pose(odometry)) if !odometry.child.is_empty() => Some(&odometry.child),
        _ => None,
    }
}

pub(super) fn add(plan: &mut Plan, survey: &Survey, asked: &Selection) -> Parsed<()> {
    plan.selection.body_frame = Some(plan.body.anchor.clone()).filter(|frame| !frame.is_empty());
    if asked.wanted.poses {
        add_poses(plan, survey, asked.topics.get(&Sensor::Pose))?;
    }
    let aids = [
        (Sensor::Gnss, Kind::Gnss, Role::Gnss),
        (Sensor::Imu, Kind::Imu, Role::Imu),
        (Sensor::Wheels, Kind::Odometry, Role::Wheels),
    ];
    for (sensor, kind, role) in aids {
        let mut found = survey.of_kinds(&[kind]);
        // Other odometry may have no velocity, or have it in the wrong axes.
        let is_of_wheels =
            |name: &str| name == "/odom" || name.contains("wheel") || name.contains("controller");
        found.retain(|entry| sensor != Sensor::Wheels || is_of_wheels(entry.name()));
        let entry = match (asked.topics.get(&sensor), &found[..]) {
            (Some(topic), _) => survey.named(topic, &[kind])?,
            _ if plan.has_poses => continue,
            (_, []) => continue,
            (_, [only]) => only,
            _ => {
                tracing::warn!(
                    "no {0} is used; to use one, set `topic` under [{0}] to one of: {1}",
                    sensor.kind(),
                    names(&found)
                );
                continue;
            }
        };
        // An antenna's lever is short beside a fix's error, but an IMU's axes must be known.
        let is_needed = sensor == Sensor::Gnss || asked.topics.contains_key(&sensor);
        let mount = match sensor {
            Sensor::Wheels => Some(Pose::identity()),
            _ => plan.mount(entry, is_needed, Pose::identity()),
        };
        if let Some(mount) = mount {
            plan.rig.aids.insert(sensor, mount);
            plan.selection.topics.insert(sensor, entry.name().clone());
            plan.route(entry.name(), entry.lag, role);
            if sensor == Sensor::Gnss {
                plan.route(
                    &format!("{}/heading", entry.name()),
                    entry.lag,
                    Role::Heading,
                );
            }
        }
    }
    Ok(())
}

fn add_poses(plan: &mut Plan, survey: &Survey, asked: Option<&String>) -> Parsed<()> {
    let (chain, mut found) = (
        plan.frames.chain(&plan.body.anchor),
        survey.of_kinds(&[Kind::Odometry]),
    );
    // Our own recordings name their topics, and have odometry that is only velocities or results.
    found.retain(|entry| !survey.is_ours && entry.sample.is_ok());
    let entry = match (asked, &found[..]) {
        (Some(topic), _) if topic.trim_start_matches('/') == &TRANSFORMS[1..] => {
            chain.as_ref().ok_or(format!(
                "no transform on {TRANSFORMS} moves the frame {:?}",
                plan.body.anchor
            ))?;
            None
        }
        (Some(topic), _) => Some(survey.named(topic, &POSE_KINDS)?),
        _ if survey.is_ours => return Ok(()),
        (_, [only]) => Some(*only),
        (_, [_, _, ..]) if chain.is_none() => {
            return Err(format!(
                "several topics have poses; in a configuration, set `topic` under [pose] to \
                 one of: {}",
                names(&found)
            ));
        }
        _ => None,
    };
    let anchor_from_body = plan.body.body_from_anchor.inverse();
    if let Some(entry) = entry {
        let child = child(entry).unwrap_or(&plan.body.anchor);
        let child_from_anchor = plan
            .frames
            .mount(child, &plan.body.anchor)
            .unwrap_or_else(|| {
                let anchor = &plan.body.anchor;
                // A bag with no LiDAR or camera has no anchor.
                if !anchor.is_empty() {
                    tracing::warn!(
                        "the bag has no fixed transform from {child:?} to {anchor:?}; they are \
                         taken to be one"
                    );
                }
                plan.body.body_from_anchor
            });
        let role = Role::Pose {
            child_from_body: child_from_anchor * anchor_from_body,
            zone: zone(survey, entry),
        };
        plan.route(entry.name(), entry.lag, role);
        plan.selection
            .topics
            .insert(Sensor::Pose, entry.name().clone());
    } else if let Some(chain) = chain {
        for entry in survey.of_kinds(&[Kind::Transforms]) {
            if !entry.name().ends_with("static") {
                plan.route(
                    entry.name(),
                    Some(chain.lag),
                    Role::Transforms(chain.clone()),
                );
            }
        }
        plan.selection
            .topics
            .insert(Sensor::Pose, TRANSFORMS.to_owned());
    }
    plan.has_poses = plan.selection.topics.contains_key(&Sensor::Pose);
    Ok(())
}

fn zone(survey: &Survey, poses: &Surveyed) -> Option<UtmZone> {
    let near_fix = |fixes: &Surveyed| {
        let (Ok(Sample::Gnss(fix)), Ok(Sample::Pose(first))) = (&fixes.sample, &poses.sample)
        else {
            return None;
        };
        let (utm, at) = (
            Utm::around(fix.latitude, fix.longitude).ok()?,
            first.pose.translation,
        );
        let place = utm.place(fix.latitude, fix.longitude).ok()?;
        ((place.easting - at.x).hypot(place.northing - at.y) < NEAR_FIX_M).then(|| utm.zone())
    };
    zone_of_frame(&poses.frame).or_else(|| {
        survey
            .of_kinds(&[Kind::Gnss])
            .into_iter()
            .find_map(near_fix)
    })
}
