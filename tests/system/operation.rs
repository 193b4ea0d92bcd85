//! Metrics, logs, systemd, `doctor`, playback, and stages that panic.

use std::os::unix::net::UnixDatagram;

use serde_json::Value;

use crate::daemon::{Daemon, command, configuration, has_event, json, last_line_of_failure};
use crate::live::free_address;

#[test]
fn metrics_count_readings_and_requests() {
    let daemon = Daemon::after(0.3);
    assert_eq!(
        daemon
            .http("POST /api/egosphere.v1.WorldModel/WhatIf", "{}")
            .0,
        400
    );
    let (code, text) = daemon.http("GET /metrics", "");
    for line in [
        "egosphere_readings_total{sensor=\"lidar\"} 3",
        "egosphere_requests_total{method=\"WhatIf\",code=\"InvalidArgument\"} 1",
        "egosphere_emergency_stop 0",
        "# EOF",
    ] {
        assert!(code == 200 && text.contains(line), "{text}");
    }
}

#[test]
fn after_a_panic_each_stage_goes_on_with_the_map_and_json_logs_say_so() {
    let (folder, path) = configuration(
        "[scenario]\nfault = 'stage_panic'\nfault_after = 3\n\
         [[scenario.thing]]\nposition = [12, 0]\nsize = [1, 4, 2]",
    );
    let mut run = command(&[
        &"run",
        &path,
        &"--rate",
        &"max",
        &"--backend",
        &"cpu",
        &"--log-format",
        &"json",
    ]);
    run.stderr(std::fs::File::create(folder.path().join("log")).unwrap());
    let daemon = Daemon::spawn(run);
    let status = daemon.await_status(|status| status["scans"].as_u64() > Some(60));
    assert!(
        has_event(&status, "stage_restarted", "`perception`")
            && has_event(&status, "stage_restarted", "`world`")
    );
    // The ground in the blind ring was declared clear at the start, and has not been seen since.
    assert!(daemon.ask("what-is --at=2,0")["elevation"].is_number());
    assert_eq!(daemon.ask("what-if --path=0,0;15,0")["collides"], true);
    assert_eq!(daemon.stop("TERM"), Some(0));
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    let lines: Vec<Value> = log.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(
        lines
            .iter()
            .filter(|line| line["event"] == "stage_restarted" && line["level"] == "WARN")
            .count(),
        2
    );
}

#[test]
fn systemd_is_told_of_readiness_life_and_stopping() {
    let (folder, path) = configuration("simulator.seconds = 0.1");
    let name = folder.path().join("notify");
    let socket = UnixDatagram::bind(&name).unwrap();
    socket
        .set_read_timeout(Some(std::time::Duration::from_secs(300)))
        .unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "WATCHDOG_PID=$$ exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_egosphere"),
        "run",
    ]);
    shell
        .arg(path)
        .env("NOTIFY_SOCKET", &name)
        .env("WATCHDOG_USEC", "400000");
    let daemon = Daemon::spawn(shell);
    let mut messages = std::iter::repeat_with(|| {
        let mut bytes = [0; 256];
        let length = socket.recv(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes[..length]).into_owned()
    });
    assert_eq!(messages.next().unwrap(), "READY=1\n");
    assert!(
        messages
            .by_ref()
            .take(2)
            .all(|message| message.starts_with("WATCHDOG=1\n"))
    );
    assert_eq!(daemon.stop("TERM"), Some(0));
    assert!(messages.any(|message| message == "STOPPING=1\n"));
}

#[test]
fn a_paused_simulator_moves_a_scan_a_step() {
    let daemon = Daemon::configured("source.cameras = false", "1");
    daemon.await_status(|status| status["scans"].as_u64() > Some(2));
    daemon.ask("playback pause");
    let settled = |_: ()| {
        let is_there = |status: &Value| status["header"]["age"].as_f64().unwrap() < 0.021;
        daemon.await_status(is_there)["header"]["time_ns"]
            .as_i64()
            .unwrap()
    };
    let before = settled(());
    daemon.ask("playback step");
    let stepped = daemon
        .await_status(|status| status["header"]["time_ns"].as_i64() >= Some(before + 60_000_000));
    assert!(stepped["playback"] == "paused" && settled(()) <= before + 120_000_000);
    daemon.ask("playback resume");
    daemon.await_status(|status| status["header"]["time_ns"].as_i64() > Some(before + 500_000_000));
}

#[test]
fn the_doctor_names_each_fault_and_how_to_mend_it() {
    let (folder, well) = configuration("server.listen = '127.0.0.1:0'");
    let findings = json(&[&"doctor", &well, &"--state", &folder.path().join("state")]);
    assert!(
        findings["findings"]
            .as_array()
            .unwrap()
            .iter()
            .any(|row| row["subject"] == "state")
    );

    let (_folder, ill) = configuration(&format!(
        "server.listen = '0.0.0.0:0'\n[lidar.top]\ndriver = 'vlp16'\nlisten = '{}'",
        free_address()
    ));
    let output = command(&[&"doctor", &ill, &"--state", &well])
        .output()
        .unwrap();
    assert!(last_line_of_failure(&output).starts_with("error: top: "));
    let text = String::from_utf8(output.stdout).unwrap();
    for words in [
        "-> check its power",
        "needs a token",
        "no folder that may be written",
    ] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn bash_completes_a_command() {
    let script = json(&[&"completions", &"bash"])["script"]
        .as_str()
        .unwrap()
        .to_owned();
    let (_folder, path) = configuration(&script);
    let complete = "source \"$0\"; COMP_WORDS=(egosphere doc); COMP_CWORD=1; \
        _egosphere egosphere doc egosphere; echo \"${COMPREPLY[@]}\"";
    let output = std::process::Command::new("bash")
        .args(["-c", complete])
        .arg(path)
        .output()
        .unwrap();
    assert_eq!(output.stdout, b"doctor\n");
}
