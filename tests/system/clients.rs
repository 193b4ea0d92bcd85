//! The example clients, against the daemon.

use crate::daemon::Daemon;

#[path = "../../examples/client.rs"]
#[expect(dead_code, reason = "its `main` is not called")]
mod client;

fn with_a_walker() -> Daemon {
    let text = "[[scenario.thing]]\nposition = [8, -6]\nsize = [0.5, 0.5, 1.8]\n\
         velocity = [0, 1.2]\nturns_after = 10";
    let daemon = Daemon::configured(text, "1");
    daemon.await_status(|status| status["scans"].as_u64() > Some(20));
    daemon
}

fn assert_all_three(lines: &[String]) {
    let known = lines[0]
        .strip_prefix("map: ")
        .unwrap()
        .split(' ')
        .nth(4)
        .unwrap();
    assert!(known.parse::<u32>().unwrap() > 1000, "{lines:?}");
    assert!(
        lines[1..3]
            .iter()
            .all(|line| line.starts_with("path: collides"))
            && lines[3].starts_with("mover")
    );
}

#[tokio::test]
async fn the_rust_example_reads_the_map_judges_paths_and_follows_a_walker() {
    let daemon = with_a_walker();
    assert_all_three(&client::run(&daemon.address).await.unwrap());
}

#[test]
#[ignore = "needs EGOSPHERE_PYTHON"]
fn the_python_example_does_too() {
    let daemon = with_a_walker();
    let output = crate::real_bags::python("examples/client.py", &[&daemon.address]);
    assert_all_three(
        &String::from_utf8(output)
            .unwrap()
            .lines()
            .map(str::to_owned)
            .collect::<Vec<_>>(),
    );
}
