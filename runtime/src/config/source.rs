//! The `[source]` and `[simulator]` tables, and the sensors that go with either.

use std::path::PathBuf;

use egosphere_core::{Lidar, PixelFormat, Rig, Vehicle, vocabulary};
use egosphere_drivers::simulator::{Route, Scene, Simulator, default_camera, default_rig};
use egosphere_drivers::{FileError, Source, Wanted, is_capture};

use super::section::{Section, number};
use super::sensors::{read_camera, read_lidar};

/// Of either kind.
const MOST_SENSORS: usize = 16;

vocabulary! {
    /// Where the body's poses come from.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Poses as "source of poses" {
        /// The recording's, or the simulator's.
        #[default]
        Recorded = "recorded",
        /// Nowhere: the sensors stand still at the origin.
        Fixed = "fixed",
    }
}

/// The `[source]` table.
pub(super) struct Choice {
    /// The simulator if `None`.
    pub(super) recording: Option<PathBuf>,
    /// An Ouster's, for a capture.
    pub(super) metadata: Option<PathBuf>,
    pub(super) wanted: Wanted,
    pub(super) poses: Poses,
}

impl Choice {
    pub(super) fn read(section: &mut Section) -> Result<Self, FileError> {
        let (mut wanted, mut poses) = (Wanted::default(), Poses::default());
        let recording = section.path("recording")?;
        let metadata = section.path("metadata")?;
        if metadata.is_some() && !recording.as_deref().is_some_and(is_capture) {
            return Err(section.error("metadata", "needs a `recording` that is a capture"));
        }
        section.flag("lidars", &mut wanted.lidars)?;
        section.flag("cameras", &mut wanted.cameras)?;
        section.choice("poses", &mut poses)?;
        wanted.poses = poses == Poses::Recorded;
        section.finish()?;
        Ok(Self {
            recording,
            metadata,
            wanted,
            poses,
        })
    }
}

/// A recording's rig, with what the configuration says of its sensors laid over it.
pub(super) fn amend_rig(top: &mut Section, mut rig: Rig) -> Result<Rig, FileError> {
    let names: Vec<_> = rig
        .sensors()
        .map(|sensor| rig.name(sensor).to_owned())
        .collect();
    let absent = |top: &Section, kind: &str, name: &str| {
        top.error(
            kind,
            format!(
                "names `{name}`, but the sensors read from the recording are: {}",
                names.join(", ")
            ),
        )
    };
    for (name, mut section) in top.named("lidar", MOST_SENSORS)? {
        let lidar = rig
            .lidars
            .iter_mut()
            .find(|lidar| lidar.name.eq_ignore_ascii_case(&name));
        read_lidar(
            &mut section,
            lidar.ok_or_else(|| absent(top, "lidar", &name))?,
        )?;
    }
    for (name, mut section) in top.named("camera", MOST_SENSORS)? {
        let camera = rig
            .cameras
            .iter_mut()
            .find(|camera| camera.name.eq_ignore_ascii_case(&name));
        read_camera(
            &mut section,
            camera.ok_or_else(|| absent(top, "camera", &name))?,
            false,
        )?;
    }
    Ok(rig)
}

/// The simulator's rig: the sensors that are named, or the default one of a kind that has none.
pub(super) fn simulated_rig(
    top: &mut Section,
    wanted: Wanted,
    vehicle: &Vehicle,
) -> Result<Rig, FileError> {
    let (lidars, cameras) = (
        top.named("lidar", MOST_SENSORS)?,
        top.named("camera", MOST_SENSORS)?,
    );
    let mut rig = default_rig();
    rig.carrier = vehicle.bounds();
    rig.lidars.truncate(usize::from(lidars.is_empty()));
    rig.cameras.truncate(usize::from(cameras.is_empty()));
    for (name, mut section) in lidars {
        read_lidar(
            &mut section,
            rig.lidars.push_mut(Lidar {
                name,
                ..Lidar::default()
            }),
        )?;
    }
    for (name, mut section) in cameras {
        let camera = rig.cameras.push_mut(default_camera());
        camera.name = name;
        read_camera(&mut section, camera, true)?;
    }
    rig.lidars.retain(|_| wanted.lidars);
    rig.cameras.retain(|_| wanted.cameras);
    if let Some(twice) = rig
        .cameras
        .iter()
        .find(|camera| rig.lidars.iter().any(|lidar| lidar.name == camera.name))
    {
        return Err(top.error(
            "camera",
            format!("names `{}`, which is a LiDAR's name too", twice.name),
        ));
    }
    Ok(rig)
}

/// The `[simulator]` table.
pub(super) struct Simulation {
    seed: usize,
    pub(super) seconds: Option<f64>,
    format: PixelFormat,
}

impl Simulation {
    pub(super) fn read(section: &mut Section) -> Result<Self, FileError> {
        let (mut seed, mut format) = (1, PixelFormat::Rgb8);
        section.whole("seed", 0..=u32::MAX as usize, &mut seed)?;
        let seconds = section.read("seconds", |value| number(value, &(0.1..=1e6)))?;
        section.choice("pixel_format", &mut format)?;
        section.finish()?;
        Ok(Self {
            seed,
            seconds,
            format,
        })
    }

    pub(super) fn start(&self, rig: Rig, speed: f64) -> Box<dyn Source> {
        let (seed, route) = (self.seed as u64, Route::circuit(speed));
        Box::new(
            Simulator::new(Scene::countryside(seed), route, rig, seed, self.seconds)
                .with_pixel_format(self.format),
        )
    }
}
