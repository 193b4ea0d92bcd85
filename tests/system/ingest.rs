//! Readings that are sent over gRPC: their map, their recording, and too many of them.

use std::path::Path;

use egosphere_core::{Reading, Skew};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::ingest_client::IngestClient;
use egosphere_proto::v1::send_request::Reading as Sent;
use egosphere_runtime::Setup;
use serde_json::Value;
use tonic::Code;

use crate::daemon::{Daemon, configuration, has_event, json, run};

fn request(reading: Sent) -> api::SendRequest {
    api::SendRequest {
        reading: Some(reading),
        wait: true,
        ..Default::default()
    }
}

/// `late` nanoseconds are added to the times of scans.
pub(crate) fn as_sent(reading: &Reading, late: i64) -> api::SendRequest {
    let vector = |vector: &nalgebra::Vector3<f64>| {
        Some(api::Vector3 {
            x: vector.x,
            y: vector.y,
            z: vector.z,
        })
    };
    let bytes = |values: &[f32]| {
        values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect()
    };
    let image = |image: &egosphere_core::RawImage| api::RawImage {
        format: image.format().to_string(),
        width: image.size().width as u32,
        height: image.size().height as u32,
        data: image.bytes().to_vec(),
        ..Default::default()
    };
    let sent = match reading {
        Reading::Pose(fix) => {
            let [x, y, z, w] = fix.map_from_body.rotation.coords.into();
            let pose = api::Pose {
                position: vector(&fix.map_from_body.translation.vector),
                orientation: Some(api::Quaternion { x, y, z, w }),
            };
            Sent::Pose(api::PoseReading {
                pose: Some(pose),
                ..Default::default()
            })
        }
        Reading::Scan(scan) => {
            let points: Vec<f32> = scan
                .points
                .iter()
                .flat_map(|point| point.position.into_iter().chain([point.intensity]))
                .collect();
            let delays = if let Skew::Delays(delays) = &scan.skew {
                bytes(delays)
            } else {
                Vec::new()
            };
            Sent::Scan(api::ScanReading {
                points: bytes(&points),
                delays,
            })
        }
        Reading::Frame(frame) => Sent::Frame(api::FrameReading {
            image: Some(image(&frame.image)),
            second: frame.second.as_ref().map(image),
        }),
        Reading::Imu(sample) => Sent::Imu(api::ImuReading {
            angular_velocity: vector(&sample.angular_velocity),
            acceleration: vector(&sample.acceleration),
        }),
        Reading::Wheels(wheels) => Sent::Wheels(api::WheelsReading {
            speed: wheels.speed,
            turn_rate: wheels.turn_rate,
            pose: None,
        }),
        Reading::Gnss(fix) => Sent::Gnss(api::GnssReading {
            latitude: fix.latitude,
            longitude: fix.longitude,
            height: fix.height,
            ..Default::default()
        }),
        other => panic!("{other:?}"),
    };
    let late = if matches!(reading, Reading::Scan(_)) {
        late
    } else {
        0
    };
    api::SendRequest {
        time_ns: Some(reading.time().nanos() + late),
        ..request(sent)
    }
}

pub(crate) fn ingest(
    daemon: &Daemon,
    requests: Vec<api::SendRequest>,
) -> Result<u64, tonic::Status> {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let mut client = IngestClient::new(daemon.channel().await);
        Ok(client
            .send(tokio_stream::iter(requests))
            .await?
            .into_inner()
            .readings)
    })
}

/// The simulator's rig, with a LiDAR whose clock runs a quarter of a second ahead.
const SENT_RIG: &str = "pose.driver = 'grpc'\nvehicle.start_clear_radius = 4.2\n\
    [lidar.lidar]\ndriver = 'grpc'\nposition = [0, 0, 1.8]\nclock_offset = -0.25\n\
    [camera.camera]\ndriver = 'grpc'\nposition = [1.2, 0.15, 1.5]\nrotation_deg = [0, 8, 0]\n\
    size = [320, 192]\nfocal = 240\ndepth = 'stereo'\nbaseline = 0.3";
const REGION: &str = "what-is --region=-20,-20,20,20 --layers elevation,obstacle,red";

fn simulated(seconds: f64) -> Vec<api::SendRequest> {
    let setup = Setup::from_toml(
        Path::new("drive"),
        &format!("simulator.seconds = {seconds}"),
    )
    .unwrap();
    setup
        .source
        .map(|reading| as_sent(&reading.unwrap(), 250_000_000))
        .collect()
}

