//! The tree of frames that `/tf` and `/tf_static` describe.

use std::collections::BTreeMap;

use egosphere_core::{Pose, Time};

use crate::ros::Transform;

const MOST_FRAMES: usize = 4096;
/// This also ends a walk round a loop.
const DEEPEST: usize = 64;

#[derive(Debug, Clone)]
struct Link {
    parent: String,
    parent_from_child: Pose,
    is_static: bool,
    /// From its first stamp to when that was logged, in nanoseconds.
    lag: i64,
}

/// Each frame's link to its parent.
#[derive(Debug, Clone, Default)]
pub(super) struct Frames(BTreeMap<String, Link>);

/// The way from the body up to a frame that stands still in the world.
#[derive(Debug, Clone)]
pub(super) struct Chain {
    pub(super) world: String,
    /// The child of the topmost link that moves. Each of its transforms gives a pose.
    pub(super) driven: String,
    pub(super) lag: i64,
}

impl Frames {
    /// Keeps the first transform of each frame.
    pub(super) fn introduce(&mut self, transform: Transform, is_static: bool, logged: Time) {
        if self.0.len() < MOST_FRAMES {
            self.0.entry(transform.child).or_insert(Link {
                lag: logged.nanos().saturating_sub(transform.header.time.nanos()),
                parent: transform.header.frame,
                parent_from_child: transform.parent_from_child,
                is_static,
            });
        }
    }

    pub(super) fn update(&mut self, transform: &Transform) {
        if let Some(link) = self
            .0
            .get_mut(&transform.child)
            .filter(|link| link.parent == transform.header.frame)
        {
            link.parent_from_child = transform.parent_from_child;
        }
    }

    pub(super) fn has(&self, frame: &str) -> bool {
        self.0.contains_key(frame) || self.0.values().any(|link| link.parent == frame)
    }

    pub(super) fn names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self
            .0
            .iter()
            .flat_map(|(child, link)| [child.as_str(), &link.parent])
            .collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// A frame and then its ancestors, each with the frame's pose in it and whether that is fixed.
    fn ancestors<'a>(&'a self, frame: &'a str) -> impl Iterator<Item = (&'a str, Pose, bool)> {
        let parent = |(frame, pose, is_fixed): &(&str, Pose, bool)| {
            let link = self.0.get(*frame)?;
            Some((
                link.parent.as_str(),
                link.parent_from_child * pose,
                *is_fixed && link.is_static,
            ))
        };
        std::iter::successors(Some((frame, Pose::identity(), true)), parent).take(DEEPEST)
    }

    /// `None` if the two are not joined, or if the body moves against the frame. A link below the
    /// body may be on `/tf`, where ROS 1's mounts often are.
    pub(super) fn mount(&self, body: &str, frame: &str) -> Option<Pose> {
        let mut above = self.ancestors(body).take_while(|(.., is_fixed)| *is_fixed);
        above.find_map(|(shared, shared_from_body, _)| {
            Some(shared_from_body.inv_mul(&self.pose(shared, frame)?))
        })
    }

    pub(super) fn pose(&self, ancestor: &str, frame: &str) -> Option<Pose> {
        self.ancestors(frame)
            .find(|(name, ..)| *name == ancestor)
            .map(|(_, pose, _)| pose)
    }

    /// Up to `odom`, which never jumps, if the body is under it; else up to the root.
    pub(super) fn chain(&self, body: &str) -> Option<Chain> {
        let mut chain = None;
        for (frame, ..) in self.ancestors(body) {
            let Some(link) = self
                .0
                .get(frame)
                .filter(|_| !frame.ends_with("odom") || chain.is_none())
            else {
                break;
            };
            let moving = (!link.is_static).then(|| (frame.to_owned(), link.lag));
            chain = moving
                .or(chain.map(|chain: Chain| (chain.driven, chain.lag)))
                .map(|(driven, lag)| Chain {
                    world: link.parent.clone(),
                    driven,
                    lag,
                });
        }
        chain
    }
}
