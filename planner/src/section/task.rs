//! One task of the fleet's, and which of its jobs are done or given up.

use std::sync::Arc;

use egosphere_proto::v1 as api;

use super::work::Work;

/// In letters.
const LONGEST_REASON: usize = 200;

#[derive(Clone)]
pub(super) struct Task {
    /// With its request.
    pub(super) posting: api::Posting,
    pub(super) work: Arc<Work>,
}

fn has(bits: &[u8], job: u32) -> bool {
    bits.get(job as usize / 8)
        .is_some_and(|byte| byte >> (job % 8) & 1 == 1)
}

fn set(bits: &mut [u8], job: u32) {
    bits[job as usize / 8] |= 1 << (job % 8);
}

/// As much of a reason as a beacon carries.
pub(super) fn brief(reason: &str) -> String {
    let plain = reason.chars().filter(|letter| !letter.is_control());
    plain.take(LONGEST_REASON).collect()
}

impl Task {
    pub(super) fn new(posting: api::Posting) -> Result<Self, String> {
        let work = Work::of(posting.request.as_ref().ok_or("it is empty")?)?;
        let none = vec![0; work.jobs.len().div_ceil(8)];
        let mut task = Self {
            posting: api::Posting {
                done: none.clone(),
                skipped: none,
                ..posting.clone()
            },
            work: Arc::new(work),
        };
        task.absorb(&posting);
        Ok(task)
    }

    pub(super) fn absorb(&mut self, other: &api::Posting) {
        let own = &mut self.posting;
        for (own, other) in [
            (&mut own.done, &other.done),
            (&mut own.skipped, &other.skipped),
        ] {
            own.iter_mut()
                .zip(other)
                .for_each(|(own, other)| *own |= other);
        }
        if other.reason > own.reason {
            own.reason.clone_from(&other.reason);
        }
    }

    pub(super) fn tick_off(&mut self, job: u32) {
        set(&mut self.posting.done, job);
    }

    pub(super) fn give_up(&mut self, job: u32, reason: &str) {
        set(&mut self.posting.skipped, job);
        self.posting.reason = brief(reason);
    }

    /// The jobs that are neither done nor given up.
    pub(super) fn open(&self) -> impl Iterator<Item = u32> {
        (0..self.work.jobs.len() as u32).filter(|job| self.is_open(*job))
    }

    pub(super) fn is_open(&self, job: u32) -> bool {
        !has(&self.posting.done, job) && !has(&self.posting.skipped, job)
    }

    pub(super) fn is_done(&self) -> bool {
        self.open().next().is_none()
    }

    pub(super) fn status(&self, leader: Option<&str>, is_stopped: bool) -> api::FleetTask {
        let (posting, jobs) = (&self.posting, self.work.jobs.len() as u32);
        let done = (0..jobs).filter(|job| has(&posting.done, *job)).count() as u32;
        let state = match leader {
            _ if self.is_done() => "done",
            Some(_) => "running",
            None if is_stopped => "stopped",
            None => "waiting",
        };
        api::FleetTask {
            id: posting.id,
            unit: posting.unit.clone(),
            kind: posting
                .request
                .as_ref()
                .map_or("", api::AssignRequest::name)
                .to_owned(),
            state: state.to_owned(),
            jobs,
            done,
            skipped: jobs - done - self.open().count() as u32,
            leader: leader
                .filter(|_| !self.is_done())
                .unwrap_or_default()
                .to_owned(),
            reason: posting.reason.clone(),
            silent: Vec::new(),
        }
    }
}