fn map_of(daemon: &Daemon) -> Value {
    daemon.await_status(|status| status["scans"] == 10 && status["frames"] == 10);
    let layers = daemon.ask(REGION)["layers"].take();
    assert!(
        layers
            .to_string()
            .split(',')
            .filter(|value| value.contains('.'))
            .count()
            > 2000
    );
    layers
}

#[test]
fn readings_over_grpc_give_the_map_that_they_give_directly_and_so_does_their_recording_after_a_kill()
 {
    let folder = tempfile::tempdir().unwrap();
    let recording = folder.path().join("live.mcap");
    let daemon = run(SENT_RIG, &[&"--record", &recording]);
    assert_eq!(ingest(&daemon, simulated(1.0)).unwrap(), 70);
    let live = map_of(&daemon);
    assert!(live == map_of(&Daemon::after(1.0)));
    let is_flushed =
        |_: &Value| json(&[&"inspect", &recording])["topics"]["/pose"]["messages"] == 50;
    daemon.await_status(is_flushed);
    assert_eq!(daemon.stop("KILL"), None);
    assert!(
        live == map_of(&Daemon::start(&[
            &"run",
            &recording,
            &"--rate",
            &"max",
            &"--backend",
            &"cpu"
        ]))
    );
}

#[test]
fn wrong_readings_are_refused_with_their_cause() {
    let daemon = run(SENT_RIG, &[]);
    let scan = |bytes: usize| {
        request(Sent::Scan(api::ScanReading {
            points: vec![0; bytes],
            ..Default::default()
        }))
    };
    let tiny = api::RawImage {
        format: "grey8".to_owned(),
        width: 1,
        height: 1,
        stride: 0,
        data: vec![0],
    };
    let cases = [
        (
            api::SendRequest::default(),
            Code::InvalidArgument,
            "it holds no reading",
        ),
        (scan(17), Code::InvalidArgument, "16 bytes each"),
        (
            api::SendRequest {
                sensor: "top".to_owned(),
                ..scan(16)
            },
            Code::InvalidArgument,
            "the choices are lidar",
        ),
        (
            request(Sent::Pose(Default::default())),
            Code::InvalidArgument,
            "it has no pose",
        ),
        (
            request(Sent::Imu(Default::default())),
            Code::FailedPrecondition,
            "has no imu",
        ),
        (
            request(Sent::Frame(api::FrameReading {
                image: Some(tiny),
                second: None,
            })),
            Code::InvalidArgument,
            "are 320x192",
        ),
    ];
    for (wrong, code, words) in cases {
        let status = ingest(&daemon, vec![wrong]).unwrap_err();
        assert!(
            status.code() == code && status.message().contains(words),
            "{status}"
        );
    }
    assert_eq!(
        ingest(&Daemon::after(0.1), vec![scan(16)])
            .unwrap_err()
            .code(),
        Code::FailedPrecondition
    );
}

#[test]
fn a_full_disk_stops_the_recording_and_not_the_daemon() {
    let (folder, path) = configuration("simulator.seconds = 6\nsource.cameras = false");
    let recording = folder.path().join("full.mcap");
    // A limit on the size of files stands for the disk's.
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 6000; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_egosphere"),
        "run",
    ]);
    limited
        .arg(&path)
        .args(["--rate", "max", "--backend", "cpu", "--record"])
        .arg(&recording);
    let status = Daemon::spawn(limited).await_status(|status| status["ended"] == true);
    assert!(
        status["scans"] == 60 && has_event(&status, "recording_stopped", "full.mcap"),
        "{status}"
    );
    let summary = json(&[&"map", &recording, &"--out", &folder.path().join("out")]);
    assert!(
        (1..60).contains(&summary["scans"].as_u64().unwrap()),
        "{summary}"
    );
}

#[test]
fn readings_that_come_too_fast_have_work_shed_and_status_says_so() {
    let (daemon, mut requests) = (run(SENT_RIG, &[&"--threads", &"1"]), simulated(3.0));
    requests.iter_mut().for_each(|request| request.wait = false);
    ingest(&daemon, requests).unwrap();
    let status = daemon.await_status(|status| has_event(status, "work_shed", "camera_entities"));
    assert!(
        status["dropped_readings"].as_u64() > Some(0) && status["shed"][0] == "camera_entities",
        "{status}"
    );
}
