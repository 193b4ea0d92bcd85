//! What a section node is told at each cycle: the task, and the vehicles that take part.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use nalgebra::Point2;

use super::board::is_within;
use super::work::Work;
use crate::World;
use crate::node::Context;

/// A vehicle that takes part.
#[derive(Clone)]
pub(super) struct Hand {
    /// Its unit and its name, such as `north/truck1`.
    pub(super) path: String,
    pub(super) body: api::SeenObject,
    pub(super) duty: api::Duty,
}

impl Hand {
    pub(super) fn of(member: &api::Beacon, task: i64) -> Option<Self> {
        let duty = member
            .duty
            .as_ref()
            .filter(|duty| duty.task == Some(task))?;
        Some(Self {
            path: path(&member.unit, &member.name),
            body: member.body.clone()?,
            duty: api::Duty {
                postings: Vec::new(),
                halts: Vec::new(),
                ..duty.clone()
            },
        })
    }

    pub(super) fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

pub(super) fn path(unit: &str, name: &str) -> String {
    format!("{unit}/{name}").trim_start_matches('/').to_owned()
}

/// The subordinate of a unit that a vehicle is, or is in.
pub(super) fn part_of<'a>(vehicle: &'a str, unit: &str) -> &'a str {
    let from = (unit.len() + usize::from(!unit.is_empty())).min(vehicle.len());
    &vehicle[..vehicle[from..]
        .find('/')
        .map_or(vehicle.len(), |length| from + length)]
}

/// A subordinate: one vehicle, or a unit of them taken as one.
pub(super) struct Part {
    pub(super) path: String,
    /// Where it will be free, and after how many seconds.
    pub(super) place: Point2<f64>,
    pub(super) busy: f64,
    /// The sum of its vehicles'.
    pub(super) speed: f64,
}

#[derive(Clone)]
pub(super) struct Muster {
    pub(super) world: Arc<dyn World>,
    pub(super) now: Time,
    pub(super) work: Arc<Work>,
    /// In the order of their names. This vehicle is one of them.
    pub(super) hands: Arc<Vec<Hand>>,
    /// Its path.
    pub(super) own: String,
    /// Whether the task is so new that a leader may not have planned yet.
    pub(super) is_early: bool,
}

impl Muster {
    /// By name.
    pub(super) fn hands_of<'a>(&'a self, unit: &'a str) -> impl Iterator<Item = &'a Hand> {
        self.hands
            .iter()
            .filter(move |hand| is_within(&hand.path, unit))
    }

    /// What its leader has said, unless that is this vehicle. One that has no plan to tell of follows
    /// a leader that this one cannot hear, and is passed over.
    pub(super) fn word_of_leader<'a>(
        &'a self,
        unit: &'a str,
    ) -> Option<Option<&'a api::Allotment>> {
        let word = |hand: &'a Hand| {
            hand.duty
                .allotments
                .iter()
                .find(|allotment| allotment.unit == unit)
        };
        let mut before = self.hands_of(unit).take_while(|hand| hand.path != self.own);
        before
            .find(|hand| self.is_early || word(hand).is_some())
            .map(word)
    }

    pub(super) fn parts(&self, unit: &str) -> Vec<Part> {
        let mut groups: BTreeMap<&str, Vec<&Hand>> = BTreeMap::new();
        for hand in self.hands_of(unit) {
            groups
                .entry(part_of(&hand.path, unit))
                .or_default()
                .push(hand);
        }
        let part = |(path, hands): (&str, Vec<&Hand>)| {
            let mut part = Part {
                path: path.to_owned(),
                place: Point2::origin(),
                busy: 0.0,
                speed: 0.0,
            };
            for Hand { body, duty, .. } in &hands {
                let (speed, share) = (duty.speed.max(0.01), 1.0 / hands.len() as f64);
                part.place += duty.exit.map_or(body.place(), Point2::from).coords * share;
                (part.busy, part.speed) =
                    (part.busy + duty.left / speed * share, part.speed + speed);
            }
            part
        };
        groups.into_iter().map(part).collect()
    }
}

impl Context for Muster {
    type Frame = ();

    fn now(&self) -> Time {
        self.now
    }

    fn cycle(&self) -> f64 {
        0.0
    }
}
