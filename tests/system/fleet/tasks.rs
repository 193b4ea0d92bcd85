//! Tasks for several vehicles, each in a process of its own.

use super::*;
use crate::driving::refusal;

/// They start abreast, and each connects to those before it.
fn abreast(names: &[&str]) -> Vec<Daemon> {
    let addresses: Vec<_> = names.iter().map(|_| free_address()).collect();
    let start = |(seat, name): (usize, &&str)| {
        let world = format!("{EXACT}[scenario]\nstart = [0, {}]", 20 * seat + 10);
        let keys = format!(
            "lost_after = 5\nlisten = '{}'\nconnect = {:?}",
            addresses[seat],
            &addresses[..seat]
        );
        member(name, &world, &keys, &[&"--drive"])
    };
    let vehicles: Vec<_> = names.iter().enumerate().map(start).collect();
    for vehicle in &vehicles {
        eventually(vehicle, "fleet status", |status| {
            let members = status["members"].as_array().unwrap();
            members.len() == names.len() && members.iter().all(|member| member["place"].is_array())
        });
    }
    vehicles
}

fn survey([length, width]: [f64; 2]) -> String {
    let corners = [
        [10.0, 0.0],
        [10.0 + length, 0.0],
        [10.0 + length, width],
        [10.0, width],
    ];
    format!("fleet survey {}", corners.map(|[x, y]| utm(x, y)).join(";"))
}

#[test]
fn the_survey_is_finished_when_the_leader_is_killed_half_way() {
    let mut vehicles = abreast(&["ant", "bee", "cricket"]);
    let task = vehicles[2].ask(&survey([60.0, 60.0]));
    assert!(task["jobs"] == 6 && task["state"] == "running", "{task}");
    let half_way = eventually(&vehicles[2], "fleet status", |status| {
        status["tasks"][0]["done"].as_u64() >= Some(3)
    });
    assert!(
        half_way["tasks"][0]["leader"] == "ant" && half_way["members"][1]["job"].is_u64(),
        "{half_way}"
    );
    assert_eq!(vehicles.remove(0).stop("KILL"), None);
    eventually(&vehicles[1], "fleet status", |status| {
        status["tasks"][0]["leader"] == "bee"
    });
    for vehicle in &vehicles {
        let end = eventually(vehicle, "fleet status", |status| {
            status["tasks"][0]["state"] == "done"
        });
        assert_eq!(end["tasks"][0]["done"], 6);
    }
    for y in [5.0, 15.0, 25.0, 35.0, 45.0, 55.0] {
        let place = vehicles[1].ask(&format!("what-is --level 1 --at={}", utm(40.0, y + 2.0)));
        assert!(place["traversability"].as_f64() > Some(0.0), "{place}");
    }
    let error = refusal(&vehicles[1], "fleet stop");
    assert!(error.contains("has not reached ant"), "{error}");
}

#[test]
fn two_with_one_name_take_no_task() {
    let address = free_address();
    let world = format!("{EXACT}[scenario]");
    let [first, _second] = [("ant", "listen"), ("Ant", "connect")].map(|(name, way)| {
        member(
            name,
            &world,
            &format!("{PATIENT}{way} = '{address}'"),
            &[&"--drive"],
        )
    });
    eventually(&first, "fleet status", |status| {
        status["sharing"]["refused"] != 0 && status["members"][0]["place"].is_array()
    });
    first.ask("fleet visit --frame body 30,0");
    let status = eventually(&first, "fleet status", |status| {
        status["members"][0]["excuse"] == "another member has its name"
    });
    assert_eq!(status["tasks"][0]["state"], "waiting");
}

#[test]
fn an_operator_takes_a_vehicle_out_and_a_task_that_is_wrong_is_refused() {
    let vehicle = abreast(&["ant"]).remove(0);
    for (words, reason) in [
        ("fleet resume", "no task to resume"),
        (
            "fleet survey --frame body 0,0;5,5;9,9",
            "the polygon has no area",
        ),
        (
            "fleet survey --frame body 0,0;900,0;0,900 --spacing 0.1",
            "over 1000 lanes",
        ),
        (
            "fleet convoy --frame body 9,9 --gap 0",
            "the gap must be from",
        ),
        ("fleet visit --frame body 9,9 --unit a*", "the unit must be"),
        ("fleet stop --unit north", "no vehicle of the unit `north`"),
        ("fleet visit 49.0,8.4", "km away in the frame `map`"),
    ] {
        let error = refusal(&vehicle, words);
        assert!(error.contains(reason), "{error}");
    }
    vehicle.ask(&survey([5000.0, 20.0]));
    eventually(&vehicle, "fleet status", |status| {
        status["members"][0]["speed"].as_f64() > Some(1.0)
    });
    vehicle.ask("command emergency-stop");
    vehicle.ask("command resume");
    let status = eventually(&vehicle, "fleet status", |status| {
        status["members"][0]["speed"] == 0.0
    });
    assert!(
        status["members"][0]["excuse"]
            .as_str()
            .unwrap()
            .contains("operator"),
        "{status}"
    );
    assert_eq!(vehicle.ask("fleet resume")["state"], "running");
    assert_eq!(vehicle.ask("fleet stop")["state"], "stopped");
    eventually(&vehicle, "fleet status", |status| {
        status["members"][0]["excuse"] == "it has been told to stop"
    });
    assert_eq!(
        vehicle.ask("fleet visit --frame body 15,5;25,-5 --wait")["done"],
        2
    );
}
