//! The coordination level (Beard, Farah and Lima, CIRSSE 133), for any plant.
//!
//! A [`Catalogue`] says what a [`Plant`] can do. A [`Mission`] is read against it and translated
//! into a hierarchy of Petri nets, which a [`Coordinator`] runs, one cycle at a time.
//! `examples/workstation.rs` shows all of it on a plant that is no vehicle.

mod action;
mod catalogue;
mod condition;
mod coordinator;
mod dispatcher;
mod filters;
mod journal;
mod ledger;
mod mission;
mod plant;
mod program;
mod recovery;
mod report;
mod resources;
mod run;
mod selection;
mod task;
#[cfg(test)]
mod tests;

pub(crate) use self::action::Arguments;
pub(crate) use self::catalogue::Kind;
pub use self::catalogue::{Catalogue, Event};
pub use self::coordinator::{Coordinator, Refusal, Verb};
pub use self::mission::Mission;
pub use self::plant::{Algorithms, Order, Plant, Progress, Trouble};
pub(crate) use self::recovery::{Grade, RETRY};
pub use self::recovery::{Relation, Remedies};
