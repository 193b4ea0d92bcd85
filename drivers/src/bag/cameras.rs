//! Finds a bag's cameras, stereo pairs and depth cameras.

use egosphere_core::{Camera, CameraModel, Depth, Pose, Sensor, Size, StereoPartner};

use super::plan::{Plan, Role};
use super::survey::{Sample, Survey, Surveyed};
use crate::pairing::Side;
use crate::ros::{CameraInfo, Kind, Parsed};
use crate::{CameraChoice, Selection};

/// How drivers name the two cameras of a pair.
const SIDES: [(&str, &str); 4] = [
    ("left", "right"),
    ("infra1", "infra2"),
    ("cam0", "cam1"),
    ("fisheye1", "fisheye2"),
];
/// ROS's depth images are in millimetres, or are read as such.
const DEPTH_SCALE: f64 = 0.001;

pub(super) struct Chosen<'a> {
    name: Option<String>,
    pub(super) first: &'a Surveyed,
    right: Option<&'a Surveyed>,
    depth: Option<&'a Surveyed>,
}

pub(super) fn choose<'a>(survey: &'a Survey, asked: &Selection) -> Parsed<Vec<Chosen<'a>>> {
    if !asked.wanted.cameras {
        return Ok(Vec::new());
    } else if !asked.cameras.is_empty() {
        let optional = |topic: &Option<String>| {
            topic
                .as_ref()
                .map(|topic| survey.named(topic, &Kind::IMAGES))
                .transpose()
        };
        let named = |choice: &CameraChoice| {
            Ok(Chosen {
                name: Some(choice.name.clone()),
                first: survey.named(&choice.topic, &Kind::IMAGES)?,
                right: optional(&choice.right_topic)?,
                depth: optional(&choice.depth_topic)?,
            })
        };
        return asked.cameras.iter().map(named).collect();
    }
    let mut found = survey.of_kinds(&Kind::IMAGES);
    found.retain(|entry| {
        let outcome = entry
            .sample
            .as_ref()
            .map_err(String::clone)
            .and_then(|_| model(survey, entry));
        outcome
            .inspect_err(|cause| tracing::info!("{} is left out: {cause}", entry.name()))
            .is_ok()
    });
    // One camera may have several topics. Rectified is better than raw, and plain than compressed.
    let key = |entry: &Surveyed| (namespace(entry).to_owned(), is_depth(entry));
    found.sort_by_key(|entry| (key(entry), !is_rectified(entry), entry.topic.kind));
    found.dedup_by_key(|entry| key(entry));
    let (mut depths, mut pictures): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|entry| is_depth(entry));
    let mut chosen = Vec::new();
    while !pictures.is_empty() {
        let first = pictures.remove(0);
        let is_right = |other: &&Surveyed| {
            SIDES
                .iter()
                .any(|(left, right)| namespace(first).replace(left, right) == namespace(other))
        };
        let right = pictures
            .iter()
            .position(is_right)
            .map(|index| pictures.remove(index));
        let is_registered = |depth: &&Surveyed| {
            depth.frame == first.frame && size(survey, depth) == size(survey, first)
        };
        let depth = depths
            .iter()
            .position(is_registered)
            .map(|index| depths.remove(index));
        // A depth image that was made from the pair spares matching it again.
        chosen.push(Chosen {
            name: None,
            first,
            right: right.filter(|_| depth.is_none()),
            depth,
        });
    }
    chosen.extend(depths.into_iter().map(|first| Chosen {
        name: None,
        first,
        right: None,
        depth: None,
    }));
    Ok(chosen)
}

pub(super) fn add(plan: &mut Plan, survey: &Survey, chosen: Vec<Chosen>, are_named: bool) {
    let at_rest = Pose::from_parts(Default::default(), Camera::looking_along_x());
    // With a focal length of zero, a configuration must give the calibration.
    let calibrated = |entry: &Surveyed| {
        model(survey, entry).unwrap_or(CameraModel::pinhole(size(survey, entry), 0.0))
    };
    for Chosen {
        name,
        first,
        right,
        depth,
    } in chosen
    {
        let (index, is_alone) = (plan.rig.cameras.len(), plan.rig.sensors().next().is_none());
        let Some(body_from_sensor) = plan.mount(first, are_named || is_alone, at_rest) else {
            continue;
        };
        let (side, ranging) = match (right, depth) {
            (Some(right), _) => {
                let left_from_right = left_from_right(survey, first, right).unwrap_or_default();
                (
                    Side::First,
                    Depth::Stereo(StereoPartner {
                        model: calibrated(right),
                        left_from_right,
                    }),
                )
            }
            (_, Some(_)) => (Side::First, Depth::Image { scale: DEPTH_SCALE }),
            _ if is_depth(first) => (Side::OnlyDepth, Depth::Image { scale: DEPTH_SCALE }),
            _ => (Side::Only, Depth::None),
        };
        plan.route(first.name(), first.lag, Role::Image(index, side));
        if let Some(second) = right.or(depth) {
            plan.route(second.name(), second.lag, Role::Image(index, Side::Second));
        }
        let name = name.unwrap_or_else(|| plan.name_for(first.name(), Sensor::Camera(index)));
        plan.selection.cameras.push(CameraChoice {
            right_topic: right.map(|entry| entry.name().clone()),
            depth_topic: depth.map(|entry| entry.name().clone()),
            ..CameraChoice::new(&name, first.name())
        });
        let camera = Camera::new(name, body_from_sensor, calibrated(first), ranging);
        plan.rig.cameras.push(camera);
    }
}

/// By the projections if they give a baseline, since many drivers put both cameras in one frame.
fn left_from_right(survey: &Survey, left: &Surveyed, right: &Surveyed) -> Option<Pose> {
    let projected =
        || info(survey, left)?.left_from_right(info(survey, right)?, is_rectified(left));
    projected().or_else(|| survey.frames.mount(&left.frame, &right.frame))
}

/// What the image's topic and its `camera_info` are both under.
fn namespace(entry: &Surveyed) -> &str {
    let name = entry
        .name()
        .trim_end_matches("/compressedDepth")
        .trim_end_matches("/compressed");
    name.rsplit_once('/').map_or("", |(namespace, _)| namespace)
}

fn info<'a>(survey: &'a Survey, entry: &Surveyed) -> Option<&'a CameraInfo> {
    let infos = survey.of_kinds(&[Kind::CameraInfo]);
    let beside = infos
        .iter()
        .find(|info| namespace(info) == namespace(entry));
    let alike = || {
        infos
            .iter()
            .find(|info| info.frame == entry.frame && !info.frame.is_empty())
    };
    match &beside.or_else(alike)?.sample {
        Ok(Sample::Info(info)) => Some(info),
        _ => None,
    }
}

fn model(survey: &Survey, entry: &Surveyed) -> Parsed<CameraModel> {
    let info = info(survey, entry).ok_or("it has no CameraInfo")?;
    info.model(size(survey, entry), is_rectified(entry))
}

fn size(survey: &Survey, entry: &Surveyed) -> Size {
    match entry.sample {
        Ok(Sample::Image { size, .. }) => size,
        _ => info(survey, entry)
            .map(CameraInfo::size)
            .unwrap_or_default(),
    }
}

fn is_depth(entry: &Surveyed) -> bool {
    matches!(entry.sample, Ok(Sample::Image { is_depth: true, .. }))
}

fn is_rectified(entry: &Surveyed) -> bool {
    entry
        .name()
        .split(['/', '_'])
        .any(|word| word == "rect" || word == "rectified")
}
