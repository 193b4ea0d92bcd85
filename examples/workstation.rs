//! The machining workstation of NISTIR 5502, section 2: a robot, a machine tool and a part buffer.
//!
//! The robot is a generic node, and a coordinator runs the mission over all three. The robot drops
//! a part on the way, and the coordinator has it found and picked up.
//!
//! `cargo run --release --example workstation`

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_planner::coordination::*;
use egosphere_planner::node::{
    Brief, Command, Context, Executor, Failure, Node, Planner, State, Turn,
};
use egosphere_proto::v1::MissionStatus;
use serde_json::{Value, json};

const MISSION: &str = r#"
[[step]]
repeat = 10
until = "blanks == 0"
sequence = [
    { do = "load" },
    { parallel = [{ do = "cut" }, { do = "index_tray" }] },
    { do = "unload" },
]
"#;

const CYCLE_S: f64 = 0.1;
/// Along the robot's rail, in metres.
const BUFFER: f64 = 0.0;
const MACHINE: f64 = 2.0;

fn catalogue() -> Catalogue {
    let remedies = Remedies::default()
        .remedy("look", "look", json!({}))
        .remedy("pick up", "pick_up", json!({}))
        .link("dropped", Relation::CuredBy, &["pick up"])
        .link("dropped", Relation::EasedBy, &["look"])
        .link("look", Relation::CuredBy, &["pick up"]);
    Catalogue::new([
        Event::new("load", 4.0).uses(&["robot", "buffer", "machine"]),
        Event::new("unload", 4.0).uses(&["robot", "buffer", "machine"]),
        Event::new("cut", 3.0).uses(&["machine"]),
        Event::new("index_tray", 3.0).uses(&["buffer"]),
        Event::new("look", 3.0).uses(&["robot"]),
        Event::new("pick_up", 3.0).uses(&["robot"]),
    ])
    .monitors(&["blanks"])
    .remedies(remedies)
}

/// What the robot's node knows.
#[derive(Clone, Default)]
struct Cell {
    now: Time,
    gripper: f64,
}

impl Context for Cell {
    type Frame = ();

    fn now(&self) -> Time {
        self.now
    }

    fn cycle(&self) -> f64 {
        CYCLE_S
    }
}

/// Its goal is a place on the rail, its plan a speed, and its order the next step.
#[derive(Default)]
struct Robot;

impl Planner for Robot {
    type Situation = Cell;
    type Goal = f64;
    type Job = f64;
    type Plan = f64;

    fn assign(&mut self, _: &Brief<Self>) -> Result<Vec<f64>, Failure> {
        Ok(vec![0.25, 0.5, 1.0])
    }

    /// It weighs time against wear.
    fn schedule(
        &mut self,
        brief: &Brief<Self>,
        speeds: Vec<f64>,
    ) -> Result<Vec<(f64, f64)>, Failure> {
        let metres = (brief.command.step.goal - brief.situation.gripper).abs();
        Ok(speeds
            .into_iter()
            .map(|speed| (speed, metres / speed + speed))
            .collect())
    }
}

impl Executor for Robot {
    type Planner = Self;
    type Order = f64;

    const NAME: &'static str = "robot";
    const PATIENCE_S: f64 = 1.0;

    fn interval(_: &Cell) -> f64 {
        0.5
    }

    fn execute(&mut self, command: &Command<f64, ()>, speed: &Arc<f64>, cell: &Cell) -> Turn<f64> {
        match command.step.goal - cell.gripper {
            left if left.abs() < 1e-6 => Turn::Done,
            left => Turn::Order(left.clamp(-**speed * CYCLE_S, **speed * CYCLE_S), None),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    InTray,
    Held,
    /// With whether the camera has found it.
    OnFloor(bool),
    InMachine,
}

struct Workstation {
    cell: Cell,
    robot: Node<Robot>,
    part: Part,
    blanks: u32,
    has_slipped: bool,
    /// Each order's event, and when it began.
    orders: BTreeMap<u64, (String, Time)>,
}

impl Workstation {
    fn carry(&mut self, order: u64, to: f64) -> Progress {
        let step = self
            .robot
            .cycle(Some(&Command::new(order, to)), None, &self.cell);
        self.cell.gripper += step.map_or(0.0, |step| step.step.goal);
        if self.blanks == 2 && to == MACHINE && self.cell.gripper > 1.0 && !self.has_slipped {
            (self.part, self.has_slipped) = (Part::OnFloor(false), true);
        }
        match self.part {
            Part::OnFloor(_) => {
                return Progress::Failed(Trouble::new("dropped", "the gripper is empty"));
            }
            _ if self.robot.state() != State::Done => return Progress::Running,
            _ if to == MACHINE => self.part = Part::InMachine,
            _ => (self.part, self.blanks) = (Part::InTray, self.blanks - 1),
        }
        Progress::Done(Value::Null)
    }
}

impl Plant for Workstation {
    fn read(&mut self, _: &str) -> Option<f64> {
        Some(self.blanks.into())
    }

    fn begin(&mut self, order: &Order) {
        self.orders
            .insert(order.id, (order.event.to_owned(), self.cell.now));
    }

    fn poll(&mut self, order: u64) -> Progress {
        let (event, began) = self.orders[&order].clone();
        self.part = match (&*event, self.part) {
            ("load", _) => return self.carry(order, MACHINE),
            ("unload", _) => return self.carry(order, BUFFER),
            _ if self.cell.now.seconds_since(began) < 3.0 => return Progress::Running,
            ("look", Part::OnFloor(_)) => Part::OnFloor(true),
            ("pick_up", Part::OnFloor(true)) => Part::Held,
            ("pick_up", _) => {
                return Progress::Failed(Trouble::new("dropped", "it is not where it fell"));
            }
            (_, part) => part,
        };
        Progress::Done(Value::Null)
    }

    fn stop(&mut self, order: u64) {
        self.orders.remove(&order);
    }
}

fn run() -> Result<MissionStatus, Box<dyn Error>> {
    let mut coordinator = Coordinator::new(catalogue(), true);
    coordinator.submit(
        &Mission::read(MISSION, "three parts", coordinator.catalogue())?,
        true,
    )?;
    let (cell, has_slipped, orders) = Default::default();
    let (robot, part) = (Node::new(false), Part::InTray);
    let mut workstation = Workstation {
        cell,
        robot,
        part,
        blanks: 3,
        has_slipped,
        orders,
    };
    while coordinator.is_running() {
        workstation.cell.now = workstation.cell.now.plus_seconds(CYCLE_S);
        coordinator.cycle(workstation.cell.now, &mut workstation);
    }
    Ok(coordinator.status())
}

fn main() -> Result<(), Box<dyn Error>> {
    for entry in run()?.journal {
        println!("{:5.1} s  {}", entry.seconds, entry.message);
    }
    Ok(())
}

#[test]
fn the_dropped_part_is_recovered_and_all_three_are_made() {
    let status = run().unwrap();
    let cuts = status
        .journal
        .iter()
        .filter(|entry| entry.message.ends_with("begins `cut`"));
    assert_eq!(
        (&*status.state, status.recoveries, cuts.count()),
        ("done", 1, 3)
    );
}
