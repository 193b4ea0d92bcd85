//! A bag as a source of readings.

use std::path::Path;

use egosphere_core::Reading;

use super::messages::Messages;
use super::plan::{Role, Route};
use super::survey::Survey;
use super::topics::MODE;
use super::translator::Translator;
use crate::pairing::Side;
use crate::{Description, FileError, Selection, Source};

struct Playback {
    description: Description,
    messages: Messages,
    translator: Translator,
    mode: Option<String>,
}

pub(crate) fn open(path: &Path, selection: &Selection) -> Result<Box<dyn Source>, FileError> {
    let survey = Survey::of(path, &selection.all_topics())?;
    let (translator, description) = Translator::new(path, &survey, selection)?;
    let is_reading = |route: &Route| {
        matches!(
            route.role,
            Role::Lidar(_) | Role::Image(_, Side::First | Side::Only | Side::OnlyDepth)
        )
    };
    let counted = translator
        .plan
        .routes
        .iter()
        .filter(|(_, routes)| routes.iter().any(is_reading));
    let counts = counted.filter_map(|(topic, _)| Some(survey.topics.get(topic)?.count as usize));
    Ok(Box::new(Playback {
        description: Description {
            kind: "ROS bag",
            readings: Some(counts.fold(0, usize::saturating_add)),
            ..description
        },
        messages: Messages::of(path)?,
        translator,
        mode: None,
    }))
}

impl Iterator for Playback {
    type Item = Result<Reading, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(outcome) = self.translator.reading() {
                return Some(outcome);
            }
            let routes = &self.translator.plan.routes;
            match self
                .messages
                .next(&|topic| topic.name == MODE || routes.contains_key(&topic.name))
            {
                Some(Ok(message)) if message.topic.name == MODE => {
                    self.mode = message.fields().and_then(|mut fields| fields.text()).ok();
                }
                Some(Ok(message)) => self.translator.take(&message),
                Some(Err(error)) => return Some(Err(error)),
                None => {
                    self.translator.finish();
                    return self.translator.reading();
                }
            }
        }
    }
}

impl Source for Playback {
    fn description(&self) -> &Description {
        &self.description
    }

    fn take_mode(&mut self) -> Option<String> {
        self.mode.take()
    }
}
