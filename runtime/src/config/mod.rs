//! From a SOURCE on the command line to all that a run needs. `docs/configuration.md` lists the
//! keys.

mod section;
mod sensors;
mod source;
#[cfg(test)]
mod tests;

use std::path::Path;

use egosphere_core::{Bounds, Rig, Vehicle};
use egosphere_drivers::{
    FileError, Source, Wanted, is_capture, is_cloud, open_capture, open_recording, read_text,
};
use egosphere_perception::Settings;
use egosphere_worldmodel::{MapSettings, TILE};

use self::section::{Section, array, number, whole};
pub use self::source::Poses;
use self::source::{Choice, Simulation};

const MOST_BYTES: u64 = 1 << 20;
/// Of the configuration's format.
const VERSION: usize = 1;
/// The simulator's lowest beam meets level ground 3.9 m out, and the rings are 20 cm apart there.
const SIMULATOR_BLIND_RADIUS_M: f64 = 4.2;

/// A source of readings, and the settings to process them with.
#[non_exhaustive]
pub struct Setup {
    /// The readings.
    pub source: Box<dyn Source>,
    /// The sensors that they come from.
    pub rig: Rig,
    /// Where the poses come from.
    pub poses: Poses,
    /// The vehicle that the ground is judged for.
    pub vehicle: Vehicle,
    /// How the cameras' images are worked on.
    pub perception: Settings,
    /// The sizes of the maps.
    pub maps: MapSettings,
}

impl Setup {
    /// A source's own rig, with every setting at its default.
    pub fn new(source: Box<dyn Source>) -> Self {
        let mut vehicle = Vehicle::default();
        vehicle.ground_centre = source.description().ground_centre;
        Self {
            rig: source.description().rig.clone(),
            source,
            poses: Poses::default(),
            vehicle,
            perception: Settings::default(),
            maps: MapSettings::default(),
        }
    }

    /// A recording, or a TOML configuration.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        if path.is_dir() || is_cloud(path) || is_capture(path) {
            return Self::new(open_recording(path, Wanted::default())?).checked(path);
        }
        let text = read_text(path, MOST_BYTES).map_err(|error| {
            let cause = error.cause();
            FileError::new(
                path,
                format!("{cause}; give a recording's folder or a TOML configuration"),
            )
        })?;
        Self::from_toml(path, &text)
    }

    /// A configuration's text. `path` names it in errors, and relative paths count from its folder.
    /// The empty text gives the built-in simulator.
    pub fn from_toml(path: &Path, text: &str) -> Result<Self, FileError> {
        let table = section::parse(path, text)?;
        let top = &mut Section::top(path, text, &table);
        top.read("version", |value| {
            whole(value, &(1..=VERSION)).map_err(|_| {
                format!("must be the number {VERSION}; a later one needs a later Egosphere")
            })
        })?;
        let choice = Choice::read(&mut top.section("source")?)?;
        let simulation = Simulation::read(&mut top.section("simulator")?)?;
        let mut vehicle = Vehicle::default();
        let mut setup = if let Some(recording) = &choice.recording {
            if top.read("simulator", |_| Ok(()))?.is_some() {
                return Err(top.error("simulator", "has no effect beside `source.recording`"));
            }
            let mut setup = Self::new(match &choice.metadata {
                Some(metadata) => open_capture(recording, Some(metadata), choice.wanted)?,
                None => open_recording(recording, choice.wanted)?,
            });
            vehicle = setup.vehicle;
            let recorded = setup.rig.lidars.first().map(|lidar| lidar.body_from_sensor);
            setup.rig = source::amend_rig(top, setup.rig)?;
            // The ground is as far under the LiDAR as it was, wherever the body frame now is.
            if let Some((before, now)) = recorded.zip(setup.rig.lidars.first()) {
                vehicle.ground_centre[2] +=
                    now.body_from_sensor.translation.z - before.translation.z;
            }
            read_vehicle(&mut top.section("vehicle")?, &mut vehicle)?;
            setup
        } else {
            vehicle.start_clear_radius = SIMULATOR_BLIND_RADIUS_M;
            read_vehicle(&mut top.section("vehicle")?, &mut vehicle)?;
            let rig = source::simulated_rig(top, choice.wanted, &vehicle)?;
            let speed = if choice.poses == Poses::Fixed {
                0.0
            } else {
                vehicle.speed
            };
            Self::new(simulation.start(rig, speed))
        };
        (setup.vehicle, setup.poses) = (vehicle, choice.poses);
        read_perception(&mut top.section("perception")?, &mut setup.perception)?;
        read_maps(&mut top.section("maps")?, &mut setup.maps)?;
        top.finish()?;
        setup.checked(path)
    }

    fn checked(mut self, path: &Path) -> Result<Self, FileError> {
        // A recording that does not say what carried its sensors was made on this vehicle.
        if self.rig.carrier == Bounds::default() && !self.rig.lidars.is_empty() {
            self.rig.carrier = self.vehicle.bounds();
        }
        if self.rig.sensors().next().is_none() {
            return Err(FileError::new(
                path,
                "it gives neither a LiDAR nor a camera",
            ));
        }
        match &self.source.description().missing_poses {
            Some(missing) if self.poses == Poses::Recorded => Err(FileError::new(
                missing.path(),
                format!(
                    "{}; for sensors that stood still, set `poses = \"fixed\"` under \
                     [source] in a configuration",
                    missing.cause()
                ),
            )),
            _ => Ok(self),
        }
    }
}

fn read_vehicle(section: &mut Section, vehicle: &mut Vehicle) -> Result<(), FileError> {
    section.number("length", 0.1..=30.0, &mut vehicle.length)?;
    section.number("width", 0.1..=15.0, &mut vehicle.width)?;
    section.number("height", 0.1..=9.0, &mut vehicle.height)?;
    section.number(
        "ground_clearance",
        0.02..=2.0,
        &mut vehicle.ground_clearance,
    )?;
    section.degrees("max_slope_deg", 1.0..=60.0, &mut vehicle.max_slope)?;
    section.number("speed", 0.01..=40.0, &mut vehicle.speed)?;
    section.numbers("ground_centre", -100.0..=100.0, &mut vehicle.ground_centre)?;
    section.number(
        "start_clear_radius",
        0.0..=20.0,
        &mut vehicle.start_clear_radius,
    )?;
    if vehicle.ground_clearance >= vehicle.height {
        return Err(section.error("ground_clearance", "must be less than `height`"));
    }
    section.finish()
}

fn read_perception(section: &mut Section, settings: &mut Settings) -> Result<(), FileError> {
    section.choice("flow", &mut settings.flow)?;
    section.choice("disparities", &mut settings.disparities)?;
    section.number(
        "intensity_noise",
        0.1..=100.0,
        &mut settings.intensity_noise,
    )?;
    section.finish()
}

fn read_maps(section: &mut Section, maps: &mut MapSettings) -> Result<(), FileError> {
    section.set("cells", &mut maps.cells, |value| {
        let cells = whole(value, &(2 * TILE..=1024))?;
        (cells % TILE == 0)
            .then_some(cells)
            .ok_or(format!("must be a multiple of {TILE}"))
    })?;
    section.set("cell_sizes", &mut maps.cell_sizes, |value| {
        let sizes: [f64; 4] = array(value, |item| number(item, &(0.01..=1000.0)))?;
        let is_ladder = sizes
            .array_windows()
            .all(|[finer, coarser]| finer < coarser && *coarser <= 50.0 * finer);
        is_ladder.then_some(sizes).ok_or(
            "must rise from the finest to the coarsest, each at most 50 times the last".to_owned(),
        )
    })?;
    section.finish()
}
