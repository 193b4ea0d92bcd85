//! The pool of workers that data filters run on.

use std::panic::catch_unwind;
use std::sync::mpsc::{Receiver, sync_channel};

use serde_json::Value;

use super::Arguments;
use super::catalogue::Filter;

const WORKERS: usize = 2;

pub(super) type Pending = Receiver<Result<Value, String>>;

/// Its threads start with the first job. Without any, filters run where they are called.
#[derive(Default)]
pub(super) struct Filters(Option<rayon::ThreadPool>);

impl Filters {
    pub(super) fn spawn(&mut self, filter: Filter, arguments: Arguments) -> Pending {
        if self.0.is_none() {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(WORKERS);
            self.0 = pool
                .thread_name(|index| format!("filters-{index}"))
                .build()
                .ok();
        }
        let (answer, pending) = sync_channel(1);
        let job = move || {
            let panicked = |_| Err("the filter stopped on an internal error".to_owned());
            answer
                .send(catch_unwind(|| filter(&arguments)).unwrap_or_else(panicked))
                .ok();
        };
        match &self.0 {
            Some(pool) => pool.spawn(job),
            None => job(),
        }
        pending
    }
}
