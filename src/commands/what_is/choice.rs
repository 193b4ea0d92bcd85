//! The flags that choose entities and events.

use clap::Args;
use egosphere_entities::{EntityLevel, EventKind};
use egosphere_proto::v1 as api;

use crate::arguments::finite;

/// Which entities and events.
#[derive(Args)]
#[command(next_help_heading = "Choosing entities and events")]
pub(super) struct Choice {
    /// Only those with these ids; with --events, of this object
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    id: Vec<u64>,
    /// Only of this class, or of a kind of it
    #[arg(long, value_name = "NAME", requires = "entities")]
    class: Option<String>,
    /// Only those that move
    #[arg(long, requires = "entities")]
    moving: bool,
    /// Only those in this rectangle
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true)]
    #[arg(value_parser = finite::<4>, requires = "entities")]
    within: Option<[f64; 4]>,
    /// The nearest to this place first [default: those with the most attention]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = finite::<2>)]
    #[arg(requires = "entities")]
    near: Option<[f64; 2]>,
    /// No more than this many [default: 100]
    #[arg(long, value_name = "N", requires = "entities")]
    most: Option<u32>,
    /// Also those that are known only from long-term memory
    #[arg(long, requires = "entities")]
    remembered: bool,
    /// Also give directions: on the body, inertial or velocity egosphere, or a sensor's
    #[arg(long, value_name = "NAME", requires = "entities")]
    egosphere: Option<String>,
    /// Only events of these kinds
    #[arg(
        long,
        value_name = "KIND,...",
        value_delimiter = ',',
        requires = "events"
    )]
    kind: Vec<EventKind>,
}

impl Choice {
    pub(super) fn entities(
        &self,
        level: EntityLevel,
        sensor: String,
        time_ns: Option<i64>,
    ) -> api::EntitiesQuestion {
        api::EntitiesQuestion {
            level: level.to_string(),
            ids: self.id.clone(),
            class: self.class.clone().unwrap_or_default(),
            min: self.within.map(|[x, y, ..]| api::Point2 { x, y }),
            max: self.within.map(|[.., x, y]| api::Point2 { x, y }),
            near: self.near.map(|[x, y]| api::Point2 { x, y }),
            most: self.most,
            only_moving: self.moving,
            with_remembered: self.remembered,
            time_ns,
            egosphere: self.egosphere.clone().unwrap_or_default(),
            sensor,
        }
    }

    pub(super) fn events(&self) -> api::EventsQuestion {
        api::EventsQuestion {
            after_revision: 0,
            kinds: self.kind.iter().map(ToString::to_string).collect(),
            entity: self.id.first().copied(),
        }
    }
}
