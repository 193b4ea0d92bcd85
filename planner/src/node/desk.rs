//! A node's planning side: job assignor, schedulers and plan selector, here or on a thread apart.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::time::{Duration, Instant};

use egosphere_core::Time;
use nalgebra::Point2;

use super::{Command, Context, Failure};

/// What a level brings to the planning side.
pub trait Planner: Default + Send + 'static {
    /// What it knows of the world.
    type Situation: Context;
    /// What its superior asks for.
    type Goal: Clone + Send;
    /// One way to go about that.
    type Job;
    /// What its executor follows.
    type Plan: Send + Sync;

    /// The job assignor: the ways that there are to go about the command.
    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<Self::Job>, Failure>;

    /// The schedulers: a plan and its cost, for each job that can be done.
    fn schedule(
        &mut self,
        brief: &Brief<Self>,
        jobs: Vec<Self::Job>,
    ) -> Result<Vec<(Self::Plan, f64)>, Failure>;
}

/// All that one round of planning starts from.
#[non_exhaustive]
pub struct Brief<P: Planner> {
    /// What to plan for.
    pub command: Command<P::Goal, <P::Situation as Context>::Frame>,
    /// As of the cycle in which planning began.
    pub situation: P::Situation,
    /// The plan that is being followed, if it is for the same revision.
    pub(crate) plan: Option<Arc<P::Plan>>,
    /// Where the subordinate has failed, and when.
    pub(crate) setbacks: Vec<(Point2<f64>, Time)>,
}

pub(super) struct Drafted<P: Planner> {
    pub(super) serial: u64,
    pub(super) revision: u64,
    pub(super) plan: Result<P::Plan, Failure>,
    pub(super) took: Duration,
}

pub(super) enum Desk<P: Planner> {
    Here(P, Option<Drafted<P>>),
    Apart {
        briefs: SyncSender<Brief<P>>,
        drafts: Receiver<Drafted<P>>,
        is_busy: bool,
    },
}

fn draft<P: Planner>(planner: &mut P, brief: &Brief<P>) -> Drafted<P> {
    let start = Instant::now();
    let candidates = planner
        .assign(brief)
        .and_then(|jobs| planner.schedule(brief, jobs));
    let plan = candidates.and_then(|candidates| {
        let cheapest = candidates.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
        cheapest
            .map(|(plan, _)| plan)
            .ok_or_else(|| Failure::new("there is no way to do it"))
    });
    Drafted {
        serial: brief.command.serial,
        revision: brief.command.revision,
        plan,
        took: start.elapsed(),
    }
}

impl<P: Planner> Desk<P> {
    pub(super) fn here() -> Self {
        Self::Here(P::default(), None)
    }

    /// If no thread can be had, it plans here.
    pub(super) fn apart(name: &str) -> Self {
        let ((briefs, inbox), (outbox, drafts)) = (sync_channel(1), sync_channel(1));
        let work = move || {
            let mut planner = P::default();
            inbox
                .iter()
                .try_for_each(|brief| outbox.send(draft(&mut planner, &brief)))
                .ok();
        };
        match std::thread::Builder::new()
            .name(format!("plan-{name}"))
            .spawn(work)
        {
            Ok(_) => Self::Apart {
                briefs,
                drafts,
                is_busy: false,
            },
            Err(_) => Self::here(),
        }
    }

    pub(super) fn is_busy(&self) -> bool {
        matches!(self, Self::Apart { is_busy: true, .. })
    }

    pub(super) fn submit(&mut self, brief: Brief<P>) {
        match self {
            Self::Here(planner, drafted) => *drafted = Some(draft(planner, &brief)),
            Self::Apart {
                briefs, is_busy, ..
            } => *is_busy = briefs.send(brief).is_ok(),
        }
    }

    /// A thread that has died is replaced by planning here.
    pub(super) fn collect(&mut self) -> Option<Drafted<P>> {
        match self {
            Self::Here(_, drafted) => drafted.take(),
            Self::Apart {
                drafts, is_busy, ..
            } => match drafts.try_recv() {
                Ok(drafted) => {
                    *is_busy = false;
                    Some(drafted)
                }
                Err(TryRecvError::Empty) => None,
                Err(TryRecvError::Disconnected) => {
                    *self = Self::here();
                    None
                }
            },
        }
    }
}
