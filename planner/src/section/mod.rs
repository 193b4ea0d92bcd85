//! The section level and those above it (4D/RCS 2.0, sections 3.7 and 3.10).
//!
//! Each vehicle carries a node for every unit that it is in. Of the vehicles that hear each other,
//! the one whose name comes first leads. Out of contact, that is each vehicle itself.

mod board;
mod costs;
mod crew;
mod muster;
mod spacing;
mod splits;
mod task;
#[cfg(test)]
mod tests;
mod unit;
mod work;

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_proto::v1 as api;

pub use self::board::is_within;
use self::board::{Board, knows};
pub use self::crew::Wheel;
use self::crew::{Crew, TAKEN_OVER};
use self::muster::{Hand, Muster, path};
use self::task::{Task, brief};
use self::unit::{Charge, Dispatcher};
use crate::World;
use crate::node::{Command, Node};

/// For this many seconds at most, a new task waits until those in contact have said if they join.
const MUSTERING_S: f64 = 2.0;

/// One member's part in all that.
pub struct Section {
    world: Arc<dyn World>,
    is_in_lockstep: bool,
    /// It joins no task that it was called to before this, for this reason.
    barred: (Time, &'static str),
    /// The takeovers that it had counted at its last cycle, and when that was.
    counted: (u64, Time),
    board: Board,
    crew: Crew,
    /// When it heard the call to its task.
    heard: Time,
    /// By unit.
    nodes: BTreeMap<String, Node<Dispatcher>>,
}

impl Section {
    /// It never joins a task that was given before `now`, so no vehicle drives off as it boots.
    pub fn new(world: Arc<dyn World>, now: Time, is_in_lockstep: bool) -> Self {
        Self {
            world,
            is_in_lockstep,
            barred: (now, "it has started since the task was given"),
            counted: (0, now),
            board: Board::default(),
            crew: Crew::default(),
            heard: now,
            nodes: BTreeMap::new(),
        }
    }

    /// Takes an operator's request, whose places are in the fleet's frame.
    pub fn assign(
        &mut self,
        request: api::AssignRequest,
        now: Time,
    ) -> Result<api::FleetTask, String> {
        self.board.post(request, now)
    }

    /// `own` is this member's last beacon, and `contacts` are those of the members that it hears.
    /// Gives what its next should say.
    pub fn cycle(
        &mut self,
        own: &api::Beacon,
        contacts: &[Arc<api::Beacon>],
        now: Time,
        wheel: &dyn Wheel,
    ) -> api::Duty {
        // A task's places mean nothing in another frame. A stop holds in any.
        for halt in contacts
            .iter()
            .flat_map(|other| &other.duty)
            .flat_map(|duty| &duty.halts)
        {
            self.board.hear_halt(halt);
        }
        let is_alike = |other: &&Arc<api::Beacon>| own.epsg.is_some() && other.epsg == own.epsg;
        let contacts: &Vec<_> = &contacts.iter().filter(is_alike).cloned().collect();
        for posting in contacts
            .iter()
            .flat_map(|other| &other.duty)
            .flat_map(|duty| &duty.postings)
        {
            self.board.hear(posting);
        }
        let (takeovers, then) = std::mem::replace(&mut self.counted, (wheel.takeovers(), now));
        if takeovers != self.counted.0 {
            self.barred = (then, TAKEN_OVER);
        }
        let mut duty = api::Duty::default();
        if let Some((mut task, call)) = self.answer_call(own, now, wheel) {
            self.crew.watch(wheel);
            let excuse = match own.body {
                _ if call < self.barred.0.nanos() => Some(self.barred.1),
                None => Some("it is not placed in the fleet's frame"),
                _ => self.crew.withdrawn.as_deref(),
            };
            match wheel.hindrance().or(excuse) {
                Some(excuse) => duty.excuse = brief(excuse),
                None => duty = self.take_part(&mut task, own, contacts, now, wheel),
            }
            self.board.hear(&task.posting);
        } else if !own.station
            && self
                .board
                .task_of(&own.unit)
                .is_some_and(|task| !task.is_done())
        {
            "it has been told to stop".clone_into(&mut duty.excuse);
        }
        if duty.task.is_none() {
            self.crew.rest(wheel);
            self.nodes.clear();
        }
        self.board.tell(contacts, duty)
    }

    /// The task that this vehicle is to do, if any, and when it was last told to.
    fn answer_call(
        &mut self,
        own: &api::Beacon,
        now: Time,
        wheel: &dyn Wheel,
    ) -> Option<(Task, i64)> {
        let task = self.board.task_of(&own.unit).filter(|_| !own.station)?;
        let (id, call) = (task.posting.id, self.board.last_call(task, &own.unit)?);
        // Those at a convoy's end may have taken it for done while this one was out of contact.
        let is_on_its_way = task.work.route.is_some() && self.crew.is_at(id);
        (is_on_its_way || !task.is_done()).then_some(())?;
        if self.crew.call != Some([id, call]) {
            self.crew.begin_anew([id, call], wheel);
            self.heard = now;
            self.nodes.clear();
        }
        Some((task.clone(), call))
    }

