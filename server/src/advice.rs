//! `Detect` and `Attend`: what clients tell the world model.

use egosphere_core::Sensor;
use egosphere_entities::Task;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::detection::Where;
use egosphere_runtime::{Advice, Live};
use egosphere_worldmodel::{Detection, QueryError};

use crate::moment::Moment;
use crate::refusal::invalid;

const MOST_DETECTIONS: u64 = 1000;
const MOST_ATTENDED: u64 = 8;
const GREATEST_WEIGHT: f64 = 100.0;

pub(crate) fn detect(
    live: &Live,
    request: &api::DetectRequest,
) -> Result<(api::DetectResponse, Vec<Advice>), QueryError> {
    QueryError::check_limit(
        "the number of detections",
        request.detections.len() as u64,
        MOST_DETECTIONS,
    )?;
    let moment = Moment::new(live, &request.frame)?;
    let snapshot = &moment.snapshot;
    let camera = if request.sensor.is_empty() {
        Sensor::Camera(0)
    } else {
        snapshot.sensor(&request.sensor)?
    };
    let is_camera = matches!(camera, Sensor::Camera(index) if index < snapshot.rig().cameras.len());
    let read = |detection: &api::Detection| {
        if !(0.0..=1.0).contains(&detection.confidence) {
            return Err(invalid("a detection's confidence must be from 0 to 1"));
        }
        let place = match detection.r#where {
            Some(Where::Position(position)) => {
                let [x, y, z] = moment.position_of(&position)?;
                QueryError::check_point("the position", [x, y])
                    .and(QueryError::check_point("its height", [z; 2]))?;
                Detection::Position(
                    moment
                        .viewpoint
                        .frame_from_odom()
                        .inverse_transform_point(&[x, y, z].into()),
                )
            }
            Some(Where::Rectangle(_)) if !is_camera => {
                return Err(invalid("a rectangle needs a camera"));
            }
            Some(Where::Rectangle(area)) if area.left < area.right && area.top < area.bottom => {
                Detection::Rectangle(camera, [area.left, area.top, area.right, area.bottom])
            }
            _ => {
                return Err(invalid(
                    "a detection needs a position, or a rectangle that is not empty",
                ));
            }
        };
        Ok((
            place,
            (
                snapshot.census().library().find(&detection.class)?,
                detection.confidence as f32,
            ),
        ))
    };
    let (places, classes): (Vec<_>, Vec<_>) = request
        .detections
        .iter()
        .map(read)
        .collect::<Result<_, _>>()?;
    let ids = snapshot.detected(&places, moment.entity_time(request.time_ns)?);
    let advice = ids
        .iter()
        .zip(classes)
        .filter_map(|(id, (class, confidence))| Some(Advice::Detected((*id)?, class, confidence)))
        .collect();
    Ok((
        api::DetectResponse {
            entities: ids.into_iter().map(Option::unwrap_or_default).collect(),
        },
        advice,
    ))
}

pub(crate) fn attend(
    live: &Live,
    request: &api::AttendRequest,
) -> Result<(api::AttendResponse, Vec<Advice>), QueryError> {
    QueryError::check_limit(
        "the number of objects",
        request.entities.len() as u64,
        MOST_ATTENDED,
    )?;
    let (snapshot, mut task) = (live.snapshot(), Task::default());
    for (name, &weight) in &request.classes {
        if !(0.0..=GREATEST_WEIGHT).contains(&weight) {
            return Err(invalid(&format!(
                "a class's weight must be from 0 to {GREATEST_WEIGHT}"
            )));
        }
        task.classes
            .push((snapshot.census().library().find(name)?, weight));
    }
    task.classes.sort_by_key(|(class, _)| *class);
    task.classes.dedup_by_key(|(class, _)| *class);
    task.objects.clone_from(&request.entities);
    Ok((api::AttendResponse {}, vec![Advice::Attend(task)]))
}
