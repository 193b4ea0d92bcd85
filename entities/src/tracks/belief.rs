//! Which class a track is of, from its own matches and from detections.

use crate::ClassId;

/// The share that the newest match gets.
const GAIN: f32 = 0.2;
/// A detection counts for this share of its confidence.
const ONE_DETECTION: f32 = 0.8;
/// All of them together count for no more than this.
const ALL_DETECTIONS: f32 = 0.95;
const LEAST_CONFIDENCE: f32 = 0.02;

#[derive(Debug, Clone, Default)]
pub(super) struct Belief {
    matched: Vec<(ClassId, f32)>,
    matches: f32,
    detected: Vec<(ClassId, f32)>,
}

/// Gives a class this share of the whole.
fn vote(votes: &mut Vec<(ClassId, f32)>, class: ClassId, share: f32) {
    votes
        .iter_mut()
        .for_each(|(_, weight)| *weight *= 1.0 - share);
    add(votes, class, share);
}

fn add(votes: &mut Vec<(ClassId, f32)>, class: ClassId, share: f32) {
    match votes.iter_mut().find(|(other, _)| *other == class) {
        Some((_, weight)) => *weight += share,
        None => votes.push((class, share)),
    }
}

impl Belief {
    /// `worth`, from 0 to 1, is how good a look the match had.
    pub(super) fn take_match(&mut self, (class, score): (ClassId, f32), worth: f32) {
        self.matches += worth;
        vote(
            &mut self.matched,
            class,
            score * (worth / (self.matches + 0.5)).max(GAIN * worth),
        );
        self.matched
            .retain(|(_, weight)| *weight > LEAST_CONFIDENCE / 2.0);
    }

    pub(super) fn take_detection(&mut self, class: ClassId, confidence: f32) {
        vote(&mut self.detected, class, confidence * ONE_DETECTION);
    }

    /// The likeliest first.
    pub(super) fn classes(&self, classes: &mut Vec<(ClassId, f32)>) {
        let left =
            1.0 - ALL_DETECTIONS * self.detected.iter().map(|(_, weight)| weight).sum::<f32>();
        classes.clear();
        classes.extend(
            self.matched
                .iter()
                .map(|&(class, weight)| (class, weight * left)),
        );
        self.detected
            .iter()
            .for_each(|&(class, weight)| add(classes, class, weight * ALL_DETECTIONS));
        classes.retain(|(_, weight)| *weight > LEAST_CONFIDENCE);
        classes.sort_by(|a, b| b.1.total_cmp(&a.1));
    }
}
