//! Commands to a daemon that drives a simulated vehicle.

use std::ffi::OsStr;
use std::process::Stdio;

use serde_json::Value;

use crate::daemon::{Daemon, command, configuration, failure, has_event, signal};

/// Blocks for the odometry, one of them behind the start.
pub(crate) const YARD: &str = "
[[scenario.thing]]\nposition = [15, 22]\nsize = [1, 1, 4]
[[scenario.thing]]\nposition = [-12, -14]\nsize = [1, 3, 4]
[[scenario.thing]]\nposition = [38, 20]\nsize = [3, 1, 4]
[[scenario.thing]]\nposition = [-9, 0]\nsize = [1, 6, 2]
[[scenario.thing]]\nposition = [20, -14]\nsize = [5, 5, 3]
";

pub(crate) fn daemon(text: &str, flags: &[&str]) -> Daemon {
    let (_folder, path) = configuration(text);
    let mut run = command(&[&"run", &path, &"--rate", &"max", &"--backend", &"cpu"]);
    run.args(flags);
    let daemon = Daemon::spawn(run);
    daemon.await_status(|status| status["scans"].as_u64() > Some(5));
    daemon
}

pub(crate) fn refusal(daemon: &Daemon, words: &str) -> String {
    let words: Vec<&str> = words
        .split(' ')
        .chain(["--server", &daemon.address])
        .collect();
    failure(
        &words
            .iter()
            .map(|word| word as &dyn AsRef<OsStr>)
            .collect::<Vec<_>>(),
    )
}

/// The x, y and heading.
pub(crate) fn whereabouts(daemon: &Daemon) -> [f64; 3] {
    let end = &daemon.ask("what-if --controls 0.1,0,0")["ride"]["states"][0];
    [&end["position"][0], &end["position"][1], &end["heading"]]
        .map(|number| number.as_f64().unwrap())
}

#[track_caller]
fn assert_near(daemon: &Daemon, [x, y]: [f64; 2], tolerance: f64) {
    let [found_x, found_y, _] = whereabouts(daemon);
    assert!(
        (found_x - x).hypot(found_y - y) < tolerance,
        "at {found_x}, {found_y}"
    );
}

pub(crate) fn speed(status: &Value) -> f64 {
    status["driving"]["command"]["speed"].as_f64().unwrap()
}

fn task(status: &Value, id: &Value) -> Value {
    status["driving"]["tasks"]
        .as_array()
        .unwrap()
        .iter()
        .find(|task| task["id"] == *id)
        .cloned()
        .unwrap_or_default()
}

#[test]
fn each_kind_of_task_takes_the_vehicle_where_it_should() {
    // Commands come at no fixed time, so odometry would drift differently in each run. `scenarios`
    // drives by it, repeatably.
    let daemon = daemon(YARD, &["--drive", "--poses", "recorded"]);
    let done = |words: &str| {
        let task = daemon.ask(&format!("command {words} --wait"));
        assert!(task["state"] == "done" && task["skipped"] == 0, "{task}");
        task
    };
    done("back-up 2.4");
    done("back-up 0.6 --speed 0.08");
    assert_near(&daemon, [-3.0, 0.0], 0.5);
    assert!(refusal(&daemon, "command back-up 10 --wait").ends_with("the way behind is not clear"));
    done("follow-route 15,0;28,8");
    assert_near(&daemon, [28.0, 8.0], 1.3);
    let before = whereabouts(&daemon)[2];
    done("turn-around");
    assert!((whereabouts(&daemon)[2] - before).cos() < -0.9);
    done("retrace");
    assert_near(&daemon, [0.0, 0.0], 1.3);
    assert_eq!(
        done("survey 5,-6;30,-6;30,12;5,12 --spacing 9")["passed"],
        4
    );
    assert_near(&daemon, [5.0, 7.5], 1.3);
    daemon.ask("command go-to 10,0");
    done("go-to 20,8 --heading 90 --tolerance 2 --queue");
    assert_near(&daemon, [20.0, 8.0], 2.3);
    assert!(whereabouts(&daemon)[2].sin() > 0.9);
}

