//! `WhatIs`.

use egosphere_core::{Attribute, Frame, Image, Time};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::what_is_response::Answer;
use egosphere_runtime::Live;
use egosphere_worldmodel::{Layer, MapLevel, QueryError, Region, Viewpoint};

use crate::convert;
use crate::refusal::invalid;
use crate::service::Moment;

const MOST_PLACES: u64 = 10_000;

/// Whether the answer takes less time than handing it to another thread would.
pub(crate) fn is_small(request: &api::WhatIsRequest) -> bool {
    match &request.question {
        Some(Question::Places(question)) => question.points.len() <= 64,
        Some(Question::Region(_) | Question::Image(_)) => false,
        Some(Question::OwnState(_)) | None => true,
    }
}

pub(crate) fn answer(
    live: &Live,
    request: &api::WhatIsRequest,
) -> Result<api::WhatIsResponse, QueryError> {
    let question = request.question.as_ref();
    let question = question
        .ok_or_else(|| invalid("a WhatIs needs a question: own_state, places, region or image"))?;
    let moment = Moment::new(live, &request.frame)?;
    let answer = match question {
        Question::OwnState(question) => {
            let state = moment
                .snapshot
                .own_state(&moment.viewpoint, question.time_ns.map(Time::from_nanos))?;
            Answer::OwnState(convert::own_state(&state))
        }
        Question::Places(question) => Answer::Places(places(&moment, question)?),
        Question::Region(question) => Answer::Region(region(&moment, question)?),
        Question::Image(question) => Answer::Image(image(&moment, question)?),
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
        let place = moment
            .snapshot
            .place(&moment.viewpoint, convert::coordinates(point), level)?;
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
        (None, None) => whole(moment.snapshot.level(level)?, &moment.viewpoint),
        (Some(min), Some(max)) => Region {
            min: convert::coordinates(min),
            max: convert::coordinates(max),
        },
        _ => return Err(invalid("a region needs both min and max, or neither")),
    };
    let grid = moment.snapshot.region(
        &moment.viewpoint,
        &region,
        level,
        &convert::layers(&question.layers)?,
    )?;
    Ok(convert::grid(level, &grid))
}

/// A level's own square; in the body frame, one of that size round the vehicle.
pub(crate) fn whole(level: &MapLevel, viewpoint: &Viewpoint) -> Region {
    let side = level.cells() as f64 * level.cell_size();
    let [x, y, _] = viewpoint.to_frame(level.corner(), 0.0);
    let min = if viewpoint.frame() == Frame::Body {
        [-side / 2.0; 2]
    } else {
        [x, y]
    };
    Region {
        min,
        max: min.map(|least| least + side),
    }
}

fn image(moment: &Moment, question: &api::ImageQuestion) -> Result<api::Image, QueryError> {
    let attribute: Attribute = question.attribute.parse()?;
    let name = Some(question.sensor.as_str()).filter(|name| !name.is_empty());
    let (sensor, time, mut image) = moment.snapshot.image(name, attribute)?;
    if let step @ 2.. = question.step as usize {
        let size = image.size().in_blocks_of(step);
        image = Image::from_fn(size, image.channels(), |x, y, channel| {
            image.pixel(x * step, y * step)[channel]
        });
    }
    Ok(api::Image {
        sensor: sensor.to_owned(),
        attribute: attribute.name().to_owned(),
        unit: attribute.unit().to_owned(),
        time_ns: time.nanos(),
        width: image.size().width as u32,
        height: image.size().height as u32,
        channels: image.channels() as u32,
        values: convert::little_endian(image.values()),
    })
}
