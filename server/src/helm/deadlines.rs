//! Notices the deadlines that driving misses.

use egosphere_core::Time;
use egosphere_proto::v1 as api;

#[derive(Default)]
pub(super) struct Deadlines {
    /// The expiry of the last command that was found to have lapsed.
    lapsed: Option<i64>,
}

impl Deadlines {
    /// A message if the planner's latest command has expired, once for each such command.
    pub(super) fn lapse(&mut self, latest: &api::DriveCommand, now: Time) -> Option<String> {
        let is_planned = latest.control.is_some() && latest.halted.is_empty();
        let is_new = is_planned
            && now.nanos() > latest.expires_ns
            && self.lapsed.replace(latest.expires_ns) != Some(latest.expires_ns);
        is_new.then(|| {
            let expiry = Time::from_nanos(latest.expires_ns);
            format!("the drive command expired at {expiry} s before the next was ready")
        })
    }
}

/// A message for each node whose planning has overrun between two reports.
pub(super) fn overruns<'a>(
    before: &'a [api::NodeStatus],
    after: &'a [api::NodeStatus],
) -> impl Iterator<Item = String> + 'a {
    let count = |node: &api::NodeStatus| node.planning.map_or(0, |timing| timing.overruns);
    after.iter().filter_map(move |node| {
        let earlier = before.iter().find(|other| other.name == node.name);
        (count(node) > earlier.map_or(0, count)).then(|| {
            let (name, interval) = (&node.name, node.interval);
            format!("the {name} level took longer than its {interval} s to plan")
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_that_expires_is_told_once_unless_it_was_a_halt() {
        let mut command = api::DriveCommand {
            expires_ns: 200,
            control: Some(Default::default()),
            ..Default::default()
        };
        let mut deadlines = Deadlines::default();
        let told = [150, 250, 300].map(|now| deadlines.lapse(&command, Time::from_nanos(now)));
        assert_eq!(told.map(|message| message.is_some()), [false, true, false]);
        (command.expires_ns, command.halted) = (400, "there is no planner".to_owned());
        assert_eq!(deadlines.lapse(&command, Time::from_nanos(500)), None);
    }

    #[test]
    fn only_new_overruns_are_told() {
        let nodes = |overruns| {
            [api::NodeStatus {
                planning: Some(api::Timing {
                    overruns,
                    ..Default::default()
                }),
                ..Default::default()
            }]
        };
        assert_eq!(overruns(&nodes(2), &nodes(2)).count(), 0);
        assert_eq!(overruns(&nodes(2), &nodes(3)).count(), 1);
    }
}
