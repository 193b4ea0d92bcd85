//! `WhatIs`.

use egosphere_core::{Attribute, Cover, Image, Pose, Time};
use egosphere_drivers::pose_from_quaternion;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::what_is_response::Answer;
use egosphere_runtime::Live;
use egosphere_runtime::output::png_of;
use egosphere_worldmodel::{Grid, Layer, Provenance, QueryError, Region};

use crate::moment::Moment;
use crate::refusal::invalid;
use crate::{convert, entities};

const MOST_PLACES: u64 = 10_000;
/// A question about no more than so many is small.
const FEW_PLACES: usize = 64;

/// Whether the answer takes less time than handing it to another thread would.
pub(crate) fn is_small(request: &api::WhatIsRequest) -> bool {
    match &request.question {
        Some(Question::Places(question)) => question.points.len() <= FEW_PLACES,
        Some(Question::OwnState(_) | Question::Vehicle(_)) | None => true,
        Some(_) => false,
    }
}

pub(crate) fn answer(
    live: &Live,
    request: &api::WhatIsRequest,
) -> Result<api::WhatIsResponse, QueryError> {
    let question = request.question.as_ref();
    let question = question.ok_or_else(|| {
        invalid("a WhatIs needs a question, such as own_state, places, region or image")
    })?;
    let moment = Moment::new(live, &request.frame)?;
    let answer = match question {
        Question::OwnState(question) => {
            Answer::OwnState(moment.own_state(question.time_ns.map(Time::from_nanos))?)
        }
        Question::Visibility(question) => Answer::Region(visibility(&moment, question)?),
        Question::View(question) => Answer::Image(view(&moment, question)?),
        Question::Entities(question) => Answer::Entities(entities::find(&moment, question)?),
        Question::Pixel(question) => Answer::Entities(entities::under_pixel(&moment, question)?),
        Question::Events(question) => Answer::Events(api::Events {
            events: entities::events(&moment, question)?,
        }),
        Question::Vehicle(_) => Answer::Vehicle(moment.snapshot.vehicle().into()),
        Question::Places(question) => Answer::Places(places(&moment, question)?),
        Question::Region(question) => Answer::Region(region(&moment, question)?),
        Question::Image(question) => Answer::Image(image(&moment, question)?),
        _ => {
            return Err(invalid(
                "the question is of a kind that this daemon does not know",
            ));
        }
    };
    Ok(api::WhatIsResponse {
        header: Some(moment.header()),
        answer: Some(answer),
    })
}

fn places(moment: &Moment, question: &api::PlacesQuestion) -> Result<api::Places, QueryError> {
    QueryError::check_limit(
        "the number of places",
        question.points.len() as u64,
        MOST_PLACES,
    )?;
    if question.points.is_empty() {
        return Err(invalid("a question about places needs at least one"));
    }
    let level = question.level.map(|level| level as usize);
    let place = |point: &api::Point2| {
        let at = moment.place_of(point)?;
        let (place, on_earth) = (
            moment.snapshot.place(&moment.viewpoint, at, level)?,
            moment.on_earth(at),
        );
        Ok(api::Place {
            point: Some(*point),
            level: place.level as u32,
            cell_size: place.cell_size,
            elevation: place.get(Layer::Elevation),
            elevation_variance: place.get(Layer::ElevationVariance),
            obstacle: place.get(Layer::Obstacle),
            obstacle_height: place.get(Layer::ObstacleHeight),
            clearance: place.get(Layer::Clearance),
            slope: place.get(Layer::Slope),
            roughness: place.get(Layer::Roughness),
            age: place.get(Layer::Age),
            red: place.get(Layer::Red),
            green: place.get(Layer::Green),
            blue: place.get(Layer::Blue),
            slope_direction: place.get(Layer::SlopeDirection),
            step: place.get(Layer::Step),
            hole: place.get(Layer::Hole),
            porosity: place.get(Layer::Porosity),
            cover: place
                .get(Layer::Cover)
                .and_then(|number| Cover::numbered(number as u8))
                .map(|cover| cover.to_string()),
            obstacle_distance: place.get(Layer::ObstacleDistance),
            confidence: place.get(Layer::Confidence),
            traversability: place.get(Layer::Traversability),
            keep_out: place.get(Layer::KeepOut) == Some(1.0),
            speed_limit: place.get(Layer::SpeedLimit),
            entity: place.get(Layer::Entity).map(|id| id as u64),
            source: place.provenance.map(|source| source.to_string()),
            seen_by: match place.provenance {
                None | Some(Provenance::Prior) => None,
                _ => moment.seen_by(place.witness.as_deref()),
            },
            utm: on_earth.map(|[utm, _]| convert::point(utm)),
            latlon: on_earth.map(|[_, latlon]| convert::point(latlon)),
        })
    };
    Ok(api::Places {
        places: question
            .points
            .iter()
            .map(place)
            .collect::<Result<_, QueryError>>()?,
    })
}

