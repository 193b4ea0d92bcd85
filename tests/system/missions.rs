//! Missions in the simulator and through the daemon.

use std::path::Path;

use serde_json::Value;

use crate::daemon::{Daemon, configuration, failure, json};
use crate::driving::{YARD, daemon, refusal, speed, whereabouts};

fn slalom(flags: &[&str]) -> Value {
    let words = ["sim", "slalom", "--backend", "cpu"].iter().chain(flags);
    json(&words.map(|word| word as _).collect::<Vec<_>>())
}

fn has_said(mission: &Value, words: &str) -> bool {
    let journal = mission["journal"].as_array().unwrap();
    journal
        .iter()
        .any(|entry| entry["message"].as_str().unwrap().contains(words))
}

#[track_caller]
fn assert_recovered(result: &Value, error: &str) {
    assert!(
        result["finished"] == true && result["collisions"] == 0,
        "{}",
        result["ending"]
    );
    assert!(has_said(
        &result["mission"],
        &format!("recovered from {error}")
    ));
}

#[test]
fn it_waits_out_a_barrier_and_goes_round_another() {
    assert_recovered(&slalom(&["--fault", "blocked-route"]), "blocked");
}

#[test]
fn the_cameras_take_over_from_a_dead_lidar() {
    let result = slalom(&["--fault", "dead-lidar"]);
    assert_recovered(&result, "range_lost");
    assert!(has_said(&result["mission"], "range: cameras"));
}

#[test]
fn odometry_takes_over_when_gnss_jumps_and_without_recovery_the_mission_fails() {
    assert_recovered(&slalom(&["--fault", "gnss-jump"]), "pose_jump");
    let without = slalom(&["--fault", "gnss-jump", "--no-recovery"]);
    assert!(without["mission"]["state"] == "failed" && without["collisions"] == 0);
}

#[test]
fn stuck_wheels_are_freed_in_fewer_attempts_by_the_next_process() {
    let folder = tempfile::tempdir().unwrap();
    let flags = [
        "--fault",
        "stuck-wheels",
        "--state",
        folder.path().to_str().unwrap(),
    ];
    let [first, second] = [(); 2].map(|()| slalom(&flags));
    assert_recovered(&first, "stuck");
    assert_recovered(&second, "stuck");
    let attempts = |result: &Value| result["mission"]["recovery_attempts"].as_u64().unwrap();
    assert!(attempts(&first) > 1 && attempts(&second) == 1);
}

#[test]
fn the_example_runs_in_the_demos_world() {
    let (_folder, world) = configuration("scenario.countryside = true");
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/mission.toml");
    let result = json(&[&"sim", &world, &"--mission", &example, &"--backend", &"cpu"]);
    assert!(
        result["finished"] == true && result["driven"].as_f64() > Some(40.0),
        "{result}"
    );
    assert!(result["mission"]["results"]["people"].is_array());
}

fn submit(daemon: &Daemon, file: &Path, flags: &str) -> Value {
    daemon.ask(&format!("mission submit {}{flags}", file.display()))
}

fn await_state(daemon: &Daemon, state: &str) -> Value {
    daemon.await_status(|status| status["mission"]["state"] == state);
    daemon.ask("mission status")
}

#[test]
fn a_mission_is_paused_by_hand_and_by_an_emergency_stop_and_can_be_cancelled() {
    let daemon = daemon(YARD, &["--drive"]);
    let (_folder, file) = configuration(
        "[[step]]\nrepeat = 1000\ndo = 'follow_route'\n\
         waypoints = [[30, 0], [30, 12], [5, 12], [5, 0]]",
    );
    assert!(refusal(&daemon, "mission pause").ends_with("there is no mission"));
    submit(&daemon, &file, "");
    assert!(
        refusal(&daemon, &format!("mission submit {}", file.display())).contains("still running")
    );
    daemon.await_status(|status| speed(status) > 2.0);
    assert_eq!(daemon.ask("mission pause")["state"], "paused");
    daemon.await_status(|status| speed(status) == 0.0);
    daemon.ask("mission resume");
    daemon.await_status(|status| speed(status) > 2.0);

    daemon.ask("command emergency-stop");
    await_state(&daemon, "paused");
    daemon.ask("mission resume");
    assert_eq!(
        await_state(&daemon, "paused")["reason"],
        "the emergency stop is on"
    );
    assert_eq!(daemon.ask("mission cancel")["state"], "cancelled");
}

