//! From a SOURCE on the command line to all that a run needs. `docs/configuration.md` lists the
//! keys.

mod classes;
mod fleet;
mod live;
mod network;
mod recording;
mod ros;
mod scenario;
mod section;
mod sensors;
mod server;
mod settings;
mod simulator;
mod tables;
mod template;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use egosphere_core::{Bounds, Depth, Rig, Sensor, Vehicle, vocabulary};
use egosphere_drivers::simulator::{Fault, Scenario};
use egosphere_drivers::{FileError, Source, is_recording, read_text};
use egosphere_entities::Library;
use egosphere_perception::{Odometry, Settings};
use egosphere_worldmodel::MapSettings;

pub use self::classes::usual_classes;
pub use self::fleet::{Membership, check_name, check_unit};
pub use self::network::Network;
pub use self::ros::{Ros, Subscribe};
pub use self::scenario::Exercise;
pub use self::server::Service;
use self::tables::Tables;
pub(crate) use self::template::describe_settings;
pub use self::template::{describe_devices, describe_recording};

const MOST_BYTES: u64 = 1 << 20;

vocabulary! {
    /// Where the body's poses come from.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Poses as "source of poses" {
        /// The source's if it gives any, and else estimated.
        #[default]
        Auto = "auto",
        /// The source's.
        Recorded = "recorded",
        /// From LiDAR or stereo odometry, an IMU, wheels and GNSS.
        Estimate = "estimate",
        /// Nowhere: the sensors stand still at the origin.
        Fixed = "fixed",
    }
}

/// What to record as a run goes.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// An MCAP file that is not there yet.
    pub(crate) path: PathBuf,
    /// Whether the map and the poses that it was made with go in too, beside the readings.
    pub(crate) has_results: bool,
}

impl Record {
    /// To this file.
    pub fn new(path: PathBuf, has_results: bool) -> Self {
        Self { path, has_results }
    }
}

/// What the caller sets over a configuration.
#[derive(Clone, Copy, Default)]
struct Overrides<'a> {
    poses: Option<Poses>,
    seed: Option<u32>,
    fault: Option<Fault>,
    /// Which of several simulated vehicles, and of how many.
    seat: Option<[usize; 2]>,
    subscribe: Option<Subscribe<'a>>,
}

/// A source of readings, and the settings to process them with.
#[non_exhaustive]
pub struct Setup {
    /// The readings.
    pub source: Box<dyn Source>,
    /// The sensors that they come from.
    pub rig: Rig,
    /// The seconds that are added to each sensor's times.
    pub(crate) clock_offsets: BTreeMap<Sensor, f64>,
    /// Where the poses come from.
    pub poses: Poses,
    /// The vehicle that the ground is judged for.
    pub vehicle: Vehicle,
    /// How the cameras' images are worked on.
    pub perception: Settings,
    /// The sizes of the maps.
    pub maps: MapSettings,
    /// What entities are classified by.
    pub classes: Library,
    /// What to record, if anything.
    pub record: Option<Record>,
    /// The files of prior maps.
    pub priors: Vec<PathBuf>,
    /// The folder that the map is kept in from one run to the next.
    pub state: Option<PathBuf>,
    /// The x, y and heading in the stored map near which the vehicle starts.
    pub start: Option<[f64; 3]>,
    /// How often the planners plan.
    pub planner: egosphere_planner::Settings,
    /// Where the daemon answers, and to whom.
    pub service: Service,
    /// The fleet that it is in, if any.
    pub fleet: Option<Membership>,
    /// How it meets ROS 2, if it does.
    pub ros: Option<Ros>,
    /// If the source is a simulated vehicle that is driven.
    pub exercise: Option<Exercise>,
}

impl Setup {
    /// A source's own rig, with every setting at its default.
    pub fn new(source: Box<dyn Source>) -> Self {
        let mut vehicle = Vehicle::default();
        vehicle.ground_centre = source.description().ground_centre;
        Self {
            rig: source.description().rig.clone(),
            source,
            clock_offsets: BTreeMap::new(),
            poses: Poses::default(),
            vehicle,
            perception: Settings::default(),
            maps: MapSettings::default(),
            classes: usual_classes(),
            record: None,
            priors: Vec::new(),
            state: None,
            start: None,
            planner: Default::default(),
            service: Service::default(),
            fleet: None,
            ros: None,
            exercise: None,
        }
    }

    /// A recording, or a TOML configuration. `poses` overrides what that says.
    pub fn open(path: &Path, poses: Option<Poses>) -> Result<Self, FileError> {
        Self::open_with(path, poses, None)
    }

    /// Likewise, with the means to read ROS 2 topics.
    pub fn open_with(
        path: &Path,
        poses: Option<Poses>,
        subscribe: Option<Subscribe>,
    ) -> Result<Self, FileError> {
        let overrides = Overrides {
            poses,
            subscribe,
            ..Overrides::default()
        };
        if is_recording(path) {
            return Self::assemble(path, "", Some(path), overrides)?.checked(path);
        }
        let text = read_text(path, MOST_BYTES).map_err(|error| {
            FileError::new(
                path,
                format!(
                    "{}; give a recording or a TOML configuration",
                    error.cause()
                ),
            )
        })?;
        Self::assemble(path, &text, None, overrides)?.checked(path)
    }

