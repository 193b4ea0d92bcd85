//! What-Is: the vehicle's own state, places, regions and images.

use egosphere_core::{
    Attribute, Frame, Image, Pose, PoseUncertainty, Sensor, Time, Twist, UnknownName,
};

use crate::{Cell, DRIVING_LEVEL, Layer, QueryError, Snapshot, TILE, Tile, TileIndex, Viewpoint};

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
#[derive(Debug, Clone, Copy)]
pub struct Place<'a> {
    /// The level that answers.
    pub level: usize,
    /// Its cells' size, in metres.
    pub cell_size: f64,
    cell: Cell<'a>,
    in_odom: [f64; 2],
    viewpoint: Viewpoint,
}

impl Place<'_> {
    /// A layer's value there; `None` where it is unknown.
    pub fn get(&self, layer: Layer) -> Option<f64> {
        self.viewpoint.read(self.cell, layer, self.in_odom)
    }
}

/// A rectangle along a frame's axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Region {
    /// The least x and y.
    pub min: [f64; 2],
    /// The greatest.
    pub max: [f64; 2],
}

impl Region {
    /// Cells times layers in one answer, so that it fits gRPC's usual 4 MiB.
    pub const MOST_VALUES: u64 = 1_000_000;
}

/// Layers over a rectangle of cells.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// The corner with the least x and y.
    pub origin: [f64; 2],
    /// In metres.
    pub cell_size: f64,
    /// Cells along x and along y.
    pub size: [usize; 2],
    /// Each layer's values, x changing fastest; NaN where unknown.
    pub layers: Vec<(Layer, Vec<f32>)>,
}

impl Grid {
    fn sample<'a>(
        mut self,
        viewpoint: &Viewpoint,
        layers: &[Layer],
        cell_at: impl Fn([f64; 2], usize) -> Cell<'a>,
    ) -> Self {
        let [columns, rows] = self.size;
        self.layers = layers
            .iter()
            .map(|&layer| (layer, Vec::with_capacity(columns * rows)))
            .collect();
        for index in 0..columns * rows {
            let steps = [index % columns, index / columns];
            let place = viewpoint.to_odom(
                [0, 1].map(|axis| self.origin[axis] + (steps[axis] as f64 + 0.5) * self.cell_size),
            );
            let cell = cell_at(place, index);
            for (layer, values) in &mut self.layers {
                values.push(
                    viewpoint
                        .read(cell, *layer, place)
                        .map_or(f32::NAN, |value| value as f32),
                );
            }
        }
        self
    }

    /// One tile's cells, in a frame that has the axes of `odom`.
    pub fn of_tile(
        viewpoint: &Viewpoint,
        index: TileIndex,
        tile: &Tile,
        cell_size: f64,
        layers: &[Layer],
    ) -> Self {
        let [x, y, _] = viewpoint.to_frame(index.corner(cell_size), 0.0);
        let grid = Self {
            origin: [x, y],
            cell_size,
            size: [TILE; 2],
            layers: Vec::new(),
        };
        grid.sample(viewpoint, layers, |_, place| tile.cell(place))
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
    /// not fill a ditch's shadow. The coarser levels answer only beyond it.
    pub fn place(
        &self,
        viewpoint: &Viewpoint,
        at: [f64; 2],
        level: Option<usize>,
    ) -> Result<Place<'_>, QueryError> {
        QueryError::check_point("the place", at)?;
        let in_odom = viewpoint.to_odom(at);
        let answers = |&index: &usize| match index {
            ..DRIVING_LEVEL => self.levels[index].cell_at(in_odom).is_blocked().is_some(),
            _ => self.levels[index].contains(in_odom),
        };
        let last = self.levels.len() - 1;
        let level = level.or_else(|| (0..last).find(answers)).unwrap_or(last);
        let map = self.level(level)?;
        Ok(Place {
            level,
            cell_size: map.cell_size(),
            cell: map.cell_at(in_odom),
            in_odom,
            viewpoint: *viewpoint,
        })
    }

    /// The cells of one level that cover a region. In `map` and `odom` they are the level's own; in
    /// the body frame they lie along its axes, and each has the value at its middle.
    pub fn region(
        &self,
        viewpoint: &Viewpoint,
        region: &Region,
        level: usize,
        layers: &[Layer],
    ) -> Result<Grid, QueryError> {
        /// In cells: an edge that is on a cell's edge but for rounding does not take in another.
        const ROUNDING: f64 = 1e-6;
        QueryError::check_point("the region's least corner", region.min)?;
        QueryError::check_point("the region's greatest corner", region.max)?;
        if region.min[0] >= region.max[0] || region.min[1] >= region.max[1] {
            return Err(QueryError::Invalid(
                "the region's least x and y must be less than its greatest".to_owned(),
            ));
        }
        let map = self.level(level)?;
        let cell_size = map.cell_size();
        let anchor = match viewpoint.frame {
            Frame::Body => [0.0; 3],
            _ => viewpoint.to_frame([0.0; 2], 0.0),
        };
        let in_cells = |corner: [f64; 2], axis: usize| (corner[axis] - anchor[axis]) / cell_size;
        let first = [0, 1].map(|axis| (in_cells(region.min, axis) + ROUNDING).floor());
        let size = [0, 1]
            .map(|axis| ((in_cells(region.max, axis) - ROUNDING).ceil() - first[axis]).max(1.0));
        let values = size[0] * size[1] * layers.len().max(1) as f64;
        QueryError::check_limit(
            "the region's number of cells times layers",
            values as u64,
            Region::MOST_VALUES,
        )?;
        let grid = Grid {
            origin: [0, 1].map(|axis| anchor[axis] + first[axis] * cell_size),
            cell_size,
            size: size.map(|cells| cells as usize),
            layers: Vec::new(),
        };
        Ok(grid.sample(viewpoint, layers, |place, _| map.cell_at(place)))
    }

    /// The images that there are of a sensor's latest reading.
    pub fn attributes(&self, sensor: Sensor) -> Vec<Attribute> {
        self.images
            .get(&sensor)
            .map_or_else(Vec::new, |latest| latest.images.attributes())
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
            Some(name) => rig
                .sensors()
                .find(|&sensor| rig.name(sensor) == name)
                .ok_or_else(|| {
                    UnknownName::new("sensor", name, rig.sensors().map(|sensor| rig.name(sensor)))
                })?,
            None => {
                let having = self
                    .images
                    .iter()
                    .filter(|(_, latest)| latest.images.attributes().contains(&attribute));
                let best = having.min_by_key(|(sensor, _)| !matches!(sensor, Sensor::Camera(_)));
                *best
                    .ok_or_else(|| {
                        QueryError::NotYet(format!("`{attribute}` image from any sensor"))
                    })?
                    .0
            }
        };
        let name = rig.name(sensor);
        let latest = self
            .images
            .get(&sensor)
            .ok_or_else(|| QueryError::NotYet(format!("reading from `{name}`")))?;
        Ok((name, latest.time, latest.images.fetch(attribute)?))
    }
}
