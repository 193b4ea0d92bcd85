//! What a vehicle's missions can do, and what it knows of getting out of trouble.

use serde_json::json;

use super::filters;
use super::monitors::MONITORS;
use crate::coordination::Relation::{CuredBy, EasedBy, MayYieldTo};
use crate::coordination::{Catalogue, Event, Grade, Kind, RETRY, Remedies};

/// Places in `body` would move with the vehicle from one attempt to the next.
const FRAMES: Kind = Kind::Word(&["map", "odom", "utm", "latlon"]);

/// The events, algorithms, monitors and remedies that `docs/missions.md` lists.
pub fn catalogue() -> Catalogue {
    let drive = |name, seconds| {
        let event = Event::new(name, seconds)
            .uses(&["wheels"])
            .takes("speed", Kind::Amount);
        event.chooses(&["range", "flow", "pose", "planning"])
    };
    let framed = |event: Event| event.takes("frame", FRAMES);
    let events = [
        framed(drive("go_to", 30.0))
            .needs("place", Kind::Place)
            .takes("tolerance", Kind::Amount)
            .takes("heading_deg", Kind::Number),
        framed(drive("follow_route", 60.0)).needs("waypoints", Kind::Places(1)),
        framed(drive("survey", 300.0))
            .needs("corners", Kind::Places(3))
            .takes("spacing", Kind::Amount),
        drive("follow_entity", 60.0)
            .needs("class", Kind::Text)
            .takes("distance", Kind::Amount),
        drive("retrace", 30.0).takes("distance", Kind::Amount),
        drive("back_up", 5.0).needs("distance", Kind::Amount),
        drive("turn_around", 15.0),
        framed(Event::new("locate", 0.0)).gives(Kind::Place),
        framed(Event::new("find", 0.0))
            .needs("class", Kind::Text)
            .takes("radius", Kind::Amount)
            .gives(Kind::Places(0)),
        framed(Event::filter("distance", filters::distance))
            .needs("from", Kind::Place)
            .needs("to", Kind::Place)
            .gives(Kind::Number),
        framed(Event::filter("nearest", filters::nearest))
            .needs("among", Kind::Places(1))
            .needs("to", Kind::Place)
            .gives(Kind::Place),
        framed(Event::filter("tour", filters::tour))
            .needs("among", Kind::Places(1))
            .needs("from", Kind::Place)
            .gives(Kind::Places(1)),
    ];
    // A cost is roughly the time that a drive takes; for flow, that a frame does. Odometry alone
    // is dearer than GNSS only in that it drifts.
    Catalogue::new(events)
        .choice("range", &[("lidar", 1.0), ("cameras", 2.0)])
        .choice("flow", &[("fast", 1.0), ("accurate", 3.0)])
        .choice("pose", &[("gnss", 1.0), ("odometry", 2.0)])
        .choice("planning", &[("brisk", 1.0), ("careful", 1.6)])
        .monitors(MONITORS)
        .frames("frame", "map", "odom")
        .remedies(remedies())
}

fn remedies() -> Remedies {
    let [pause, wait, back, far_back, retrace, turn] = [
        "wait 3 s",
        "wait 20 s",
        "back up 2 m",
        "back up 6 m",
        "retrace 15 m",
        "turn around",
    ];
    Remedies::default()
        .inherit(&["speed"])
        .remedy(pause, "wait", json!({ "seconds": 3 }))
        .remedy(wait, "wait", json!({ "seconds": 20 }))
        .remedy(back, "back_up", json!({ "distance": 2 }))
        .remedy(far_back, "back_up", json!({ "distance": 6 }))
        .remedy(retrace, "retrace", json!({ "distance": 15 }))
        .remedy(turn, "turn_around", json!({}))
        .link("blocked", EasedBy, &[back, wait, retrace])
        .link("blocked", MayYieldTo, &[far_back, turn])
        .link("stuck", CuredBy, &[back])
        .link("stuck", EasedBy, &[far_back])
        .link("stuck", MayYieldTo, &[retrace, pause])
        .link(retrace, EasedBy, &[wait])
        .link(back, MayYieldTo, &[turn])
        .link("range_lost", CuredBy, &[RETRY])
        .link("range_lost", EasedBy, &[pause, wait])
        .link("pose_jump", CuredBy, &[RETRY])
        .link("pose_jump", EasedBy, &[wait])
        .link("planner_lost", EasedBy, &[pause, wait])
        .link("unplaced", EasedBy, &[pause, wait])
        .link("impossible", MayYieldTo, &[pause])
        .rule("clear_behind", [3.0, 1.5], &[back], Grade::Poor)
        .rule("clear_behind", [7.0, 5.5], &[far_back], Grade::Poor)
        .rule("movers_near", [0.0, 1.0], &[wait], Grade::Excellent)
        .rule(
            "movers_near",
            [0.0, 2.0],
            &[back, far_back, retrace, turn],
            Grade::Fair,
        )
        .rule("driven", [8.0, 4.0], &[retrace], Grade::Poor)
}