    /// A configuration's text. `path` names it in errors, and relative paths count from its folder.
    /// The empty text gives the built-in simulator.
    pub fn from_toml(path: &Path, text: &str) -> Result<Self, FileError> {
        Self::assemble(path, text, None, Overrides::default())?.checked(path)
    }

    /// A built-in scenario by its name, or a file with a `[scenario]` table; and its text. With a
    /// `seat` it is for one of a fleet that starts abreast: which from 0, and of how many.
    pub fn of_scenario(
        name: &Path,
        seed: Option<u32>,
        fault: Option<Fault>,
        seat: Option<[usize; 2]>,
    ) -> Result<(Self, String), FileError> {
        let text = match name.to_string_lossy().parse::<Scenario>() {
            Ok(scenario) => scenario.text(seed.unwrap_or(1)),
            Err(_) if name.exists() => read_text(name, MOST_BYTES)?,
            Err(unknown) => {
                return Err(FileError::new(
                    name,
                    format!("no such file, and an {unknown}"),
                ));
            }
        };
        let overrides = Overrides {
            seed,
            fault,
            seat,
            ..Overrides::default()
        };
        Ok((
            Self::assemble(name, &text, None, overrides)?.checked(name)?,
            text,
        ))
    }

    /// Whether it is a base station's.
    pub fn is_station(&self) -> bool {
        self.fleet.as_ref().is_some_and(|own| own.is_station)
    }

    fn assemble(
        path: &Path,
        text: &str,
        recording: Option<&Path>,
        overrides: Overrides,
    ) -> Result<Self, FileError> {
        let table = section::parse(path, text)?;
        let mut tables = Tables::read(path, text, &table)?;
        tables.poses = overrides.poses.or(tables.poses);
        let (fleet, mut ros) = (
            fleet::read(&mut tables.top.section("fleet")?)?,
            ros::read(&mut tables.top.section("ros")?)?,
        );
        let recording = tables
            .source
            .path("recording")?
            .or(recording.map(Path::to_owned));
        let mut setup = match (recording, &ros) {
            _ if fleet.as_ref().is_some_and(|own| own.is_station) => {
                fleet::open_station(&mut tables)?
            }
            (Some(recording), _) => recording::open(&recording, &mut tables)?,
            _ if tables.has_driver() => live::open(&mut tables)?,
            (_, Some(ros)) if tables.simulator().is_none() => {
                ros::open(ros, &mut tables, overrides.subscribe)?
            }
            // A slip must not put made-up ground into a real fleet's maps.
            _ if fleet.is_some() && tables.simulator().is_none() => {
                let problem = "needs sensors, `station = true`, or a [scenario] to simulate";
                return Err(tables.top.error("fleet", problem));
            }
            _ => simulator::open(&mut tables, overrides)?,
        };
        tables.finish(&mut setup)?;
        if let Some(ros) = ros.as_mut().filter(|ros| ros.body_frame.is_empty()) {
            let found = setup.source.description().selection.body_frame.clone();
            ros.body_frame = found.unwrap_or("base_link".to_owned());
        }
        (setup.fleet, setup.ros) = (fleet.or(setup.fleet), ros);
        Ok(setup)
    }

    fn checked(mut self, path: &Path) -> Result<Self, FileError> {
        // A recording that does not say what carried its sensors was made on this vehicle.
        if self.rig.carrier == Bounds::default() && !self.rig.lidars.is_empty() {
            self.rig.carrier = self.vehicle.bounds();
        }
        if self.rig.sensors().next().is_none() && !self.is_station() {
            return Err(FileError::new(
                path,
                "it gives neither a LiDAR nor a camera",
            ));
        }
        for camera in &self.rig.cameras {
            let lacks = match camera.depth {
                _ if camera.model.focal[0] == 0.0 => "`calibration` or `focal`",
                Depth::Stereo(partner) if partner.left_from_right.translation.x == 0.0 => {
                    "`baseline`"
                }
                _ => continue,
            };
            let name = &camera.name;
            return Err(FileError::new(
                path,
                format!(
                    "the camera `{name}` is not calibrated; give its {lacks} under [camera.{name}] \
                     in a configuration"
                ),
            ));
        }
        let (missing, can_follow) = (
            &self.source.description().missing_poses,
            Odometry::can_follow(&self.rig),
        );
        match (self.poses, missing) {
            (Poses::Auto | Poses::Estimate, Some(_)) | (Poses::Estimate, _) if can_follow => {
                self.poses = Poses::Estimate
            }
            (Poses::Estimate, _) => {
                return Err(FileError::new(
                    path,
                    "estimating poses needs a LiDAR, a camera with depth, wheels or GNSS",
                ));
            }
            (Poses::Auto | Poses::Recorded, Some(missing)) => {
                let advice = if can_follow {
                    "give `--poses estimate`"
                } else {
                    "to estimate them takes a LiDAR, a stereo pair or a depth camera; for sensors \
                     that stood still, give `--poses fixed`"
                };
                return Err(FileError::new(
                    missing.path(),
                    format!("{}; {advice}", missing.cause()),
                ));
            }
            _ => {}
        }
        Ok(self)
    }
}
