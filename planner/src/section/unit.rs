//! The node of one unit: a section, or any level above. Its leader shares the jobs out. On every
//! other vehicle it is a surrogate, which takes over that plan and can go on from it alone.

use std::sync::Arc;

use egosphere_proto::v1 as api;

use super::costs::{Costs, cross, legs};
use super::muster::{Muster, part_of};
use super::splits::{Split, Splitter};
use crate::node::{Brief, Command, Executor, Failure, Planner, Turn};

/// Between plans, in seconds, unless something has changed.
const INTERVAL_S: f64 = 10.0;
/// In seconds: for each place where two parts' paths cross, and for changing the plan.
const CROSSING_S: f64 = 10.0;
const CHANGING_S: f64 = 3.0;
/// What the parts' times together count for, beside the longest.
const EFFORT: f64 = 0.05;
/// An auction is held only for this many parts times jobs.
const MOST_BIDS: usize = 2000;

/// Jobs for a unit or a vehicle.
#[derive(Clone)]
pub(super) struct Charge {
    pub(super) unit: String,
    pub(super) jobs: Vec<u32>,
}

pub(super) enum Way {
    /// As the leader says, or for a convoy.
    Settled(api::Allotment),
    /// As it was.
    Standing,
    Strips {
        is_reversed: bool,
    },
    Auction,
}

#[derive(Default)]
pub(super) struct Assignor {
    /// The last plan, whoever made it, with its task.
    standing: (u64, api::Allotment),
}

impl Planner for Assignor {
    type Situation = Muster;
    type Goal = Charge;
    type Job = Way;
    type Plan = api::Allotment;

    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<Way>, Failure> {
        let (muster, charge) = (&brief.situation, &brief.command.step.goal);
        if self.standing.0 != brief.command.serial {
            self.standing = (brief.command.serial, api::Allotment::default());
        }
        Ok(
            match (muster.word_of_leader(&charge.unit), &muster.work.route) {
                (Some(word), _) => vec![Way::Settled(
                    word.ok_or(Failure::new("it waits for its leader"))?.clone(),
                )],
                (None, Some(_)) => vec![Way::Settled(self.file(muster, &charge.unit))],
                (None, None) => {
                    let is_small = muster.hands.len() * charge.jobs.len() <= MOST_BIDS;
                    let strips = [false, true].map(|is_reversed| Way::Strips { is_reversed });
                    [Way::Standing]
                        .into_iter()
                        .chain(strips)
                        .chain(is_small.then_some(Way::Auction))
                        .collect()
                }
            },
        )
    }

    fn schedule(
        &mut self,
        brief: &Brief<Self>,
        mut ways: Vec<Way>,
    ) -> Result<Vec<(api::Allotment, f64)>, Failure> {
        let plans = match ways.pop_if(|way| matches!(way, Way::Settled(_))) {
            Some(Way::Settled(allotment)) => vec![(allotment, 0.0)],
            _ => self.weigh(&brief.situation, &brief.command.step.goal, &ways),
        };
        if let Some((best, _)) = plans.iter().min_by(|a, b| a.1.total_cmp(&b.1)) {
            self.standing.1.clone_from(best);
        }
        Ok(plans)
    }
}

impl Assignor {
    /// Those that are in it keep their places. The others join behind, the furthest along first.
    fn file(&self, muster: &Muster, unit: &str) -> api::Allotment {
        let (mut hands, standing): (Vec<_>, _) =
            (muster.hands_of(unit).collect(), &self.standing.1.shares);
        hands.sort_by(|a, b| b.duty.along.total_cmp(&a.duty.along));
        hands.sort_by_key(|hand| {
            standing
                .iter()
                .position(|share| share.part == hand.path)
                .unwrap_or(usize::MAX)
        });
        let shares = hands.iter().map(|hand| api::Share {
            part: hand.path.clone(),
            jobs: Vec::new(),
        });
        api::Allotment {
            unit: unit.to_owned(),
            shares: shares.collect(),
        }
    }