    fn take_part(
        &mut self,
        task: &mut Task,
        own: &api::Beacon,
        contacts: &[Arc<api::Beacon>],
        now: Time,
        wheel: &dyn Wheel,
    ) -> api::Duty {
        let (id, body) = (task.posting.id, own.body.clone().unwrap_or_default());
        let top_speed = self
            .world
            .vehicle()
            .map_or(1.0, |vehicle| vehicle.max_speed);
        let fresh = api::Duty {
            task: Some(id),
            speed: top_speed.min(task.work.speed.unwrap_or(f64::INFINITY)),
            ..Default::default()
        };
        let mut hand = Hand {
            path: path(&own.unit, &own.name),
            body,
            duty: fresh.clone(),
        };
        self.crew.report(task, hand.body.place(), &mut hand.duty);
        let is_awaited = |other: &Arc<api::Beacon>| {
            is_within(&other.unit, &task.posting.unit)
                && self.crew.call.is_some_and(|[_, call]| !knows(other, call))
        };
        if now.seconds_since(self.heard).abs() < MUSTERING_S
            && self.nodes.is_empty()
            && contacts.iter().any(is_awaited)
        {
            return hand.duty;
        }
        let others = contacts.iter().filter_map(|other| Hand::of(other, id));
        let mut hands: Vec<Hand> = others.chain([hand.clone()]).collect();
        hands.sort_by(|a, b| a.name().cmp(b.name()));
        let muster = Muster {
            world: self.world.clone(),
            now,
            work: task.work.clone(),
            hands: Arc::new(hands),
            own: hand.path.clone(),
            is_early: now.seconds_since(self.heard).abs() < 2.0 * MUSTERING_S,
        };
        let (jobs, mut duty) = (self.pass_down(task, &muster), fresh);
        if task.work.route.is_some() {
            let plan = self
                .nodes
                .get(&task.posting.unit)
                .and_then(Node::current_plan);
            let member =
                |share: &api::Share| muster.hands.iter().find(|hand| hand.path == share.part);
            let file: Vec<_> = plan
                .iter()
                .flat_map(|plan| &plan.shares)
                .filter_map(member)
                .collect();
            self.crew.follow(task, &file, &hand, wheel);
        } else {
            self.crew.work(task, &hand, &muster.hands, &jobs, wheel);
            let first = contacts.iter().filter(|other| other.name < own.name);
            self.crew.give_way(
                &hand.body,
                first.filter_map(|other| other.body.as_ref()),
                now,
                wheel,
            );
        }
        self.crew.report(task, hand.body.place(), &mut duty);
        let led = self
            .nodes
            .iter()
            .filter(|(unit, _)| muster.word_of_leader(unit).is_none());
        duty.allotments = led
            .filter_map(|(_, node)| node.current_plan().cloned())
            .collect();
        duty
    }

    /// Through each node from the task's unit down. Gives this vehicle's jobs.
    fn pass_down(&mut self, task: &Task, muster: &Muster) -> Vec<u32> {
        let is_free = |job: &u32| muster.hands.iter().all(|hand| hand.duty.job != Some(*job));
        let mut charge = Charge {
            unit: task.posting.unit.clone(),
            jobs: task.open().filter(is_free).collect(),
        };
        while charge.unit != muster.own {
            let mut revision = DefaultHasher::new();
            charge.jobs.hash(&mut revision);
            muster
                .hands_of(&charge.unit)
                .for_each(|hand| hand.path.hash(&mut revision));
            for share in muster
                .word_of_leader(&charge.unit)
                .flatten()
                .into_iter()
                .flat_map(|word| &word.shares)
            {
                (&share.part, &share.jobs).hash(&mut revision);
            }
            let node = (self.nodes.entry(charge.unit.clone()))
                .or_insert_with(|| Node::new(!self.is_in_lockstep));
            let command = Command {
                revision: revision.finish(),
                ..Command::new(task.posting.id as u64, charge)
            };
            // A convoy is one file, whatever units its vehicles are in.
            match node
                .cycle(Some(&command), None, muster)
                .filter(|_| task.work.route.is_none())
            {
                Some(order) => charge = order.step.goal,
                None => return Vec::new(),
            }
        }
        charge.jobs
    }

    /// Each unit's latest task. `members` are this one and those that it hears.
    pub fn tasks(&self, members: &[Arc<api::Beacon>]) -> Vec<api::FleetTask> {
        let status = |task: &Task| {
            let takes_part = |member: &&Arc<api::Beacon>| {
                member
                    .duty
                    .as_ref()
                    .is_some_and(|duty| duty.task == Some(task.posting.id))
            };
            let leader = members
                .iter()
                .filter(takes_part)
                .map(|member| &*member.name)
                .min();
            task.status(
                leader,
                self.board.last_call(task, &task.posting.unit).is_none(),
            )
        };
        self.board.tasks().map(status).collect()
    }

    /// From the top down.
    pub fn nodes(&self) -> Vec<api::NodeStatus> {
        self.nodes.values().map(Node::status).collect()
    }
}
