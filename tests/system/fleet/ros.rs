//! Python's `eclipse-zenoh` and `rosbags` in the place of zenoh-bridge-ros2dds.

use super::*;
use crate::daemon::failure;
use crate::real_bags::python;

#[test]
fn with_no_bridge_it_says_so() {
    let (_folder, path) = configuration(&format!(
        "[ros]\nconnect = '{}'\nstart_timeout = 1",
        free_address()
    ));
    assert!(failure(&[&"run", &path]).contains("no bridge has announced a topic"));
}

#[test]
#[ignore = "needs EGOSPHERE_PYTHON"]
fn topics_come_in_and_the_map_pose_path_and_twist_go_out() {
    let address = free_address();
    let keys = format!(
        "vehicle.start_clear_radius = 4\n[ros]\nconnect = '{address}'\nnamespace = '/robot1'"
    );
    let bridge = spawn(move || python("tests/rosbags/bridge.py", &[&address]));
    let (_folder, path) = configuration(&keys);
    let daemon = Daemon::start(&[&"run", &path, &"--drive", &"--backend", &"cpu"]);
    let status = daemon.await_status(|status| status["scans"].as_u64() > Some(5));
    assert_eq!(status["source"], "ROS 2 topics");
    // The LiDAR is mounted back to front, which only /tf_static says.
    let [wall, ground] =
        ["112.1,50", "106,50"].map(|at| daemon.ask(&format!("what-is --level 1 --at={at}")));
    assert!(wall["obstacle"].as_f64() > Some(0.5), "{wall}");
    assert!(
        ground["elevation"].as_f64().unwrap().abs() < 0.05,
        "{ground}"
    );
    daemon.ask("command go-to 108,50");

    let heard: Value = serde_json::from_slice(&bridge.join().unwrap()).unwrap();
    let number = |name: &str| heard[name].as_f64().unwrap();
    assert!(
        (number("wall_ahead") - 12.0).abs() < 0.5 && (5.0..9.0).contains(&number("path_ahead")),
        "{heard}"
    );
    assert!(
        number("speed") > 0.0 && number("turn_rate").abs() < 0.5 && number("tf_error") < 1e-6,
        "{heard}"
    );
    assert_eq!(
        heard["frames"],
        serde_json::json!(["base_link", "egosphere_odom"])
    );
    assert_eq!(heard["announced"].as_array().unwrap().len(), 5);
    assert_eq!(heard["sent_unused"], false);
}