fn region(moment: &Moment, question: &api::RegionQuestion) -> Result<api::Grid, QueryError> {
    let level = convert::level(question.level);
    let region = match (&question.min, &question.max) {
        (None, None) => Region::whole(moment.snapshot.level(level)?, &moment.viewpoint),
        (Some(min), Some(max)) => Region {
            min: moment.place_of(min)?,
            max: moment.place_of(max)?,
        },
        _ => return Err(invalid("a region needs both min and max, or neither")),
    };
    let grid = moment.snapshot.region(
        &moment.viewpoint,
        &region,
        level,
        &convert::layers(&question.layers)?,
    )?;
    Ok(grid_message(moment, level, &grid))
}

fn grid_message(moment: &Moment, level: usize, grid: &Grid) -> api::Grid {
    api::Grid {
        origin: Some(moment.point_of(grid.origin)),
        ..convert::grid(level, grid)
    }
}

fn visibility(
    moment: &Moment,
    question: &api::VisibilityQuestion,
) -> Result<api::Grid, QueryError> {
    let eye = moment.position_of(
        &question
            .eye
            .ok_or_else(|| invalid("visibility needs an eye"))?,
    )?;
    let level = convert::level(question.level);
    Ok(grid_message(
        moment,
        level,
        &moment
            .snapshot
            .visibility(&moment.viewpoint, eye, question.height, level)?,
    ))
}

fn view(moment: &Moment, question: &api::ViewQuestion) -> Result<api::Image, QueryError> {
    let pose = |pose: api::Pose| -> Result<Pose, QueryError> {
        let turn = pose.orientation.map_or([0.0, 0.0, 0.0, 1.0], |turn| {
            [turn.x, turn.y, turn.z, turn.w]
        });
        pose_from_quaternion(
            moment.position_of(&pose.position.unwrap_or_default())?,
            turn,
        )
        .map_err(QueryError::Invalid)
    };
    let name = Some(question.sensor.as_str()).filter(|name| !name.is_empty());
    let (sensor, image) = moment.snapshot.expected_view(
        &moment.viewpoint,
        question.pose.map(pose).transpose()?,
        name,
    )?;
    Ok(image_message(
        &sensor,
        Attribute::Range,
        moment.snapshot.time().unwrap_or_default(),
        &image,
    ))
}

fn image(moment: &Moment, question: &api::ImageQuestion) -> Result<api::Image, QueryError> {
    with_image(moment, question, image_message)
}

/// The same as a PNG, for people.
pub(crate) fn picture(live: &Live, question: &api::ImageQuestion) -> Result<Vec<u8>, QueryError> {
    with_image(
        &Moment::new(live, "")?,
        question,
        |_, attribute, _, image| png_of(attribute, image),
    )
}

fn with_image<T>(
    moment: &Moment,
    question: &api::ImageQuestion,
    convert: fn(&str, Attribute, Time, &Image) -> T,
) -> Result<T, QueryError> {
    let attribute: Attribute = question.attribute.parse()?;
    let name = Some(question.sensor.as_str()).filter(|name| !name.is_empty());
    let (sensor, time, mut image) = moment.snapshot.image(name, attribute)?;
    if let step @ 2.. = question.step as usize {
        let size = image.size().in_blocks_of(step);
        image = Image::from_fn(size, image.channels(), |x, y, channel| {
            image.pixel(x * step, y * step)[channel]
        });
    }
    Ok(convert(sensor, attribute, time, &image))
}

fn image_message(sensor: &str, attribute: Attribute, time: Time, image: &Image) -> api::Image {
    api::Image {
        sensor: sensor.to_owned(),
        attribute: attribute.name().to_owned(),
        unit: attribute.unit().to_owned(),
        time_ns: time.nanos(),
        width: image.size().width as u32,
        height: image.size().height as u32,
        channels: image.channels() as u32,
        values: convert::little_endian(image.values()),
    }
}
