//! Daemons that meet over Zenoh on loopback.

mod network;
mod radio;
mod ros;
mod sharing;
mod tasks;

use std::ffi::OsStr;
use std::net::TcpListener;
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use egosphere_drivers::simulator::origin;
use serde_json::Value;

use crate::daemon::{Daemon, command, configuration};

/// A stand-in for a scenario's sensors of pose, as good as RTK.
const EXACT: &str = "source.poses = 'recorded'\n";
/// Tests share the cores, so a member may be slow without being gone.
const PATIENT: &str = "lost_after = 20\n";

fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    Builder::new()
        .name("far-end".to_owned())
        .spawn(work)
        .unwrap()
}

fn free_address() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().to_string()
}

/// `world` comes before the table `[fleet]`, and `keys` go in it.
fn member(name: &str, world: &str, keys: &str, flags: &[&dyn AsRef<OsStr>]) -> Daemon {
    let (_folder, path) = configuration(&format!("{world}\n[fleet]\nname = '{name}'\n{keys}"));
    let mut run = command(&[&"run", &path, &"--rate", &"max", &"--backend", &"cpu"]);
    run.args(flags);
    Daemon::spawn(run)
}

/// A vehicle that has driven a course of so many metres, and has ended.
fn driven(name: &str, [metres, seed]: [u32; 2], keys: &str) -> Daemon {
    let world = format!("source.cameras = false\n[simulator]\ncourse = {metres}\nseed = {seed}");
    let daemon = member(name, &world, keys, &[]);
    daemon.await_status(|status| status["ended"] == true);
    // It looks for news each second, so the last of its tiles come after the end.
    let mut last = Value::Null;
    loop {
        let digest = daemon.ask("fleet status")["members"][0]["digest"].take();
        if digest == last {
            return daemon;
        }
        last = digest;
        std::thread::sleep(Duration::from_millis(1500));
    }
}

/// A place of the simulated world, in UTM.
fn utm(x: f64, y: f64) -> String {
    let (_, [easting, northing]) = origin().unwrap();
    format!("{},{}", easting + x, northing + y)
}

/// The limit on tries is only there so that a fault fails the test instead of hanging it.
#[track_caller]
fn eventually(daemon: &Daemon, words: &str, holds: impl Fn(&Value) -> bool) -> Value {
    let mut answer = Value::Null;
    for _ in 0..600 {
        answer = daemon.ask(words);
        if holds(&answer) {
            return answer;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    panic!("`{words}` still gives {answer}");
}

fn in_contact(status: &Value) -> usize {
    let members = status["members"].as_array().unwrap().iter().skip(1);
    members
        .filter(|member| member["in_contact"] == true)
        .count()
}

/// Until it hears so many others, and all hold the same tiles as it does. Gives its status.
#[track_caller]
fn agreed(daemon: &Daemon, others: usize) -> Value {
    eventually(daemon, "fleet status", |status| {
        let members = status["members"].as_array().unwrap();
        in_contact(status) == others
            && status["sharing"]["tiles"].as_u64() > Some(0)
            && members
                .iter()
                .all(|member| member["digest"] == members[0]["digest"])
    })
}
