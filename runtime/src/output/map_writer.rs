//! Gathers a drive as it is mapped, and writes `map`'s files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use egosphere_core::{Attribute, Rig, Sensor};
use egosphere_drivers::FileError;
use egosphere_perception::Observation;
use egosphere_worldmodel::{DRIVING_LEVEL, Departure, Snapshot};

use super::objects::ObjectList;
use super::sheet::Sheet;
use super::spool::Spool;
use super::{labels, summary, terrain_png, terrain_tif, write_file, write_image};
use crate::{Listener, Setup, Status};

const SUMMARY: &str = "summary.json";
const LAYERS: &str = "terrain.tif";
const PICTURE: &str = "terrain.png";
const IMAGES: &str = "images";
const LABELS: &str = "labels";
const OBJECTS: &str = "objects.jsonl";
const TRAJECTORY: &str = "trajectory.tum";

/// A [`Listener`] that writes a folder of results.
pub struct MapWriter {
    folder: PathBuf,
    rig: Rig,
    pictured: Vec<Attribute>,
    has_labels: bool,
    started: Instant,
    sheet: Sheet,
    objects: ObjectList,
    /// The lines of the trajectory so far.
    scans: u64,
    /// How many readings each sensor has given.
    counts: BTreeMap<Sensor, u64>,
}

impl MapWriter {
    /// Creates the folder if need be.
    pub fn create(folder: &Path, setup: &Setup) -> Result<Self, FileError> {
        fs::create_dir_all(folder)
            .map_err(|error| FileError::new(folder, format!("cannot make the folder: {error}")))?;
        remove_earlier_results(folder)?;
        let create = |name: &str| {
            File::create(folder.join(name))
                .map_err(|error| FileError::new(&folder.join(name), error))
        };
        Ok(Self {
            sheet: Sheet::new(
                folder,
                create(TRAJECTORY)?,
                setup.maps.cell_sizes[DRIVING_LEVEL],
            )
            .map_err(|error| FileError::new(folder, error))?,
            objects: ObjectList::new(create(OBJECTS)?),
            scans: 0,
            folder: folder.to_owned(),
            rig: setup.rig.clone(),
            pictured: Vec::new(),
            has_labels: false,
            started: Instant::now(),
            counts: BTreeMap::new(),
        })
    }

    /// Also saves each reading's images of these attributes.
    #[must_use]
    pub fn with_pictures(self, pictured: Vec<Attribute>) -> Self {
        Self { pictured, ..self }
    }

    /// Also saves each scan's labels, if so asked.
    #[must_use]
    pub fn with_labels(self, has_labels: bool) -> Self {
        Self { has_labels, ..self }
    }

    /// Writes the terrain and the summary, and gives the summary.
    pub fn finish(
        mut self,
        snapshot: &Snapshot,
        status: &Status,
    ) -> Result<serde_json::Value, FileError> {
        let (folder, sheet) = (&self.folder, &mut self.sheet);
        let terrain = sheet
            .finish(snapshot, DRIVING_LEVEL)
            .map_err(|error| FileError::new(folder, error))?;
        if sheet.spool.indices().is_empty() && status.scans() + status.frames() > 0 {
            tracing::warn!("the map is empty: no range was measured, or see {SUMMARY} for drops");
        }
        self.objects
            .finish(snapshot)
            .map_err(|error| FileError::new(&folder.join(OBJECTS), error))?;
        let (spool, trails) = (&sheet.spool, self.objects.trails.values());
        let (picture, layers) = rayon::join(
            || terrain_png::write(&folder.join(PICTURE), &terrain, spool, &sheet.track, trails),
            || terrain_tif::write(&folder.join(LAYERS), &terrain, spool),
        );
        let summary = summary::summarise(status, snapshot.georeference(), self.started.elapsed());
        write_file(&folder.join(SUMMARY), |file| {
            Ok(writeln!(file, "{summary:#}")?)
        })?;
        picture.and(layers).map(|()| summary)
    }

    fn save_pictures(
        &self,
        snapshot: &Snapshot,
        sensor: Sensor,
        number: u64,
    ) -> Result<(), FileError> {
        let available = snapshot.attributes(sensor);
        for &attribute in self
            .pictured
            .iter()
            .filter(|attribute| available.contains(attribute))
        {
            let folder = self
                .folder
                .join(IMAGES)
                .join(self.rig.name(sensor))
                .join(attribute.name());
            fs::create_dir_all(&folder).map_err(|error| FileError::new(&folder, error))?;
            let path = folder.join(format!("{number:06}.png"));
            let (.., image) = snapshot
                .image(Some(self.rig.name(sensor)), attribute)
                .map_err(|error| FileError::new(&path, error))?;
            write_image(&path, attribute, &image)?;
        }
        Ok(())
    }
}

/// So that the folder never holds a mix of two runs. Files of other names are left alone.
fn remove_earlier_results(folder: &Path) -> Result<(), FileError> {
    let entries = |folder: PathBuf| {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        entries.map(|entry| entry.path())
    };
    let is_numbered = |path: &PathBuf| {
        let number = path
            .file_name()
            .and_then(|name| name.to_str()?.split_once('.'));
        number.is_some_and(|(digits, ending)| {
            digits.len() >= 6 && digits.parse::<u64>().is_ok() && matches!(ending, "png" | "label")
        })
    };
    let pictures = entries(folder.join(IMAGES))
        .flat_map(|sensor| {
            Attribute::ALL
                .iter()
                .map(move |kind| sensor.join(kind.name()))
        })
        .chain([folder.join(LABELS)])
        .flat_map(entries)
        .filter(is_numbered);
    let results = [SUMMARY, LAYERS, PICTURE].map(|name| folder.join(name));
    let mut earlier = results
        .into_iter()
        .chain(pictures)
        .filter(|path| path.is_file());
    earlier
        .try_for_each(|path| fs::remove_file(&path).map_err(|error| FileError::new(&path, error)))
}

impl Listener for MapWriter {
    /// The trajectory has a line for each scan; in a rig without LiDAR, for each frame.
    fn observed(
        &mut self,
        observation: &Observation,
        snapshot: &Snapshot,
    ) -> Result<(), FileError> {
        if matches!(observation.sensor, Sensor::Lidar(_)) || self.rig.lidars.is_empty() {
            self.sheet
                .add_pose(
                    observation.body.time,
                    observation.body.odom_from_body,
                    snapshot.georeference(),
                )
                .map_err(|error| FileError::new(&self.folder.join(TRAJECTORY), error))?;
            self.objects
                .add(self.scans, observation.body.time, snapshot)
                .map_err(|error| FileError::new(&self.folder.join(OBJECTS), error))?;
            let is_labelled = self.has_labels && !self.rig.lidars.is_empty();
            if let Some(view) = observation.ranges.as_ref().filter(|_| is_labelled) {
                let grouping = snapshot.census().grouping(observation.sensor);
                let grouping = grouping.filter(|grouping| grouping.time() == observation.body.time);
                labels::write(&self.folder.join(LABELS), self.scans, view, grouping)?;
            }
            self.scans += 1;
        }
        let count = self.counts.entry(observation.sensor).or_default();
        let number = std::mem::replace(count, *count + 1);
        self.save_pictures(snapshot, observation.sensor, number)
    }

    fn departed(&mut self, departure: &Departure) -> Result<(), FileError> {
        if departure.level != DRIVING_LEVEL {
            return Ok(());
        }
        self.sheet
            .add_tile(
                departure.index,
                &departure.tile,
                &departure.georeference,
                Spool::write,
            )
            .map_err(|error| FileError::new(&self.folder, error))
    }
}
