//! The gaze node: points a pan-tilt head, and the window of attention, at what matters most.

use std::sync::Arc;

use egosphere_core::Time;
use nalgebra::Point2;

use crate::node::{Brief, Executor, Failure, Planner, Turn};
use crate::situation::{Command, Situation};

/// How fast the head is turned, in rad/s.
const SLEW: f64 = 1.5;

/// Something to look at.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sight {
    pub(crate) place: Point2<f64>,
    pub(crate) entity: Option<u64>,
    pub(crate) worth: f64,
}

impl Sight {
    /// The worth of the path ahead, of an object that is followed, and of a mover in the way.
    pub(crate) const WORTHS: [f64; 3] = [1.0, 2.0, 3.0];
}

/// In the body frame.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Look {
    pub(crate) pan: f64,
    pub(crate) tilt: f64,
    pub(crate) entity: Option<u64>,
}

#[derive(Default)]
pub(crate) struct Gaze {
    look: Look,
    time: Option<Time>,
}

#[derive(Default)]
pub(crate) struct Chooser;

impl Planner for Chooser {
    type Situation = Situation;
    type Goal = Vec<Sight>;
    type Job = Sight;
    type Plan = Sight;

    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<Sight>, Failure> {
        Ok(brief.command.step.goal.clone())
    }

    fn schedule(
        &mut self,
        _: &Brief<Self>,
        sights: Vec<Sight>,
    ) -> Result<Vec<(Sight, f64)>, Failure> {
        Ok(sights
            .into_iter()
            .map(|sight| (sight, -sight.worth))
            .collect())
    }
}

impl Gaze {
    fn turn_to(&mut self, wanted: Look, now: Time) -> Look {
        let most = SLEW
            * now
                .seconds_since(self.time.replace(now).unwrap_or(now))
                .max(0.0);
        let towards = |from: f64, to: f64| from + (to - from).clamp(-most, most);
        self.look = Look {
            pan: towards(self.look.pan, wanted.pan),
            tilt: towards(self.look.tilt, wanted.tilt),
            ..wanted
        };
        self.look
    }
}

impl Executor for Gaze {
    type Planner = Chooser;
    type Order = Look;

    const NAME: &'static str = "gaze";
    const PATIENCE_S: f64 = f64::INFINITY;

    fn describe(sights: &Vec<Sight>) -> String {
        let object = sights.iter().rev().find_map(|sight| sight.entity);
        object.map_or("watch the path".to_owned(), |id| {
            format!("watch object {id}")
        })
    }

    fn interval(situation: &Situation) -> f64 {
        situation.settings.subsystem_interval
    }

    fn execute(
        &mut self,
        _: &Command<Vec<Sight>>,
        sight: &Arc<Sight>,
        situation: &Situation,
    ) -> Turn<Look> {
        let way = sight.place - situation.place();
        let tilt = -situation
            .vehicle
            .height
            .atan2(way.norm().max(situation.vehicle.length));
        let wanted = Look {
            pan: situation.motion.turn_to(way.y.atan2(way.x)),
            tilt,
            entity: sight.entity,
        };
        Turn::Order(self.turn_to(wanted, situation.now), None)
    }

    fn emergency(&mut self, situation: &Situation) -> Option<Look> {
        Some(self.turn_to(Look::default(), situation.now))
    }

    fn outline(sight: &Sight) -> Vec<Point2<f64>> {
        vec![sight.place]
    }
}
