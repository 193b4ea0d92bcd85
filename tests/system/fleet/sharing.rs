//! Tiles and objects from one member to another.

use std::time::Instant;

use super::radio::Radio;
use super::*;
use crate::daemon::{has_event, json};

/// Along x = 40, with a way across at y = 34.
const DITCH: &str = "
[[scenario.ditch]]\nposition = [40, -19]\nsize = [100, 1.6, 1]\nheading_deg = 90
[[scenario.ditch]]\nposition = [40, 87]\nsize = [100, 1.6, 1]\nheading_deg = 90
";

/// The y that a vehicle at the start first heads for, on its way to the ditch's far side.
fn first_heading(vehicle: &Daemon) -> f64 {
    vehicle.ask(&format!("command go-to {} --speed 0.05", utm(60.0, 0.0)));
    let plan = |status: &Value| {
        status["driving"]["nodes"]["subsystem"]["plan"]
            .as_array()
            .unwrap()
            .last()
            .cloned()
    };
    plan(&vehicle.await_status(|status| plan(status).is_some())).unwrap()[1]
        .as_f64()
        .unwrap()
}

#[test]
fn a_vehicle_plans_round_a_ditch_that_only_another_has_seen() {
    let address = free_address();
    let radio = Radio::to(&address);
    let world = format!("{EXACT}[scenario]\nstart = [47, -40]\nstart_heading_deg = 90\n{DITCH}");
    let scout = member(
        "scout",
        &world,
        &format!("{PATIENT}listen = '{address}'"),
        &[&"--drive"],
    );
    scout.await_status(|status| status["scans"].as_u64() > Some(5));
    scout.ask(&format!(
        "command follow-route {};{} --wait",
        utm(47.0, -32.0),
        utm(47.0, 42.0)
    ));
    scout.ask("playback pause");

    let keys = format!("{PATIENT}connect = '{}'", radio.address);
    let truck = member(
        "truck",
        &format!("{EXACT}[scenario]\n{DITCH}"),
        &keys,
        &[&"--drive"],
    );
    truck.await_status(|status| status["scans"].as_u64() > Some(5));
    let across = format!("what-if --path={};{}", utm(0.0, 0.0), utm(60.0, 0.0));
    assert_eq!(truck.ask(&across)["collides"], false);
    assert!(first_heading(&truck).abs() < 1.0);
    truck.ask("command abort");

    radio.mend();
    agreed(&truck, 1);
    let met = eventually(&truck, &across, |answer| answer["collides"] == true);
    assert!(
        (met["collision"]["distance"].as_f64().unwrap() - 37.5).abs() < 1.0,
        "{met}"
    );
    // Which of its cells the scout's beams passed under depends on the path that it took.
    let at = |x| truck.ask(&format!("what-is --at={}", utm(x, 0.1)));
    let (ditch, own) = ([39.4, 39.8, 40.2, 40.6].map(at), at(8.0));
    let is_told = |place: &Value| {
        place["hole"].as_f64() > Some(0.5)
            && place["source"] == "shared"
            && place["seen_by"] == "scout"
            && place["age"].as_f64() > Some(0.0)
    };
    assert!(ditch.iter().any(is_told), "{ditch:?}");
    assert!(
        own["source"] == "sensed" && own["seen_by"] == "truck",
        "{own}"
    );
    assert!(first_heading(&truck) > 3.0);
    assert_eq!(
        truck.ask(&format!("command go-to {} --wait", utm(60.0, 0.0)))["state"],
        "done"
    );
}