#[test]
fn a_command_that_cannot_be_done_is_answered_with_the_reason() {
    let daemon = daemon(YARD, &["--drive"]);
    for (words, reason) in [
        ("go-to 900000,0", "too far for one route"),
        ("go-to -9,0 --wait", "the vehicle does not fit at the goal"),
        ("go-to 200,0 --time-limit 2 --wait", "its time has run out"),
        ("follow-entity 9999", "there is no object 9999"),
        ("survey 0,0;5,5;9,9", "the polygon has no area"),
        ("survey 0,0;5,5", "at least 3 places"),
        ("back-up 0", "the distance must be from"),
        ("go-to 5,0 --weight comfort=2", "unknown term"),
        ("go-to 49,8 --frame latlon", "no geodetic fix"),
    ] {
        let error = refusal(&daemon, &format!("command {words}"));
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn a_pause_keeps_the_task_and_an_emergency_stop_holds_until_resume() {
    let daemon = daemon(YARD, &["--drive"]);
    let patrol = || daemon.ask("command follow-route 30,0;30,12;5,12;5,0 --repeat")["id"].clone();
    let id = patrol();
    daemon.await_status(|status| speed(status) > 2.0);
    daemon.ask("command pause");
    let paused = daemon.ask("status");
    assert!(speed(&paused) == 0.0 && task(&paused, &id)["state"] == "paused");
    assert!(
        refusal(&daemon, "command turn-around --time-limit 1 --wait")
            .ends_with("its time has run out")
    );
    let id = patrol();
    assert_eq!(task(&daemon.ask("status"), &id)["state"], "paused");
    daemon.ask("command resume");
    daemon.await_status(|status| speed(status) > 2.0);

    daemon.ask("command emergency-stop");
    let sent = daemon.ask("command watch --count 1");
    assert!(sent["speed"] == 0.0 && sent["halted"] == "the emergency stop is on");
    assert!(sent["expires_ns"].as_i64() > sent["time_ns"].as_i64());
    assert!(refusal(&daemon, "command turn-around").contains("the emergency stop is on"));
    daemon.ask("command resume");
    assert_eq!(
        speed(&daemon.await_status(|status| task(status, &id)["state"] == "aborted")),
        0.0
    );

    let id = patrol();
    daemon.ask("command abort");
    assert_eq!(task(&daemon.ask("status"), &id)["reason"], "it was aborted");
}

#[test]
fn it_follows_a_walker_with_its_gaze_on_them() {
    let walker =
        "[[scenario.thing]]\nposition = [10, 3]\nsize = [0.5, 0.5, 1.8]\nvelocity = [0.8, 0]";
    let (_folder, path) = configuration(&format!("{YARD}{walker}"));
    let daemon = Daemon::start(&[&"run", &path, &"--drive", &"--backend", &"cpu"]);
    let movers = || daemon.ask("what-is --entities --moving")["entities"][0].clone();
    daemon.await_status(|status| status["scans"].as_u64() > Some(5) && movers().is_object());
    let id = movers()["id"].clone();
    daemon.ask(&format!("command follow-entity {id}"));
    let status = daemon.await_status(|_| whereabouts(&daemon)[0] > 8.0);
    let (walker, gaze) = (
        movers()["state"]["position"][0].as_f64().unwrap(),
        &status["driving"]["nodes"]["gaze"]["plan"][0],
    );
    assert!((6.0..13.0).contains(&(walker - whereabouts(&daemon)[0])));
    assert!((gaze[0].as_f64().unwrap() - walker).abs() < 3.0);
}

#[test]
fn the_vehicle_stops_when_a_planner_outside_stalls_or_is_killed() {
    let daemon = crate::daemon::run(YARD, &[]);
    daemon.await_status(|status| status["scans"].as_u64() > Some(5));
    assert!(refusal(&daemon, "command turn-around").contains("there is no planner"));
    let mut planner = command(&[&"drive", &"--server", &daemon.address])
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    daemon.await_status(|status| status["driving"]["planner"] == "present");
    assert!(refusal(&daemon, "drive").contains("has a planner already"));
    let id = daemon.ask("command follow-route 30,0;30,12;5,12;5,0 --repeat")["id"].clone();
    daemon.await_status(|status| speed(status) > 2.0);
    signal(&planner, "STOP");
    daemon.await_status(|status| {
        speed(status) == 0.0 && has_event(status, "deadline_missed", "the drive command expired")
    });
    planner.kill().and_then(|()| planner.wait()).unwrap();
    let status = daemon.await_status(|status| status["driving"]["planner"] == "none");
    assert!(speed(&status) == 0.0 && task(&status, &id)["reason"] == "the planner was lost");
}

#[test]
fn the_demo_drives_itself() {
    let daemon = Daemon::start(&[&"demo"]);
    let status = daemon.await_status(|status| {
        status["frames"].as_u64() > Some(8) && whereabouts(&daemon)[0] > 5.0
    });
    assert_eq!(status["driving"]["tasks"][0]["kind"], "follow_route");
    assert_eq!(daemon.stop("INT"), Some(0));
}