    fn weigh(&self, muster: &Muster, charge: &Charge, ways: &[Way]) -> Vec<(api::Allotment, f64)> {
        let (all, parts, mut costs) = (
            &muster.work.jobs[..],
            &muster.parts(&charge.unit)[..],
            Costs::default(),
        );
        let mut pool = charge.jobs.clone();
        pool.sort_unstable();
        let (pool, job) = (&pool[..], |number: &u32| all[*number as usize]);
        let approaches = parts.iter().flat_map(|part| {
            pool.iter()
                .flat_map(move |number| legs(part.place, [job(number)].into_iter()))
        });
        costs.ask(&*muster.world, pool.iter().map(job).chain(approaches));

        let splitter = Splitter {
            all,
            pool,
            parts,
            costs: &costs,
        };
        let split = |way: &Way| match way {
            Way::Strips { is_reversed } => Some((splitter.strips(*is_reversed), CHANGING_S)),
            Way::Auction => Some((splitter.auction(), CHANGING_S)),
            _ => Some((self.as_it_was(&splitter)?, 0.0)),
        };
        let splits: Vec<_> = ways.iter().filter_map(split).collect();
        let paths = |split: &Split| -> Vec<Vec<_>> {
            let each = parts.iter().zip(split);
            each.map(|(part, jobs)| legs(part.place, jobs.iter().map(job)).collect())
                .collect()
        };
        costs.ask(
            &*muster.world,
            splits.iter().flat_map(|(split, _)| paths(split).concat()),
        );

        let splitter = Splitter {
            all,
            pool,
            parts,
            costs: &costs,
        };
        let plan = |(split, change): (Split, f64)| {
            let seconds = parts
                .iter()
                .zip(&split)
                .map(|(part, jobs)| splitter.seconds(part, jobs));
            let (latest, sum) = seconds.fold((0.0_f64, 0.0), |(latest, sum), own| {
                (latest.max(own), sum + own)
            });
            let cost =
                latest + EFFORT * sum + CROSSING_S * crossings(&paths(&split)) as f64 + change;
            let shares = parts.iter().zip(split).map(|(part, jobs)| api::Share {
                part: part.path.clone(),
                jobs,
            });
            (
                api::Allotment {
                    unit: charge.unit.clone(),
                    shares: shares.collect(),
                },
                cost,
            )
        };
        splits.into_iter().map(plan).collect()
    }

    /// `None` if that leaves a job to nobody.
    fn as_it_was(&self, Splitter { pool, parts, .. }: &Splitter) -> Option<Split> {
        let kept = |path: &String| -> Vec<u32> {
            let shares = self
                .standing
                .1
                .shares
                .iter()
                .filter(|share| share.part == *path);
            let jobs = shares.flat_map(|share| &share.jobs).copied();
            jobs.filter(|job| pool.binary_search(job).is_ok()).collect()
        };
        let split: Split = parts.iter().map(|part| kept(&part.path)).collect();
        let mut all = split.concat();
        all.sort_unstable();
        (all == *pool).then_some(split)
    }
}

fn crossings(paths: &[Vec<super::costs::Leg>]) -> usize {
    let with_later = |(index, path): (usize, &Vec<_>)| {
        let others = paths[index + 1..].iter().flatten();
        others
            .map(|other| path.iter().filter(|leg| cross(**leg, *other)).count())
            .sum::<usize>()
    };
    paths.iter().enumerate().map(with_later).sum()
}

#[derive(Default)]
pub(super) struct Dispatcher;

impl Executor for Dispatcher {
    type Planner = Assignor;
    type Order = Charge;

    const NAME: &'static str = "section";
    const PATIENCE_S: f64 = f64::INFINITY;

    fn interval(_: &Muster) -> f64 {
        INTERVAL_S
    }

    fn describe(charge: &Charge) -> String {
        let unit = if charge.unit.is_empty() {
            "the fleet"
        } else {
            &charge.unit
        };
        format!("share out {} among {unit}", charge.jobs.len())
    }

    /// What is left of the share of the part that this vehicle is in.
    fn execute(
        &mut self,
        command: &Command<Charge, ()>,
        plan: &Arc<api::Allotment>,
        muster: &Muster,
    ) -> Turn<Charge> {
        let charge = &command.step.goal;
        let unit = part_of(&muster.own, &charge.unit).to_owned();
        let share = plan.shares.iter().find(|share| share.part == unit);
        let jobs = share.into_iter().flat_map(|share| &share.jobs).copied();
        let jobs = jobs.filter(|job| charge.jobs.contains(job)).collect();
        Turn::Order(Charge { unit, jobs }, None)
    }
}
