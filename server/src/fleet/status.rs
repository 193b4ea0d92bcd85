//! `GetFleet`.

use std::sync::Arc;

use egosphere_planner::section::is_within;
use egosphere_proto::v1 as api;
use egosphere_runtime::{Commons, Live};
use egosphere_worldmodel::Reports;
use nalgebra::{Point3, Vector3};
use tonic::Status;

use super::{Fleet, commons};
use crate::moment::Moment;
use crate::refusal::refusal;

impl Fleet {
    /// The members, with their places in a frame; the tasks; and the traffic.
    pub fn status(&self, live: &Arc<Live>, frame: &str) -> Result<api::FleetStatus, Status> {
        let (commons, moment) = (commons(live)?, Moment::new(live, frame).map_err(refusal)?);
        let (now, placed) = (
            commons.now(),
            commons
                .fits(moment.snapshot.georeference())
                .then_some(&moment),
        );
        let roster = commons.roster();
        let peers = roster.peers().values().map(|peer| api::Member {
            in_contact: roster.is_in_contact(peer, now),
            silence: now.seconds_since(peer.heard),
            ..member(&peer.beacon, placed)
        });
        let own = api::Member {
            digest: commons.atlas.digest(),
            ..member(&roster.own, placed)
        };
        let members = [own].into_iter().chain(peers).collect();
        let sharing = api::Sharing {
            tiles: commons.atlas.count() as u64,
            ..roster.sharing.clone()
        };
        let heard = [roster.contacts(now), vec![roster.own.clone()]].concat();
        drop(roster);
        let (mut tasks, nodes) = self.with(live, commons, |section| {
            (section.tasks(&heard), section.nodes())
        });
        for task in &mut tasks {
            task.silent = silent(&task.unit, commons);
        }
        Ok(api::FleetStatus {
            header: Some(moment.header()),
            site: commons.membership.site.clone(),
            members,
            tasks,
            nodes,
            sharing: Some(sharing),
        })
    }
}

/// The names of a unit's vehicles that are out of contact.
pub(super) fn silent(unit: &str, commons: &Commons) -> Vec<String> {
    let (roster, now) = (commons.roster(), commons.now());
    let lost = roster
        .peers()
        .values()
        .filter(|peer| !roster.is_in_contact(peer, now));
    lost.map(|peer| &peer.beacon)
        .filter(|beacon| !beacon.station && is_within(&beacon.unit, unit))
        .map(|beacon| beacon.name.clone())
        .collect()
}

fn member(beacon: &api::Beacon, moment: Option<&Moment>) -> api::Member {
    let duty = beacon.duty.as_ref();
    let mut member = api::Member {
        name: beacon.name.clone(),
        unit: beacon.unit.clone(),
        station: beacon.station,
        in_contact: true,
        task: duty.and_then(|duty| duty.task),
        job: duty.and_then(|duty| duty.job),
        excuse: duty.map(|duty| duty.excuse.clone()).unwrap_or_default(),
        digest: beacon.digest,
        ..Default::default()
    };
    if let Some((body, moment)) = beacon.body.as_ref().zip(moment) {
        let odom_from_map = moment.snapshot.georeference().map_from_odom.inverse();
        let middle = Point3::from(Vector3::from(body.middle.unwrap_or_default()));
        let api::Vector3 { x, y, .. } = moment.position_in_frame(&(odom_from_map * middle));
        let (sine, cosine) = f64::from(body.heading).sin_cos();
        let way =
            moment.viewpoint.frame_from_odom() * odom_from_map * Vector3::new(cosine, sine, 0.0);
        member.place = Some(api::Point2 { x, y });
        (member.heading, member.speed) = (way.y.atan2(way.x), body.velocity().norm());
    }
    member
}