#[test]
fn a_report_erases_nothing_that_is_seen_now_and_shows_a_walker_behind_a_wall() {
    let (address, hoarding) = (
        free_address(),
        "[[scenario.thing]]\nposition = [8, 4.25]\nsize = [8, 0.5, 2]\n",
    );
    let walker = "[[scenario.thing]]\nposition = [28, -8]\nsize = [0.5, 0.5, 1.75]\nshape = 'post'\nvelocity = [1, 0]\nturns_after = 6\n";
    let wall = "[[scenario.thing]]\nposition = [24, -6]\nsize = [0.5, 10, 4]\n";
    // The hoarding is only in the first one's world, as if the second had been fooled.
    let first = member(
        "first",
        &format!("{EXACT}[scenario]\n{hoarding}{wall}{walker}"),
        &format!("{PATIENT}listen = '{address}'"),
        &[],
    );
    let world = format!("{EXACT}[scenario]\nstart = [18, 0]\n{walker}");
    let second = member(
        "second",
        &world,
        &format!("{PATIENT}connect = '{address}'"),
        &[],
    );
    for daemon in [&first, &second] {
        eventually(daemon, "fleet status", |status| {
            let count = |way: &str| status["sharing"][way].as_u64().unwrap();
            count("received_tiles") + count("fetched_tiles") > 50
        });
    }
    let face: Vec<_> = (0..15)
        .map(|step| utm(5.0 + 0.4 * f64::from(step), 4.0))
        .collect();
    let words = format!("what-is --level 1 --at={}", face.join(";"));
    let [blocked, clear] =
        [&first, &second].map(|daemon| daemon.ask(&words)["places"].as_array().unwrap().clone());
    let disagree = |(blocked, clear): &(&Value, &Value)| {
        blocked["obstacle"].as_f64() > Some(0.5) && clear["traversability"].as_f64() > Some(0.0)
    };
    let pairs: Vec<_> = blocked.iter().zip(&clear).filter(disagree).collect();
    assert!(
        !pairs.is_empty()
            && pairs
                .iter()
                .all(|(one, other)| one["seen_by"] == "first" && other["seen_by"] == "second"),
        "{clear:?}"
    );

    let witnesses = |answer: &Value| -> Vec<_> {
        answer["entities"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entity| entity["seen_by"].clone())
            .collect()
    };
    eventually(&first, "what-is --entities --class person", |answer| {
        witnesses(answer) == ["second"]
    });
    eventually(&second, "what-is --entities --class person", |answer| {
        witnesses(answer) == ["second"]
    });
    eventually(&first, "what-is --entities --class vehicle", |answer| {
        witnesses(answer) == ["second"]
    });
}

#[test]
fn after_a_partition_all_hold_the_same_tiles_even_those_that_never_met() {
    let address = free_address();
    let radios = [(); 2].map(|()| Radio::to(&address));
    let middle = member(
        "middle",
        "",
        &format!("station = true\nlisten = '{address}'"),
        &[],
    );
    // Their worlds differ, so they disagree on most cells.
    let [one, other] = [("one", 0), ("other", 1)].map(|(name, index)| {
        driven(
            name,
            [40 + 30 * index, 1 + index],
            &format!("connect = '{}'", radios[index as usize].address),
        )
    });
    radios[0].mend();
    let before = agreed(&middle, 1)["members"][0]["digest"].clone();
    radios[0].cut();
    radios[1].mend();
    middle.await_status(|status| has_event(status, "peer_lost", "`one`"));
    eventually(&middle, "fleet status", |status| {
        status["members"][0]["digest"] != before
    });
    radios[0].mend();
    let healed = [agreed(&middle, 2), agreed(&one, 1), agreed(&other, 1)];
    assert!(
        healed
            .iter()
            .all(|status| status["members"][0]["digest"] == healed[0]["members"][0]["digest"])
    );
    assert!(
        healed[1]["sharing"]["fetched_tiles"].as_u64() > Some(0)
            && healed[1]["sharing"]["refused"] == 0
    );
}

