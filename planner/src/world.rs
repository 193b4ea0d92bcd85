//! The two questions, and the forms of them that the planners ask.

use egosphere_proto::v1 as api;
use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::what_is_response::Answer;
use nalgebra::{Point2, Vector2};

/// All that the planners know of the world.
pub trait World: Send + Sync {
    /// As the gRPC method.
    fn what_is(&self, request: api::WhatIsRequest) -> Result<api::WhatIsResponse, WorldError>;

    /// As the gRPC method.
    fn what_if(&self, request: api::WhatIfRequest) -> Result<api::WhatIfResponse, WorldError>;
}

/// Why a question had no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct WorldError(pub(crate) String);

impl WorldError {
    /// One that says this.
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

/// The frame that all plans are in.
pub(crate) const FRAME: &str = "odom";
/// The level of the maps that What-If judges by.
pub(crate) const DRIVING_LEVEL: u32 = 1;

/// Layers over a rectangle of cells, row by row from the south.
pub(crate) struct Layers<const COUNT: usize> {
    pub(crate) lattice: Lattice,
    pub(crate) values: [Vec<f32>; COUNT],
}

/// Where a grid's cells lie.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Lattice {
    pub(crate) corner: Point2<f64>,
    pub(crate) cell_size: f64,
    pub(crate) columns: usize,
    pub(crate) rows: usize,
}

impl Lattice {
    pub(crate) fn index(&self, place: &Point2<f64>) -> Option<usize> {
        let at = (place - self.corner) / self.cell_size;
        let is_on =
            at.x >= 0.0 && at.y >= 0.0 && at.x < self.columns as f64 && at.y < self.rows as f64;
        is_on.then(|| at.y as usize * self.columns + at.x as usize)
    }

    pub(crate) fn is_edge(&self, index: usize) -> bool {
        let (x, y) = (index % self.columns, index / self.columns);
        x.min(y) == 0 || x + 1 == self.columns || y + 1 == self.rows
    }

    pub(crate) fn middle(&self, index: usize) -> Point2<f64> {
        let steps = Vector2::new((index % self.columns) as f64, (index / self.columns) as f64);
        self.corner + steps.add_scalar(0.5) * self.cell_size
    }
}

fn unexpected() -> WorldError {
    WorldError("the world model's answer does not fit the question".to_owned())
}

impl dyn World {
    fn ask(&self, question: Question) -> Result<(api::Header, Answer), WorldError> {
        self.ask_in(FRAME, question)
    }

    fn ask_in(&self, frame: &str, question: Question) -> Result<(api::Header, Answer), WorldError> {
        let response = self.what_is(api::WhatIsRequest {
            frame: frame.to_owned(),
            question: Some(question),
        })?;
        response.header.zip(response.answer).ok_or_else(unexpected)
    }

    pub(crate) fn vehicle(&self) -> Result<egosphere_core::Vehicle, WorldError> {
        match self.ask(Question::Vehicle(api::VehicleQuestion {}))?.1 {
            Answer::Vehicle(vehicle) => (&vehicle).try_into().map_err(|_| unexpected()),
            _ => Err(unexpected()),
        }
    }

    pub(crate) fn own_state(
        &self,
        frame: &str,
    ) -> Result<(api::Header, api::OwnState), WorldError> {
        match self.ask_in(frame, Question::OwnState(api::OwnStateQuestion::default()))? {
            (header, Answer::OwnState(state)) => Ok((header, state)),
            _ => Err(unexpected()),
        }
    }

    pub(crate) fn place(&self, place: Point2<f64>, level: u32) -> Result<api::Place, WorldError> {
        match self
            .ask(Question::Places(api::PlacesQuestion {
                points: vec![place.into()],
                level: Some(level),
            }))?
            .1
        {
            Answer::Places(mut found) => found.places.pop().ok_or_else(unexpected),
            _ => Err(unexpected()),
        }
    }

    /// Where an object is, if it is known.
    pub(crate) fn entity(&self, id: u64) -> Result<Option<Point2<f64>>, WorldError> {
        let question = api::EntitiesQuestion {
            ids: vec![id],
            ..Default::default()
        };
        Ok(self.objects(FRAME, question)?.pop().map(|(_, place)| place))
    }

    /// Their ids and places.
    pub(crate) fn objects(
        &self,
        frame: &str,
        question: api::EntitiesQuestion,
    ) -> Result<Vec<(u64, Point2<f64>)>, WorldError> {
        let (_, Answer::Entities(found)) = self.ask_in(frame, Question::Entities(question))? else {
            return Err(unexpected());
        };
        let located = |entity: api::Entity| {
            Some((
                entity.id,
                entity.state?.position.map(|at| Point2::new(at.x, at.y))?,
            ))
        };
        Ok(found.entities.into_iter().filter_map(located).collect())
    }

    /// Over a rectangle, or the whole level.
    pub(crate) fn layers<const COUNT: usize>(
        &self,
        level: u32,
        corners: Option<[Point2<f64>; 2]>,
        names: [&str; COUNT],
    ) -> Result<Layers<COUNT>, WorldError> {
        let [min, max] = [0, 1].map(|corner| corners.map(|corners| corners[corner].into()));
        let question = api::RegionQuestion {
            min,
            max,
            level: Some(level),
            layers: names.map(str::to_owned).into(),
        };
        let (_, Answer::Region(grid)) = self.ask(Question::Region(question))? else {
            return Err(unexpected());
        };
        let lattice = Lattice {
            corner: grid.origin.unwrap_or_default().into(),
            cell_size: grid.cell_size,
            columns: grid.columns as usize,
            rows: grid.rows as usize,
        };
        let floats = |layer: &api::GridLayer| {
            layer
                .values
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f32::from_le_bytes)
                .collect::<Vec<_>>()
        };
        let values: Vec<_> = grid
            .layers
            .iter()
            .map(floats)
            .filter(|values| values.len() == lattice.columns * lattice.rows)
            .collect();
        Ok(Layers {
            lattice,
            values: values.try_into().map_err(|_| unexpected())?,
        })
    }
}
