//! Live ROS 2 topics as a source. They are sampled for a moment, and then read as a bag's are.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use egosphere_core::Time;

use super::container::{Message, Topic};
use super::survey::{Survey, names};
use super::translator::Translator;
use crate::live::{self, Intake};
use crate::ros::Kind;
use crate::{Description, Selection, Source};

/// Topics are sampled for this many seconds from the first scan or image.
const SAMPLING_S: f64 = 2.0;

/// Takes messages from whatever carries them.
#[derive(Default)]
pub struct Overheard {
    topics: BTreeMap<String, Arc<Topic>>,
    survey: Survey,
    first_sight: Option<Time>,
    started: Option<(Translator, Intake)>,
}

impl Overheard {
    /// Whether messages of this type, such as `sensor_msgs/msg/Imu`, can be of use.
    pub fn can_read(type_name: &str) -> bool {
        Kind::named(type_name).is_some_and(|kind| kind != Kind::Grid)
    }

    /// Takes one in CDR.
    pub fn hear(&mut self, topic: &str, type_name: &str, bytes: Vec<u8>) {
        let new = || Arc::new(Topic::new(topic, type_name, "cdr"));
        let message = Message {
            topic: self
                .topics
                .entry(topic.to_owned())
                .or_insert_with(new)
                .clone(),
            logged: live::now(),
            bytes,
        };
        let Some((translator, intake)) = &mut self.started else {
            if message
                .topic
                .kind
                .is_some_and(|kind| Kind::SCANS.contains(&kind) || Kind::IMAGES.contains(&kind))
            {
                self.first_sight.get_or_insert(message.logged);
            }
            return self.survey.take(&message);
        };
        translator.take(&message);
        while let Some(outcome) = translator.reading() {
            outcome.map_or_else(
                |error| intake.complain(error),
                |reading| intake.send(reading),
            );
        }
    }

    /// Whether it has heard enough to tell the sensors, and all that are named.
    pub fn is_ready(&self, selection: &Selection) -> bool {
        let is_heard = |name: &&String| {
            self.topics
                .contains_key(&format!("/{}", name.trim_start_matches('/')))
        };
        self.first_sight
            .is_some_and(|first| live::now().seconds_since(first) >= SAMPLING_S)
            && selection.all_topics().iter().all(is_heard)
    }

    /// Chooses the sensors. What is heard from now on comes out of the source.
    pub fn start(&mut self, selection: &Selection) -> Result<Box<dyn Source>, String> {
        if self.first_sight.is_none() {
            let heard: Vec<_> = self.survey.topics.values().collect();
            return Err(format!(
                "no scan or image has come; the topics heard are: {}",
                names(&heard)
            ));
        }
        let planned = Translator::new(Path::new("[ros]"), &self.survey, selection);
        let (translator, description) = planned.map_err(|error| error.cause().to_string())?;
        let (source, intake) = live::fed(
            Description {
                kind: "ROS 2 topics",
                ..description
            },
            Vec::new(),
        );
        self.started = Some((translator, intake));
        Ok(source)
    }

    /// Whether a topic is one of the chosen sensors'.
    pub fn uses(&self, topic: &str) -> bool {
        (self.started.as_ref())
            .is_some_and(|(translator, _)| translator.plan.routes.contains_key(topic))
    }
}