#[test]
fn a_base_station_answers_for_the_whole_site_or_its_region_and_keeps_it() {
    let (address, state) = (free_address(), tempfile::tempdir().unwrap());
    let keys = format!("{PATIENT}station = true\nconnect = '{address}'");
    let base = member("base", "", &keys, &[&"--state", &state.path()]);
    let error = crate::driving::refusal(&base, "fleet visit --frame body 9,9");
    assert!(error.contains("has heard no vehicle"), "{error}");
    let vehicle = driven(
        "vehicle",
        [220, 1],
        &format!("{PATIENT}listen = '{address}'"),
    );
    let tiles = agreed(&base, 1)["sharing"]["tiles"].as_u64().unwrap();
    let end = vehicle.ask("what-is --own-state")["position"].clone();
    let [x, y] = [0, 1].map(|axis| end[axis].as_f64().unwrap());
    let region = format!(
        "{keys}\nregion = [[{}, {}], [{}, {}]]",
        x - 50.0,
        y - 50.0,
        x + 50.0,
        y + 50.0
    );
    let part = member("part", "", &region, &[]);
    let (near_start, near_end) = (
        format!("what-is --at={}", utm(10.0, 0.0)),
        format!("what-is --at={},{y}", x - 8.0),
    );
    let truth = vehicle.ask(&near_end)["elevation"].as_f64().unwrap();
    let knows = |daemon: &Daemon| {
        let place = eventually(daemon, &near_end, |place| {
            place["cell_size"] == 0.4 && place["elevation"].is_f64()
        });
        assert!(
            place["seen_by"] == "vehicle"
                && (place["elevation"].as_f64().unwrap() - truth).abs() < 0.15,
            "{place}"
        );
    };
    [&base, &part].into_iter().for_each(knows);
    assert!(base.ask(&near_start)["cell_size"] == 0.4 && part.ask(&near_start)["cell_size"] != 0.4);
    assert!(part.ask("fleet status")["sharing"]["tiles"].as_u64() < Some(tiles * 2 / 3));
    for start in [utm(4.0, 0.0), format!("{},{y}", x - 12.0)] {
        let swept = base.ask(&format!("what-if --path={start}"));
        let rolled = base.ask(&format!("what-if --start={start},0,0 --controls 1,1,0"));
        assert!(
            [&swept, &rolled]
                .iter()
                .all(|outcome| outcome["unknown_share"].as_f64() < Some(0.5)),
            "{swept} {rolled}"
        );
    }

    let task = base.ask("fleet visit --frame body 9,9");
    assert_eq!(task["state"], "waiting", "a recording has no planner");

    drop((vehicle, part));
    assert_eq!(base.stop("TERM"), Some(0));
    let base = member("base", "", &keys, &[&"--state", &state.path()]);
    knows(&base);
    assert_eq!(base.ask("fleet status")["sharing"]["tiles"], tiles);
    let exported = json(&[
        &"export",
        &"--state",
        &state.path(),
        &"--out",
        &state.path().join("site.tif"),
    ]);
    assert!(exported["tiles"].as_u64() > Some(tiles / 2), "{exported}");
}

#[test]
fn a_thin_link_is_kept_to_its_bandwidth_and_carries_the_nearest_tiles_first() {
    let (address, began) = (free_address(), Instant::now());
    let base = member(
        "base",
        "",
        &format!("{PATIENT}station = true\nlisten = '{address}'"),
        &[],
    );
    let vehicle = member(
        "vehicle",
        &format!("{EXACT}[scenario]\nhills = 1"),
        &format!("{PATIENT}connect = '{address}'\nbytes_per_second = 4000"),
        &[],
    );
    vehicle.await_status(|status| status["scans"].as_u64() > Some(20));
    vehicle.ask("playback pause");
    let status = eventually(&base, "fleet status", |status| {
        status["sharing"]["tiles"].as_u64() > Some(0) && in_contact(status) == 1
    });
    assert!(status["members"][0]["digest"] != status["members"][1]["digest"]);
    let near = format!("what-is --level 1 --at={}", utm(3.0, 1.0));
    eventually(&base, &near, |place| place["elevation"].is_f64());
    let [sent, held] =
        [&vehicle, &base].map(|daemon| daemon.ask("fleet status")["sharing"].clone());
    assert!(held["tiles"].as_u64() < sent["tiles"].as_u64());
    // One answer may overdraw it.
    assert!(
        sent["sent_bytes"].as_f64().unwrap() < 4000.0 * began.elapsed().as_secs_f64() + 8000.0,
        "{sent}"
    );
}
