//! A configuration's tables, and what every kind of source reads from them.

use std::path::Path;

use egosphere_core::Sensor;
use egosphere_drivers::{FileError, Wanted, read_text};
use toml::de::DeTable;

use super::section::{Section, check_version, number};
use super::settings::{read_maps, read_perception, read_planner, read_vehicle};
use super::{MOST_BYTES, Poses, Setup, classes};

/// Of either kind.
const MOST_SENSORS: usize = 16;
/// The sensors that have a table of their own name.
const SINGLES: [Sensor; 4] = [Sensor::Pose, Sensor::Gnss, Sensor::Imu, Sensor::Wheels];

pub(super) struct Tables<'a> {
    pub(super) top: Section<'a>,
    pub(super) source: Section<'a>,
    pub(super) lidars: Vec<(String, Section<'a>)>,
    pub(super) cameras: Vec<(String, Section<'a>)>,
    /// Those that are there.
    pub(super) singles: Vec<(Sensor, Section<'a>)>,
    pub(super) wanted: Wanted,
    pub(super) poses: Option<Poses>,
}

impl<'a> Tables<'a> {
    pub(super) fn read(
        path: &'a Path,
        text: &'a str,
        table: &'a DeTable<'a>,
    ) -> Result<Self, FileError> {
        let mut top = Section::top(path, text, table);
        check_version(&mut top)?;
        let (mut source, mut wanted) = (top.section("source")?, Wanted::default());
        source.flag("lidars", &mut wanted.lidars)?;
        source.flag("cameras", &mut wanted.cameras)?;
        let mut singles = Vec::new();
        for sensor in SINGLES {
            let section = top.section(sensor.kind())?;
            singles.extend(section.is_there().then_some((sensor, section)));
        }
        let (lidars, cameras) = (
            top.named("lidar", MOST_SENSORS)?,
            top.named("camera", MOST_SENSORS)?,
        );
        if let Some((twice, _)) = cameras
            .iter()
            .find(|(name, _)| lidars.iter().any(|(other, _)| other == name))
        {
            return Err(top.error(
                "camera",
                format!("names `{twice}`, which is a LiDAR's name too"),
            ));
        }
        Ok(Self {
            poses: source.parsed("poses")?,
            top,
            source,
            lidars,
            cameras,
            singles,
            wanted,
        })
    }

    /// Whether any sensor is live.
    pub(super) fn has_driver(&self) -> bool {
        let named = self
            .lidars
            .iter()
            .chain(&self.cameras)
            .map(|(_, section)| section);
        named
            .chain(self.singles.iter().map(|(_, section)| section))
            .any(|section| section.has("driver"))
    }

    /// Reads the settings that do not depend on the source, and refuses the keys that nobody read.
    pub(super) fn finish(mut self, setup: &mut Setup) -> Result<(), FileError> {
        setup.poses = self.poses.unwrap_or(setup.poses);
        read_vehicle(
            &mut self.top.section("vehicle")?,
            &mut setup.vehicle,
            &mut setup.rig.carrier,
        )?;
        read_perception(&mut self.top.section("perception")?, &mut setup.perception)?;
        read_planner(&mut self.top.section("planner")?, &mut setup.planner)?;
        setup.service = super::server::read(&mut self.top.section("server")?)?;
        read_maps(&mut self.top.section("maps")?, &mut setup.maps)?;
        for path in self.top.paths("classes")? {
            setup.classes = classes::extend(
                std::mem::take(&mut setup.classes),
                &path,
                &read_text(&path, MOST_BYTES)?,
            )?;
        }
        setup.priors.extend(self.top.paths("priors")?);
        let named = |(name, section): (String, Section<'a>)| {
            (
                setup
                    .rig
                    .sensors()
                    .find(|sensor| setup.rig.name(*sensor).eq_ignore_ascii_case(&name)),
                section,
            )
        };
        let singles = self
            .singles
            .into_iter()
            .map(|(sensor, section)| (Some(sensor), section));
        for (sensor, mut section) in self
            .lidars
            .into_iter()
            .chain(self.cameras)
            .map(named)
            .chain(singles)
        {
            let offset = section.read("clock_offset", |value| number(value, &(-4e9..=4e9)))?;
            setup.clock_offsets.extend(sensor.zip(offset));
            sensor.map_or(Ok(()), |_| section.finish())?;
        }
        self.source.finish()?;
        self.top.finish()
    }

    /// The table that asks for the simulator, if one does.
    pub(super) fn simulator(&self) -> Option<&'static str> {
        ["simulator", "scenario"]
            .into_iter()
            .find(|key| self.top.has(key))
    }

    /// Refuses that beside another source.
    pub(super) fn refuse_simulator(&self, beside: &str) -> Result<(), FileError> {
        self.simulator().map_or(Ok(()), |key| {
            Err(self
                .top
                .error(key, format!("has no effect beside {beside}")))
        })
    }
}
