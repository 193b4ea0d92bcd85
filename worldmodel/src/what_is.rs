//! What-Is: the vehicle's own state, places, regions and images.

use std::sync::Arc;

use egosphere_core::{
    Attribute, Image, Pose, PoseUncertainty, Rig, Sensor, Time, Twist, UnknownName,
};

use crate::lookup::Lookup;
use crate::{DRIVING_LEVEL, Grid, Layer, Provenance, QueryError, Region, Snapshot, Viewpoint};

/// The body's state in the frame that was asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct OwnState {
    /// The instant.
    pub time: Time,
    /// The pose.
    pub frame_from_body: Pose,
    /// The velocity over the ground, in the frame's axes.
    pub twist: Twist,
    /// How well the pose is known in `map`.
    pub uncertainty: PoseUncertainty,
}

/// What is at one place.
#[derive(Debug, Clone)]
pub struct Place {
    /// The level that answers.
    pub level: usize,
    /// Its cells' size, in metres.
    pub cell_size: f64,
    /// `None` where nothing is known.
    pub provenance: Option<Provenance>,
    /// The member of the fleet that saw it, if it is shared.
    pub witness: Option<Arc<str>>,
    values: [Option<f64>; Layer::ALL.len()],
}

impl Place {
    /// A layer's value there; `None` where it is unknown.
    pub fn get(&self, layer: Layer) -> Option<f64> {
        self.values[layer as usize]
    }
}

impl Snapshot {
    /// The body's newest state, or its state at a past time.
    pub fn own_state(
        &self,
        viewpoint: &Viewpoint,
        time: Option<Time>,
    ) -> Result<OwnState, QueryError> {
        let newest = self.body()?;
        let state = time.map_or(Ok(newest), |time| {
            self.poses.at(time).ok_or_else(|| {
                let oldest = self.poses.span().map_or(newest.time, |(oldest, _)| oldest);
                QueryError::OutOfRange(format!(
                    "no pose is known at {time} s; poses are kept from {oldest} to {} s",
                    newest.time
                ))
            })
        })?;
        let turn = viewpoint.frame_from_odom.rotation;
        Ok(OwnState {
            time: state.time,
            frame_from_body: viewpoint.frame_from_odom * state.odom_from_body,
            twist: Twist {
                linear: turn * state.twist.linear,
                angular: turn * state.twist.angular,
            },
            uncertainty: state.uncertainty,
        })
    }

    /// What is at a place, on the level asked for. Otherwise the finest level answers where it has
    /// seen the place, and else the driving level, even if it knows nothing: a coarser cell must
    /// not fill a ditch's shadow. The coarser levels answer only beyond it, where it has stored
    /// nothing.
    pub fn place(
        &self,
        viewpoint: &Viewpoint,
        at: [f64; 2],
        level: Option<usize>,
    ) -> Result<Place, QueryError> {
        QueryError::check_point("the place", at)?;
        level.map(|level| self.level(level)).transpose()?;
        let (in_odom, last) = (viewpoint.to_odom(at), self.levels.len() - 1);
        let (mut index, mut values) = (level.unwrap_or_default(), [None; Layer::ALL.len()]);
        loop {
            let (mut lookup, map) = (Lookup::new(self, viewpoint, index), &self.levels[index]);
            let answers = match index {
                _ if level.is_some() || index == last => true,
                ..DRIVING_LEVEL => map.cell_at(in_odom).is_blocked().is_some(),
                _ => map.contains(in_odom) || lookup.cell(in_odom).is_seen(),
            };
            if answers {
                let provenance =
                    lookup.read(in_odom, Layer::ALL, |layer, value| values[layer] = value);
                let witness = lookup.witness(in_odom);
                return Ok(Place {
                    level: index,
                    cell_size: map.cell_size(),
                    provenance: witness.as_ref().map(|_| Provenance::Shared).or(provenance),
                    witness,
                    values,
                });
            }
            index += 1;
        }
    }

    /// The cells of one level that cover a region. Each has the value at its middle.
    pub fn region(
        &self,
        viewpoint: &Viewpoint,
        region: &Region,
        level: usize,
        layers: &[Layer],
    ) -> Result<Grid, QueryError> {
        let grid = Grid::covering(
            viewpoint,
            region,
            self.level(level)?.cell_size(),
            layers.len(),
        )?;
        let mut lookup = Lookup::new(self, viewpoint, level);
        Ok(grid.sample(
            viewpoint,
            layers.iter().map(|layer| layer.name()),
            |place, put| {
                lookup.read(place, layers, put);
            },
        ))
    }

    /// The images that there are of a sensor's latest reading.
    pub fn attributes(&self, sensor: Sensor) -> Vec<Attribute> {
        let own = self
            .images
            .get(&sensor)
            .into_iter()
            .flat_map(|latest| latest.images.attributes());
        own.chain(
            self.census
                .grouping(sensor)
                .map_or(&[][..], |_| Attribute::OF_ENTITIES)
                .iter()
                .copied(),
        )
        .collect()
    }

    /// The sensor of this name.
    pub fn sensor(&self, name: &str) -> Result<Sensor, UnknownName> {
        let rig = &self.rig;
        let found = rig.sensors().find(|&sensor| rig.name(sensor) == name);
        found.ok_or_else(|| {
            UnknownName::new("sensor", name, rig.sensors().map(|sensor| rig.name(sensor)))
        })
    }

    /// The sensors.
    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// An image of a sensor's latest reading, that sensor's name and that reading's time. With no
    /// name, the first camera that has the attribute answers, or else the first such LiDAR.
    pub fn image(
        &self,
        name: Option<&str>,
        attribute: Attribute,
    ) -> Result<(&str, Time, Image), QueryError> {
        let rig = &self.rig;
        let sensor = match name {
            Some(name) => self.sensor(name)?,
            None => {
                let having = self
                    .images
                    .iter()
                    .filter(|(sensor, _)| self.attributes(**sensor).contains(&attribute));
                let best = having.min_by_key(|(sensor, _)| !matches!(sensor, Sensor::Camera(_)));
                *best
                    .ok_or_else(|| {
                        QueryError::NotYet(format!("`{attribute}` image from any sensor"))
                    })?
                    .0
            }
        };
        let name = rig.name(sensor);
        if Attribute::OF_ENTITIES.contains(&attribute) {
            let grouping = self.grouping(sensor)?;
            return Ok((
                name,
                grouping.time(),
                self.entity_image(grouping, attribute)?,
            ));
        }
        let latest = self
            .images
            .get(&sensor)
            .ok_or_else(|| QueryError::NotYet(format!("reading from `{name}`")))?;
        Ok((name, latest.time, latest.images.fetch(attribute)?))
    }
}
