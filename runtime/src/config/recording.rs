//! A recording as the source: which of its sensors are read, and what is laid over them.

use std::path::Path;

use egosphere_drivers::{
    CameraChoice, FileError, LidarChoice, Selection, is_bag, is_capture, open_recording,
    recorded_configuration,
};

use super::section::{self, Section, whole};
use super::sensors::{read_aid, read_camera, read_lidar};
use super::tables::Tables;
use super::{Poses, Setup};

/// Egosphere's own recordings carry the settings that they were made with. The user's go over
/// those.
pub(super) fn open(recording: &Path, tables: &mut Tables) -> Result<Setup, FileError> {
    tables.refuse_simulator("`source.recording`")?;
    let text = recorded_configuration(recording).unwrap_or_default();
    let table = section::parse(recording, &text)?;
    let mut carried = Tables::read(recording, &text, &table)?;
    let mut selection = Selection::from(tables.wanted);
    selection.wanted.poses = matches!(
        tables.poses.or(carried.poses),
        None | Some(Poses::Auto | Poses::Recorded)
    );
    select(&mut carried, recording, &mut selection)?;
    select(tables, recording, &mut selection)?;
    let mut setup = Setup::new(open_recording(recording, selection)?);
    amend(&mut carried, &mut setup)?;
    carried.finish(&mut setup)?;
    amend(tables, &mut setup)?;
    check_names(tables, &setup).map(|()| setup)
}

/// Refuses a sensor's table that is about none of those that are read.
pub(super) fn check_names(tables: &Tables, setup: &Setup) -> Result<(), FileError> {
    let names: Vec<&str> = setup
        .rig
        .sensors()
        .map(|sensor| setup.rig.name(sensor))
        .collect();
    let kinds = [
        ("lidar", &tables.lidars, tables.wanted.lidars),
        ("camera", &tables.cameras, tables.wanted.cameras),
    ];
    for (kind, named, _) in kinds.into_iter().filter(|(.., is_wanted)| *is_wanted) {
        let is_read = |name: &str| {
            setup.rig.sensors().any(|sensor| {
                sensor.kind() == kind && setup.rig.name(sensor).eq_ignore_ascii_case(name)
            })
        };
        if let Some((name, _)) = named.iter().find(|(name, _)| !is_read(name)) {
            let cause = format!(
                "names `{name}`, but the sensors read from the recording are: {}",
                names.join(", ")
            );
            return Err(tables.top.error(kind, cause));
        }
    }
    Ok(())
}

fn select(
    tables: &mut Tables,
    recording: &Path,
    selection: &mut Selection,
) -> Result<(), FileError> {
    let mut lidars = Vec::new();
    if is_capture(recording) {
        selection.metadata = tables.source.path("metadata")?;
        for (name, section) in &mut tables.lidars {
            let choice = stream(name, section)?;
            lidars.extend((choice != LidarChoice::named(name)).then_some(choice));
        }
    } else if tables.source.has("metadata") {
        return Err(tables
            .source
            .error("metadata", "needs a `recording` that is a capture"));
    } else if is_bag(recording) {
        select_topics(tables, selection)?;
    }
    if !lidars.is_empty() {
        selection.lidars = lidars;
    }
    Ok(())
}

pub(super) fn select_topics(
    tables: &mut Tables,
    selection: &mut Selection,
) -> Result<(), FileError> {
    let (mut lidars, mut cameras) = (Vec::new(), Vec::new());
    selection.body_frame = tables
        .source
        .text("body_frame")?
        .or(selection.body_frame.take());
    for (name, section) in &mut tables.lidars {
        let mut choice = LidarChoice::named(name);
        choice.topic = section.text("topic")?;
        lidars.extend(choice.topic.is_some().then_some(choice));
    }
    for (name, section) in &mut tables.cameras {
        if let Some(topic) = section.text("topic")? {
            let choice = cameras.push_mut(CameraChoice::new(name, &topic));
            (choice.right_topic, choice.depth_topic) =
                (section.text("right_topic")?, section.text("depth_topic")?);
        }
    }
    for (sensor, section) in &mut tables.singles {
        selection
            .topics
            .extend(section.text("topic")?.map(|topic| (*sensor, topic)));
    }
    if !lidars.is_empty() {
        selection.lidars = lidars;
    }
    if !cameras.is_empty() {
        selection.cameras = cameras;
    }
    Ok(())
}

fn stream(name: &str, section: &mut Section) -> Result<LidarChoice, FileError> {
    let mut choice = LidarChoice::named(name);
    choice.port = section
        .read("port", |value| whole(value, &(1..=65535)))?
        .map(|port| port as u16);
    choice.sender = section.address("sender", "192.168.1.201")?;
    choice.metadata = section.path("metadata")?;
    Ok(choice)
}

pub(super) fn amend(tables: &mut Tables, setup: &mut Setup) -> Result<(), FileError> {
    let Setup { rig, vehicle, .. } = setup;
    for (name, section) in &mut tables.lidars {
        if let Some(index) = rig
            .lidars
            .iter()
            .position(|lidar| lidar.name.eq_ignore_ascii_case(name))
        {
            let (lidar, before) = (&mut rig.lidars[index], vehicle.ground_centre[2]);
            let height = lidar.body_from_sensor.translation.z - before;
            read_lidar(section, lidar)?;
            // The ground is as far under the LiDAR as it was, wherever the body frame now is.
            if index == 0 && section.has("position") {
                vehicle.ground_centre[2] = lidar.body_from_sensor.translation.z - height;
            }
        }
    }
    for (name, section) in &mut tables.cameras {
        if let Some(camera) = rig
            .cameras
            .iter_mut()
            .find(|camera| camera.name.eq_ignore_ascii_case(name))
        {
            read_camera(section, camera, false)?;
        }
    }
    for (sensor, section) in &mut tables.singles {
        read_aid(
            *sensor,
            section,
            rig.aids.get_mut(sensor).unwrap_or(&mut Default::default()),
        )?;
    }
    Ok(())
}
