//! The `egosphere` binary, run as a user runs it.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use egosphere_proto::v1::world_model_client::WorldModelClient;
use serde_json::Value;
use tempfile::TempDir;
use tonic::transport::Channel;

pub(crate) fn command(words: &[&dyn AsRef<OsStr>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_egosphere"));
    command.args(words);
    command
}

/// Runs a command that must succeed, and gives its JSON.
pub(crate) fn json(words: &[&dyn AsRef<OsStr>]) -> Value {
    let output = command(words).arg("--json").output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Runs a command that must fail, and gives its last line.
pub(crate) fn failure(words: &[&dyn AsRef<OsStr>]) -> String {
    last_line_of_failure(&command(words).output().unwrap())
}

pub(crate) fn last_line_of_failure(output: &Output) -> String {
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        matches!(output.status.code(), Some(1 | 2)),
        "{}: {errors}",
        output.status
    );
    errors.lines().last().unwrap().to_owned()
}

/// A folder that holds `egosphere.toml` with this text.
pub(crate) fn configuration(text: &str) -> (TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("egosphere.toml");
    std::fs::write(&path, text).unwrap();
    (folder, path)
}

pub(crate) fn sensor<'a>(status: &'a Value, name: &str) -> &'a Value {
    let mut sensors = status["sensors"].as_array().unwrap().iter();
    sensors.find(|sensor| sensor["name"] == name).unwrap()
}

pub(crate) fn has_event(status: &Value, kind: &str, words: &str) -> bool {
    let mut events = status["events"].as_array().unwrap().iter();
    events.any(|event| event["kind"] == kind && event["message"].as_str().unwrap().contains(words))
}

/// Sends one by its name.
pub(crate) fn signal(process: &Child, name: &str) {
    let kill = format!("kill -{name} {}", process.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

/// A daemon with this configuration, in real time.
pub(crate) fn run(text: &str, more: &[&dyn AsRef<OsStr>]) -> Daemon {
    let (_folder, path) = configuration(text);
    Daemon::start(
        &[
            &[&"run" as &dyn AsRef<_>, &path, &"--backend", &"cpu"][..],
            more,
        ]
        .concat(),
    )
}

/// A daemon on a free loopback port. It is killed when dropped.
pub(crate) struct Daemon {
    pub(crate) process: Child,
    pub(crate) address: String,
}

impl Daemon {
    pub(crate) fn start(words: &[&dyn AsRef<OsStr>]) -> Self {
        Self::spawn(command(words))
    }

    pub(crate) fn spawn(mut command: Command) -> Self {
        let mut process = command
            .args(["--listen", "127.0.0.1:0", "--json"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let started: Value = serde_json::from_str(&line).unwrap();
        Self {
            process,
            address: started["address"].as_str().unwrap().to_owned(),
        }
    }

    pub(crate) fn configured(text: &str, rate: &str) -> Self {
        let (_folder, path) = configuration(text);
        Self::start(&[&"run", &path, &"--rate", &rate, &"--backend", &"cpu"])
    }

    /// One that has taken in this much of the default simulator.
    pub(crate) fn after(seconds: f64) -> Self {
        let daemon = Self::configured(&format!("simulator.seconds = {seconds}"), "max");
        daemon.await_status(|status| status["ended"] == true);
        daemon
    }

    /// `words` are apart by spaces.
    pub(crate) fn ask(&self, words: &str) -> Value {
        let words: Vec<&str> = words
            .split(' ')
            .chain(["--server", &self.address])
            .collect();
        json(
            &words
                .iter()
                .map(|word| word as &dyn AsRef<OsStr>)
                .collect::<Vec<_>>(),
        )
    }

    /// The limit on tries is only there so that a broken daemon fails the test instead of hanging
    /// it.
    pub(crate) fn await_status(&self, is_reached: impl Fn(&Value) -> bool) -> Value {
        let mut statuses = (0..6000).map(|_| {
            std::thread::sleep(Duration::from_millis(50));
            self.ask("status")
        });
        statuses.find(is_reached).unwrap()
    }

    /// `head` is a method, a path and any headers, a line each. Gives the status and all the rest.
    pub(crate) fn http(&self, head: &str, body: &str) -> (u16, String) {
        let (first, headers) = head.split_once('\n').unwrap_or((head, ""));
        let usual = [
            format!("Host: {}", self.address),
            "Content-Type: application/json".to_owned(),
            format!("Content-Length: {}", body.len()),
        ];
        let usual = usual
            .iter()
            .filter(|line| !headers.contains(line.split(' ').next().unwrap()));
        let lines: String = headers
            .lines()
            .chain(usual.map(|line| &**line))
            .map(|line| format!("{line}\r\n"))
            .collect();
        let (mut stream, mut answer) = (
            std::net::TcpStream::connect(&self.address).unwrap(),
            Vec::new(),
        );
        let request = format!("{first} HTTP/1.1\r\n{lines}Connection: close\r\n\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        // A refusal may close the connection with the body unread, which resets it.
        stream.read_to_end(&mut answer).ok();
        let answer = String::from_utf8_lossy(&answer);
        (answer[9..12].parse().unwrap(), answer[12..].to_owned())
    }

    pub(crate) async fn channel(&self) -> Channel {
        Channel::from_shared(format!("http://{}", self.address))
            .unwrap()
            .connect()
            .await
            .unwrap()
    }

    pub(crate) async fn client(&self) -> WorldModelClient<Channel> {
        WorldModelClient::new(self.channel().await)
    }

    /// A figure of `/proc/PID/status`, in megabytes.
    pub(crate) fn megabytes(&self, name: &str) -> f64 {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(name)).unwrap();
        line.split_whitespace()
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
            / 1024.0
    }

    /// Sends a signal by name, and gives the exit code.
    pub(crate) fn stop(mut self, signal: &str) -> Option<i32> {
        self::signal(&self.process, signal);
        self.process.wait().unwrap().code()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}
