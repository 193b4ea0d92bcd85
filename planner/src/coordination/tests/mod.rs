//! A plant that does as a script says, and records what it is told.

mod learning;
mod missions;
mod properties;

use std::collections::BTreeMap;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use serde_json::{Value, json};

use super::*;

const RESOURCES: [(&str, &[&str]); 4] = [
    ("lift", &["arm"]),
    ("scan", &["eye"]),
    ("fit", &["eye", "arm"]),
    ("count", &[]),
];

fn catalogue() -> Catalogue {
    let events = RESOURCES.map(|(name, resources)| {
        let event = Event::new(name, 1.0).uses(resources).gives(Kind::Number);
        event
            .takes("frame", Kind::Text)
            .takes("n", Kind::Number)
            .chooses(if name == "lift" { &["grip"] } else { &[] })
    });
    let double = Event::filter("double", |arguments| {
        Ok((2.0 * arguments["n"].as_f64().unwrap()).into())
    });
    let remedies = Remedies::default()
        .remedy("nudge", "fit", json!({ "n": 1 }))
        .remedy("shove", "fit", json!({ "n": 2 }))
        .remedy("heave", "fit", json!({ "n": 3 }))
        .link("jam", Relation::CuredBy, &["nudge"])
        .link("jam", Relation::EasedBy, &["shove"])
        .link("jam", Relation::MayYieldTo, &["heave"])
        .link("slip", Relation::CuredBy, &[RETRY])
        .rule("fragile", [0.0, 1.0], &["shove", "heave"], Grade::Poor);
    Catalogue::new(
        events
            .into_iter()
            .chain([double.needs("n", Kind::Number).gives(Kind::Number)]),
    )
    .choice("grip", &[("firm", 2.0), ("light", 1.0)])
    .monitors(&["fragile"])
    .frames("frame", "world", "own")
    .remedies(remedies)
}

#[derive(Debug, Clone, PartialEq)]
struct Job {
    event: String,
    n: f64,
    grip: Option<String>,
    checkpoint: Value,
    polls: u32,
}

struct Scripted<'a> {
    script: Box<dyn FnMut(&Job) -> Progress + 'a>,
    running: BTreeMap<u64, Job>,
    begun: Vec<Job>,
    fragile: f64,
    now: Time,
}

impl Plant for Scripted<'_> {
    fn read(&mut self, _: &str) -> Option<f64> {
        Some(self.fragile)
    }

    fn begin(&mut self, order: &Order) {
        let held = |event: &str| RESOURCES.iter().find(|(name, _)| *name == event).unwrap().1;
        for other in self.running.values() {
            assert!(
                held(order.event)
                    .iter()
                    .all(|own| !held(&other.event).contains(own))
            );
        }
        let job = Job {
            event: order.event.to_owned(),
            n: order
                .arguments
                .get("n")
                .and_then(Value::as_f64)
                .unwrap_or_default(),
            grip: order.algorithms.get("grip").cloned(),
            checkpoint: order.checkpoint.clone(),
            polls: 0,
        };
        self.begun.push(job.clone());
        self.running.insert(order.id, job);
    }

    fn poll(&mut self, order: u64) -> Progress {
        let job = self.running.get_mut(&order).unwrap();
        job.polls += 1;
        let progress = (self.script)(job);
        if !matches!(
            progress,
            Progress::Running | Progress::Checkpoint(_) | Progress::Headway
        ) {
            self.running.remove(&order);
        }
        progress
    }

    fn stop(&mut self, order: u64) {
        self.running.remove(&order).unwrap();
    }
}

impl<'a> Scripted<'a> {
    fn new(script: impl FnMut(&Job) -> Progress + 'a) -> Self {
        let (running, begun, fragile, now) = Default::default();
        Self {
            script: Box::new(script),
            running,
            begun,
            fragile,
            now,
        }
    }

    fn cycle(&mut self, coordinator: &mut Coordinator) {
        self.now = self.now.plus_seconds(0.1);
        coordinator.cycle(self.now, self);
    }

    fn finish(&mut self, coordinator: &mut Coordinator) -> api::MissionStatus {
        for _ in 0..100_000 {
            if !coordinator.is_running() {
                assert!(self.running.is_empty());
                return coordinator.status();
            }
            self.cycle(coordinator);
        }
        panic!("it is stuck");
    }

    fn run(&mut self, coordinator: &mut Coordinator, text: &str) -> api::MissionStatus {
        self.begun.clear();
        coordinator.submit(&read(text), true).unwrap();
        self.finish(coordinator)
    }

    fn numbers(&self) -> Vec<f64> {
        self.begun.iter().map(|job| job.n).collect()
    }
}

fn read(text: &str) -> Mission {
    Mission::read(text, "test", &catalogue()).unwrap()
}

fn coordinator() -> Coordinator {
    Coordinator::new(catalogue(), true)
}

fn restarted(old: &Coordinator) -> Coordinator {
    let mut new = coordinator();
    new.restore(&old.save()).unwrap();
    new
}

fn done(job: &Job) -> Progress {
    Progress::Done(job.n.into())
}

fn failed(error: &'static str) -> Progress {
    Progress::Failed(Trouble::new(error, "it went wrong").blaming(&["grip"]))
}