#[test]
fn a_step_that_nothing_mends_asks_the_operator_who_may_skip_it() {
    let daemon = daemon(YARD, &["--drive"]);
    let (_folder, file) = configuration(
        "step = [{ do = 'go_to', place = [900000, 0] }, { do = 'locate', result = 'here' },
            { do = 'distance', from = '$here', to = [3, 4], result = 'metres' }]",
    );
    let error = refusal(
        &daemon,
        &format!("mission submit {} --wait", file.display()),
    );
    assert!(
        error.contains("asking: go_to (line 1): the goal is 900.0 km away"),
        "{error}"
    );
    daemon.ask("mission skip");
    let metres = await_state(&daemon, "done")["results"]["metres"]
        .as_f64()
        .unwrap();
    assert!((metres - 5.0).abs() < 0.2);
}

#[test]
fn after_a_kill_the_mission_waits_to_be_resumed_and_repeats_no_step() {
    let (folder, file) = configuration(
        "step = [{ do = 'distance', from = [0, 0], to = [3, 4], result = 'metres' },
            { do = 'wait', until = 'planners_ok' }, { do = 'back_up', distance = 1 }]",
    );
    let state = folder.path().join("state");
    let flags = ["--state", state.to_str().unwrap(), "--drive"];
    let first = daemon(YARD, &flags[..2]);
    submit(&first, &file, "");
    let logbook =
        || std::fs::read_to_string(state.join("missions/logbook.json")).unwrap_or_default();
    first.await_status(|_| logbook().contains("begins `wait`"));
    first.stop("KILL");

    let second = daemon(YARD, &flags);
    let paused = second.ask("mission status");
    assert!(paused["state"] == "paused" && paused["results"]["metres"] == 5.0);
    second.ask("mission resume");
    assert_eq!(await_state(&second, "done")["id"], 1);
    let learned = second.ask("mission learned");
    let mut rows = learned["reliabilities"].as_array().unwrap().iter();
    assert_eq!(
        rows.find(|row| row["name"] == "distance").unwrap()["trials"],
        1
    );
}

#[test]
fn a_mistake_is_named_with_its_file_and_line_before_anything_moves() {
    let (_folder, file) = configuration("[[step]]\ndo = 'go_to'\nplace = [1]");
    for words in [
        &["mission", "submit"][..],
        &["net", "check"],
        &["sim", "slalom", "--mission"],
    ] {
        let words: Vec<_> = words
            .iter()
            .map(|word| word as _)
            .chain([&file as _])
            .collect();
        assert!(failure(&words).contains("egosphere.toml, line 3: `place` must be a place"));
    }
}

#[test]
fn an_operator_is_never_overruled_even_while_the_mission_only_waits() {
    let daemon = daemon(YARD, &["--drive"]);
    let (_folder, waits) = configuration("step = [{ do = 'wait', seconds = 9999 }]");
    submit(&daemon, &waits, "");
    for (words, reason) in [
        ("abort", "aborted the tasks"),
        ("back-up 0.5", "given the vehicle a task"),
    ] {
        daemon.ask(&format!("command {words}"));
        assert!(
            await_state(&daemon, "paused")["reason"]
                .as_str()
                .unwrap()
                .ends_with(reason)
        );
        daemon.ask("mission resume");
    }
    daemon.ask("mission cancel");

    daemon.ask("command pause");
    let (_folder, drives) = configuration(
        "[[step]]\n\
         try = [{ do = 'go_to', place = [30, 0], within = 1 }, { do = 'go_to', place = [30, 0], \
         for = 3 }]",
    );
    submit(&daemon, &drives, " --wait");
    assert!(daemon.ask("status")["driving"]["paused"] == true && whereabouts(&daemon)[0] < 0.5);
}

#[test]
fn a_retrace_is_taken_up_after_a_pause() {
    let (_folder, world) = configuration(YARD);
    let daemon = Daemon::start(&[
        &"run",
        &world,
        &"--drive",
        &"--backend",
        &"cpu",
        &"--rate",
        &"max",
    ]);
    let (_folder, file) = configuration(
        "step = [{ do = 'go_to', place = [45, 0] }, { do = 'retrace', speed = 1.5 }]",
    );
    submit(&daemon, &file, "");
    daemon.await_status(|status| status["driving"]["tasks"][1]["passed"].as_u64() > Some(0));
    daemon.ask("mission pause");
    daemon.ask("mission resume");
    assert_eq!(await_state(&daemon, "done")["recovery_attempts"], 0);
    assert!(whereabouts(&daemon)[0].abs() < 1.5);
}

#[test]
fn places_keep_to_their_frames_and_classes_to_the_library() {
    for (steps, cause) in [
        (
            "{ do = 'locate', frame = 'latlon', result = 'p' }, { do = 'go_to', place = '$p' }",
            "`p` is in `latlon`",
        ),
        (
            "{ do = 'find', class = 'persn' }",
            "line 1: unknown class \"persn\"",
        ),
    ] {
        let (_folder, file) = configuration(&format!("step = [{steps}]"));
        let error = failure(&[&"sim", &"slalom", &"--mission", &file]);
        assert!(error.contains(cause), "{error}");
    }
}
