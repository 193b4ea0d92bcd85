//! The nodes of one vehicle, joined from the tasks at the top to the control at the bottom.

use std::sync::Arc;

use egosphere_core::{Control, Time};
use egosphere_proto::v1 as api;

use crate::World;
use crate::gaze::{Gaze, Look, Sight};
use crate::node::{Node, State};
use crate::primitive::Watchman;
use crate::servo::Servo;
use crate::situation::{Command, Situation};
use crate::subsystem::Follower;
use crate::tasks::Tasks;
use crate::vehicle::Navigator;

/// The gaze rests on the path this many seconds ahead, and at least so many vehicle lengths.
const GAZE_AHEAD_S: f64 = 2.5;
const GAZE_AHEAD_LENGTHS: f64 = 3.0;

/// The planners and executors of one vehicle.
pub struct Hierarchy {
    world: Arc<dyn World>,
    tasks: Tasks,
    vehicle: Node<Navigator>,
    subsystem: Node<Follower>,
    primitive: Node<Watchman>,
    servo: Node<Servo>,
    gaze: Node<Gaze>,
    last: Option<Situation>,
    control: Control,
}

impl Hierarchy {
    /// In lockstep every plan is made within its cycle. Otherwise the two upper levels plan on
    /// threads of their own, and no cycle waits for them.
    pub fn new(world: Arc<dyn World>, is_in_lockstep: bool) -> Self {
        Self {
            world,
            tasks: Tasks::default(),
            vehicle: Node::new(!is_in_lockstep),
            subsystem: Node::new(!is_in_lockstep),
            primitive: Node::new(false),
            servo: Node::new(false),
            gaze: Node::new(false),
            last: None,
            control: Control::default(),
        }
    }

    /// One servo cycle.
    pub fn cycle(&mut self, briefing: &api::Briefing) -> api::Report {
        briefing
            .orders
            .iter()
            .for_each(|order| self.tasks.take(order));
        self.tasks.keep_time(Time::from_nanos(briefing.time_ns));
        let mut look = Look::default();
        let hold_up;
        match Situation::find(
            &self.world,
            briefing,
            self.last.as_ref().map(|last| (last, &self.control)),
        ) {
            Ok(situation) => {
                let is_fresh = situation.age <= situation.settings.stale_after;
                let pace = briefing.pace.unwrap_or(f64::INFINITY);
                hold_up = match is_fresh {
                    true => (pace <= 0.0).then(|| "it waits for another vehicle".to_owned()),
                    false if situation.is_lost => Some("odometry is lost".to_owned()),
                    false => Some("sensing is stale".to_owned()),
                };
                self.control = self.drive(&situation, hold_up.is_none().then_some(pace));
                look = self.look(&situation);
                self.last = Some(situation);
            }
            Err(error) => (self.control, hold_up) = (self.control.braked(), Some(error.0)),
        }
        let is_planning = [self.vehicle.state(), self.subsystem.state()].contains(&State::Planning);
        let hold_up = hold_up
            .as_deref()
            .or(self.vehicle.hold_up())
            .or(self.subsystem.hold_up())
            .or(self.primitive.hold_up());
        api::Report {
            control: Some(self.control.into()),
            pan: look.pan,
            tilt: look.tilt,
            attend: look.entity,
            paused: self.tasks.is_paused,
            tasks: self.tasks.statuses(is_planning, hold_up),
            nodes: vec![
                self.vehicle.status(),
                self.subsystem.status(),
                self.primitive.status(),
                self.servo.status(),
                self.gaze.status(),
            ],
        }
    }

    /// Without a pace, it stops.
    fn drive(&mut self, situation: &Situation, pace: Option<f64>) -> Control {
        let target = pace.and_then(|pace| {
            let mut command = self.tasks.command(situation)?;
            if pace < command.frame.speed {
                Arc::make_mut(&mut command.frame).speed = pace;
            }
            Some(command)
        });
        let leg = self
            .vehicle
            .cycle(target.as_ref(), self.subsystem.failure(), situation);
        let manoeuvre = self
            .subsystem
            .cycle(leg.as_ref(), self.primitive.failure(), situation);
        let trajectory = self
            .primitive
            .cycle(manoeuvre.as_ref(), self.servo.failure(), situation);
        let control = self.servo.cycle(trajectory.as_ref(), None, situation);
        self.tasks
            .hear(self.vehicle.state(), self.vehicle.failure());
        control.map_or(self.control.braked(), |command| command.step.goal)
    }

    fn look(&mut self, situation: &Situation) -> Look {
        let metres = (GAZE_AHEAD_S * situation.motion.rates.speed.abs())
            .max(GAZE_AHEAD_LENGTHS * situation.vehicle.length);
        let path = self
            .subsystem
            .current_plan()
            .and_then(|path| path.ahead(metres))
            .map(|place| (None, place));
        let quarry = self.tasks.quarry().map(|(id, place)| (Some(id), place));
        let threat = self
            .primitive
            .current_plan()
            .and_then(|trajectory| trajectory.hindrance)
            .filter(|hindrance| hindrance.entity.is_some());
        let sights = [
            path,
            quarry,
            threat.map(|threat| (threat.entity, threat.place)),
        ]
        .into_iter()
        .zip(Sight::WORTHS);
        let goal: Vec<_> = sights
            .filter_map(|(sight, worth)| {
                sight.map(|(entity, place)| Sight {
                    place,
                    entity,
                    worth,
                })
            })
            .collect();
        let command = Command {
            revision: goal.len() as u64,
            ..Command::new(0, goal)
        };
        let command = Some(&command).filter(|command| !command.step.goal.is_empty());
        self.gaze
            .cycle(command, None, situation)
            .map(|look| look.step.goal)
            .unwrap_or_default()
    }
}
