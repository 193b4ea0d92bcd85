//! `egosphere sim`: closed-loop drives, judged by the simulator's truth.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::daemon::{command, configuration, failure, json};

fn assert_reached(result: &Value) {
    assert!(
        result["reached"] == true && result["collisions"] == 0,
        "{}",
        result["ending"]
    );
}

fn drive(scenario: &str) -> Value {
    json(&[&"sim", &scenario, &"--backend", &"cpu"])
}

macro_rules! reached {
    ($($test:ident: $scenario:literal,)+) => {
        $(#[test]
        fn $test() {
            let result = drive($scenario);
            assert_reached(&result);
            assert!(result["driven"].as_f64() > Some(80.0));
        })+
    };
}

reached! {
    it_weaves_through_a_slalom: "slalom",
    it_finds_the_way_across_a_ditch: "ditch",
    it_takes_the_gate_that_is_high_enough: "overhang",
    it_keeps_off_a_slope_that_would_tip_it: "side-slope",
    it_turns_in_a_dead_end_and_goes_round: "dead-end",
    it_gives_way_to_people_and_vehicles: "crossing",
    it_pushes_through_tall_grass: "tall-grass",
}

/// Six lanes of 70 m, between posts.
const FIELD: &str = "source.poses = 'recorded'
[scenario]
survey = [[12, -30], [82, -30], [82, 30], [12, 30]]
seconds = 400
[[scenario.thing]]\nposition = [40, 14]\nsize = [1.5, 1.5, 2]";

#[test]
fn three_survey_a_field_in_under_half_the_time_of_one_and_send_under_50_kb_a_second() {
    let (_folder, field) = configuration(FIELD);
    let [one, three] = ["1", "3"].map(|count| json(&[&"sim", &field, &"--vehicles", &count]));
    [&one, &three].into_iter().for_each(assert_reached);
    assert!(
        three["seconds"].as_f64().unwrap() < one["seconds"].as_f64().unwrap() / 2.0,
        "{one} {three}"
    );
    assert!(three["nearest"].as_f64() > Some(5.0), "{three}");
    for vehicle in [&one, &three]
        .into_iter()
        .flat_map(|result| result["vehicles"].as_array().unwrap())
    {
        assert!(
            vehicle["sent_bytes_per_second"].as_f64() < Some(50_000.0),
            "{vehicle}"
        );
    }
}

#[test]
fn a_convoy_crosses_a_ditch_in_file() {
    let result = json(&[&"sim", &"ditch", &"--vehicles", &"2"]);
    assert_reached(&result);
    assert!(
        result["vehicles"][1]["driven"].as_f64() > Some(80.0)
            && result["nearest"].as_f64() > Some(4.0),
        "{result}"
    );
}

#[test]
fn it_stops_from_speed_when_its_sensors_or_its_planner_are_lost() {
    for result in [
        drive("blind"),
        json(&[&"sim", &"overhang", &"--fault", &"planner-lost"]),
    ] {
        assert!(result["reached"] == false && result["collisions"] == 0);
        assert!(
            result["ending"]
                .as_str()
                .unwrap()
                .starts_with("it stopped after the fault")
        );
        assert!(
            result["top_speed"].as_f64() > Some(4.0) && result["seconds"].as_f64() < Some(14.0)
        );
    }
}

#[test]
fn a_planner_in_another_process_drives_just_as_the_one_inside() {
    let words = command(&[
        &"sim",
        &"slalom",
        &"--backend",
        &"cpu",
        &"--listen",
        &"127.0.0.1:0",
        &"--json",
    ])
    .stdout(Stdio::piped())
    .stderr(Stdio::piped())
    .spawn();
    let mut sim = words.unwrap();
    let mut lines = BufReader::new(sim.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let address = lines
        .find_map(|line| Some(line.split_once("--server ")?.1.to_owned()))
        .unwrap();
    json(&[&"drive", &"--server", &address]);
    let outside: Value = serde_json::from_slice(&sim.wait_with_output().unwrap().stdout).unwrap();
    assert_reached(&outside);
    assert_eq!(outside["driven"], drive("slalom")["driven"]);
}

#[test]
fn a_users_scenario_runs_with_skid_steering_and_its_saved_world_runs_again() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/scenario.toml");
    let folder = tempfile::tempdir().unwrap();
    let first = json(&[
        &"sim",
        &example,
        &"--backend",
        &"cpu",
        &"--out",
        &folder.path(),
    ]);
    assert_reached(&first);
    assert_eq!(
        json(&[
            &"sim",
            &folder.path().join("world.toml"),
            &"--backend",
            &"cpu"
        ])["driven"],
        first["driven"]
    );
    let truth = std::fs::read_to_string(folder.path().join("truth.tum")).unwrap();
    let last: Vec<f64> = truth
        .lines()
        .last()
        .unwrap()
        .split(' ')
        .map(|word| word.parse().unwrap())
        .collect();
    assert!((last[1] + 20.0).hypot(last[2] - 25.0) < 1.0);
    assert!(
        image::open(folder.path().join("truth.png"))
            .unwrap()
            .width()
            >= 880
    );
    assert!(folder.path().join("map/terrain.tif").exists());
}

#[test]
fn what_hits_the_vehicle_counts_as_a_collision() {
    let (_folder, path) = configuration(
        "scenario.goal = [30, 0]\n[[scenario.thing]]\nposition = [0, 30]\nsize = [80, 2, 2]\n\
         velocity = [0, -20]",
    );
    let result = json(&[&"sim", &path]);
    assert!(result["reached"] == false && result["collisions"] == 1 && result["mishap"] == "mover");
}

#[test]
fn a_wrong_scenario_is_named() {
    assert!(
        failure(&[&"sim", &"slalum"]).contains("slalum: no such file, and an unknown scenario")
    );
    for (text, cause) in [
        ("[scenario]", "it needs a [scenario] table with a `goal`"),
        (
            "[[scenario.thing]]\nposition = [1, 2]",
            "`scenario.thing[1].size` is needed",
        ),
        ("[scenario]\ngaol = [1, 2]", "did you mean `goal`?"),
    ] {
        let (_folder, path) = configuration(text);
        let error = failure(&[&"sim", &path]);
        assert!(
            error.contains("egosphere.toml") && error.contains(cause),
            "{error}"
        );
    }
}
