//! Entities and events through the daemon and the command line.

use serde_json::Value;

use crate::daemon::{Daemon, configuration, failure, json};

fn list(answer: Value, key: &str) -> Vec<Value> {
    answer[key].as_array().unwrap().clone()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn entities_are_found_by_id_class_region_and_nearness_at_any_time_and_in_any_egosphere() {
    let daemon = Daemon::after(2.0);
    let find = |words: &str| {
        list(
            daemon.ask(&format!("what-is --entities {words}")),
            "entities",
        )
    };
    let walker =
        find("--class mover --moving --frame body --near=0,0 --most 1 --egosphere body").remove(0);
    let (id, [x, y, z]) = (
        &walker["id"],
        [0, 1, 2].map(|axis| number(&walker["state"]["position"][axis])),
    );
    assert!(
        walker["class"] == "person"
            && walker["expected"].as_array().unwrap().len() == 6
            && walker["relations"][0]["other"] == 1,
        "{walker}"
    );
    assert!(
        (number(&walker["direction"]["azimuth"]) - y.atan2(x)).abs() < 0.02
            && (number(&walker["direction"]["range"]) - x.hypot(y).hypot(z)).abs() < 0.1
    );
    let direction = |sphere: &str| {
        find(&format!("--id {id} --egosphere {sphere}")).remove(0)["direction"].clone()
    };
    let turn =
        number(&direction("inertial")["azimuth"]) - number(&direction("velocity")["azimuth"]);
    assert!(
        (turn - 10.0 / 60.0).abs() < 0.03
            && number(&direction("lidar")["elevation"]) < number(&direction("body")["elevation"]),
        "{turn}"
    );

    let at = |seconds: f64| find(&format!("--id {id} --time {seconds}")).remove(0)["state"].clone();
    let (past, now, ahead) = (at(1.0), at(2.0), at(4.0));
    let apart = |one: &Value, other: &Value| {
        (number(&one["position"][0]) - number(&other["position"][0]))
            .hypot(number(&one["position"][1]) - number(&other["position"][1]))
    };
    assert!(
        (apart(&past, &now) - 1.3).abs() < 0.4 && (apart(&now, &ahead) - 2.6).abs() < 0.7,
        "{past} {now} {ahead}"
    );
    assert!(number(&ahead["covariance"][0][0]) > 10.0 * number(&now["covariance"][0][0]));
    let around = format!(
        "--frame body --within={},{},{},{}",
        x - 0.5,
        y - 0.5,
        x + 0.5,
        y + 0.5
    );
    assert_eq!(
        (
            &find(&around)[0]["id"],
            &daemon.ask(&format!("what-is --frame body --at={x},{y}"))["entity"]
        ),
        (id, id)
    );

    let surface = find(&format!("surface --id {}", walker["parts"][0])).remove(0);
    let patch = find(&format!("patch --id {}", surface["parts"][0])).remove(0);
    assert_eq!((&surface["parent"], &patch["parent"]), (id, &surface["id"]));
    let way = direction("lidar");
    let (column, row) = (
        (180.0 - number(&way["azimuth"]).to_degrees()) * 2.5,
        (10.0 - number(&way["elevation"]).to_degrees()) * 31.0 / 35.0,
    );
    // The vehicle has gone on since the beams met it.
    let mut under = (-12..12).map(|aside| {
        list(
            daemon.ask(&format!(
                "what-is --sensor lidar --pixel {:.0},{row:.0}",
                column + f64::from(aside)
            )),
            "entities",
        )
    });
    assert!(
        under
            .any(|found| found.len() == 3 && found[0]["level"] == "patch" && found[2]["id"] == *id)
    );
    let events = list(
        daemon.ask(&format!("what-is --events --id {id} --kind started")),
        "events",
    );
    assert!(events.len() == 1 && events[0]["parent"].is_u64());

    for (words, cause) in [
        ("--class=dragon", "choices are"),
        ("--time=60", "within 10 s"),
        ("--most=9999", "limit is 5000"),
        ("--egosphere=moon", "inertial"),
    ] {
        let refusal = failure(&[
            &"what-is",
            &"--entities",
            &words,
            &"--server",
            &daemon.address,
        ]);
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_detection_sets_the_class_and_the_task_sets_the_rank() {
    let (folder, path) = configuration("classes = ['cones.toml']\nsource.poses = 'fixed'");
    std::fs::write(folder.path().join("cones.toml"), "[class.cone]").unwrap();
    let daemon = Daemon::start(&[&"run", &path, &"--backend", &"cpu"]);
    daemon.await_status(|status| status["scans"].as_u64() > Some(10));
    let find = |words: &str| {
        list(
            daemon.ask(&format!("what-is --entities {words}")),
            "entities",
        )
    };
    let rock = find("--class rock --near=0,0").remove(0);
    let place = &rock["state"]["position"];
    assert_eq!(
        daemon.ask(&format!(
            "detect cone --at={},{},{}",
            place[0], place[1], place[2]
        ))["entity"],
        rock["id"]
    );
    assert_eq!(
        daemon.ask("detect cone --at=500,0,0")["entity"],
        Value::Null
    );
    daemon.await_status(|_| {
        find("--class cone")
            .first()
            .is_some_and(|cone| cone["id"] == rock["id"])
    });

    let ahead = find("--egosphere camera --most 500")
        .into_iter()
        .filter(|object| {
            object["static"] == true && number(&object["direction"]["azimuth"]).abs() < 0.5
        });
    let target = ahead
        .min_by(|a, b| {
            number(&a["direction"]["range"]).total_cmp(&number(&b["direction"]["range"]))
        })
        .unwrap();
    let (way, size) = (&target["direction"], &target["state"]["size"]);
    let (x, y) = (
        159.5 - 240.0 * number(&way["azimuth"]).tan(),
        95.5 - 240.0 * number(&way["elevation"]).tan() / number(&way["azimuth"]).cos(),
    );
    let [wide, high] = [0, 2].map(|axis| 120.0 * number(&size[axis]) / number(&way["range"]));
    assert_eq!(
        daemon.ask(&format!(
            "detect cone --rectangle={},{},{},{}",
            x - wide,
            y - high,
            x + wide,
            y + high
        ))["entity"],
        target["id"]
    );

    let least = find("--class tree --most 500").pop().unwrap();
    daemon.ask(&format!("attend --id {} --class person=0", least["id"]));
    daemon.await_status(|_| find("--most 1")[0]["id"] == least["id"]);
}

#[test]
fn a_subscriber_gets_the_objects_and_each_event_once() {
    let daemon = Daemon::configured("source.cameras = false", "2");
    let watch = crate::daemon::command(&[
        &"watch",
        &"--entities",
        &"--events",
        &"--count=25",
        &"--json",
        &"--server",
        &daemon.address,
    ])
    .output()
    .unwrap();
    let updates: Vec<Value> = String::from_utf8_lossy(&watch.stdout)
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let revisions: Vec<u64> = updates
        .iter()
        .flat_map(|update| list(update.clone(), "events"))
        .map(|event| event["revision"].as_u64().unwrap())
        .collect();
    assert!(
        !revisions.is_empty() && revisions.is_sorted_by(|a, b| a < b),
        "{revisions:?}"
    );
    assert!(list(updates[24].clone(), "entities").len() > 10);
}

#[test]
fn map_writes_objects_and_labels_that_agree() {
    let (folder, path) = configuration("source.cameras = false\nsimulator.seconds = 1.5");
    let summary = json(&[
        &"map",
        &path,
        &"--out",
        &folder.path(),
        &"--labels",
        &"--images",
        &"objects",
        &"--backend",
        &"cpu",
    ]);
    let text = std::fs::read_to_string(folder.path().join("objects.jsonl")).unwrap();
    let objects = text
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let moving: Vec<u64> = objects
        .filter(|object| object["scan"] == 14 && object["moving"] == true)
        .map(|object| object["id"].as_u64().unwrap())
        .collect();
    let labels = std::fs::read(folder.path().join("labels/000014.label")).unwrap();
    let labelled: Vec<u64> = labels
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| u32::from_le_bytes(bytes))
        .filter(|label| label & 0xffff == 251)
        .map(|label| u64::from(label >> 16))
        .collect();
    assert!(
        labelled.len() > 20 && labelled.iter().all(|id| moving.contains(id)),
        "{moving:?}"
    );
    assert!(
        summary["stages"]["entities"]["runs"] == 15
            && folder
                .path()
                .join("images/lidar/objects/000014.png")
                .is_file()
    );
}

#[test]
fn a_walker_who_enters_a_zone_is_an_event() {
    // The first walker starts 18 m along the circuit, and comes back past the square.
    let corner = |[x, y]: [f64; 2]| [8.4 + x / 73_000.0, 49.0 + y / 111_200.0];
    let ring = [[5.0, 0.0], [14.0, 0.0], [14.0, 12.0], [5.0, 12.0]].map(corner);
    let zone = serde_json::json!({
        "properties": {"kind": "keep_out"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    });
    let (folder, path) = configuration(
        "priors = ['zone.geojson']\nsource = { cameras = false, poses = 'estimate' }\n\
         simulator.seconds = 5.5\n[gnss]",
    );
    std::fs::write(folder.path().join("zone.geojson"), zone.to_string()).unwrap();
    let daemon = Daemon::start(&[&"run", &path, &"--rate", &"max", &"--backend", &"cpu"]);
    daemon.await_status(|status| status["ended"] == true);
    let events = list(daemon.ask("what-is --events --kind entered_zone"), "events");
    assert!(
        events.len() == 1 && events[0]["message"].as_str().unwrap().contains("keep-out"),
        "{events:?}"
    );
}
