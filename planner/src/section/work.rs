//! What a task for several vehicles asks for.

use egosphere_proto::v1 as api;
use egosphere_proto::v1::assign_request::Kind;
use nalgebra::Point2;

use crate::tasks::{LANE_SPACING_M, lanes};

pub(super) const MOST_JOBS: usize = 1000;
const MOST_PLACES: usize = 200;
const FARTHEST_M: f64 = 1e8;
/// For speeds and lengths alike.
const POSITIVE: std::ops::RangeInclusive<f64> = 0.01..=1e6;
const GAP_M: f64 = 12.0;

/// A lane's two ends, or a goal twice.
pub(super) type Job = [Point2<f64>; 2];

/// In the fleet's frame.
#[derive(Default)]
pub(super) struct Work {
    /// Those that follow each other lie side by side. A convoy has one, its route's last point.
    pub(super) jobs: Vec<Job>,
    /// A convoy's, with its gap.
    pub(super) route: Option<(Vec<Point2<f64>>, f64)>,
    pub(super) speed: Option<f64>,
}

impl Work {
    pub(super) fn of(request: &api::AssignRequest) -> Result<Self, String> {
        let amount = |name: &str, number: Option<f64>| match number {
            Some(number) if !POSITIVE.contains(&number) => Err(format!(
                "the {name} must be from {} to {:e}",
                POSITIVE.start(),
                POSITIVE.end()
            )),
            _ => Ok(number),
        };
        let mut work = Self {
            speed: amount("speed", request.speed)?,
            ..Self::default()
        };
        match request.kind.as_ref() {
            Some(Kind::Survey(survey)) => {
                let spacing = amount("spacing", survey.spacing)?.unwrap_or(LANE_SPACING_M);
                let ends = lanes(&places(&survey.corners, 3)?, spacing, 2 * MOST_JOBS).ok_or(
                    format!("the polygon has no area, or needs over {MOST_JOBS} lanes"),
                )?;
                work.jobs = ends.as_chunks().0.to_vec();
            }
            Some(Kind::Visit(visit)) => {
                let mut goals = places(&visit.goals, 1)?;
                let (low, high) = (goals.iter()).fold((goals[0], goals[0]), |(low, high), goal| {
                    (low.inf(goal), high.sup(goal))
                });
                let axis = (high - low).imax();
                goals.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
                work.jobs = goals.into_iter().map(|goal| [goal; 2]).collect();
            }
            Some(Kind::Convoy(convoy)) => {
                let route = places(&convoy.waypoints, 1)?;
                work.jobs = vec![[route[route.len() - 1]; 2]];
                work.route = Some((route, amount("gap", convoy.gap)?.unwrap_or(GAP_M)));
            }
            _ => {
                return Err(
                    "the task is empty, or of a kind that this daemon does not know".to_owned(),
                );
            }
        }
        Ok(work)
    }
}

fn places(points: &[api::Point2], least: usize) -> Result<Vec<Point2<f64>>, String> {
    if !(least..=MOST_PLACES).contains(&points.len()) {
        return Err(format!(
            "the task needs from {least} to {MOST_PLACES} places"
        ));
    }
    let place = |point: &api::Point2| {
        (point.x.abs() < FARTHEST_M && point.y.abs() < FARTHEST_M)
            .then(|| (*point).into())
            .ok_or("a place is out of range".to_owned())
    };
    points.iter().map(place).collect()
}

/// The job as it is driven from a place: the nearer end first.
pub(super) fn facing(job: Job, from: &Point2<f64>) -> Job {
    match (job[1] - from).norm() < (job[0] - from).norm() {
        true => [job[1], job[0]],
        false => job,
    }
}
