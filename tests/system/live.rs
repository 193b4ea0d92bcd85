//! Live sensors, through the daemon: LiDAR packets and NMEA on loopback, and readings over gRPC.

use std::io::Write;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::path::Path;
use std::time::Duration;

use egosphere_core::{Reading, Skew};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::ingest_client::IngestClient;
use egosphere_proto::v1::send_request::Reading as Sent;
use egosphere_runtime::Setup;
use serde_json::Value;
use tonic::Code;

use crate::daemon::{Daemon, configuration, failure, json};

/// A loopback address that nothing listens on.
pub(crate) fn free_address() -> SocketAddr {
    UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
}

pub(crate) fn sensor<'a>(status: &'a Value, name: &str) -> &'a Value {
    let mut sensors = status["sensors"].as_array().unwrap().iter();
    sensors.find(|sensor| sensor["name"] == name).unwrap()
}

pub(crate) fn has_event(status: &Value, kind: &str, words: &str) -> bool {
    let mut events = status["events"].as_array().unwrap().iter();
    events.any(|event| event["kind"] == kind && event["message"].as_str().unwrap().contains(words))
}

/// A VLP-16 that turns in 75 packets, 1 m over level ground and inside a round wall 10 m away.
fn vlp_16(number: u32) -> Vec<u8> {
    let returns = (0..32).flat_map(|laser| {
        let elevation = f64::from(laser % 16 - if laser % 2 == 0 { 15 } else { 0 }).to_radians();
        let range = (10.0 / elevation.cos()).min(if elevation < 0.0 {
            -1.0 / elevation.sin()
        } else {
            99.0
        });
        let [low, high] = ((range / 0.002) as u16).to_le_bytes();
        [low, high, 9]
    });
    let azimuth = |block: u32| (((12 * number + block) * 40 % 36_000) as u16).to_le_bytes();
    let blocks = (0..12).flat_map(|block| {
        [0xff, 0xee]
            .into_iter()
            .chain(azimuth(block))
            .chain(returns.clone())
    });
    blocks
        .chain((number * 1327).to_le_bytes())
        .chain([0x37, 0x22])
        .collect()
}

/// At about the sensor's own pace.
pub(crate) fn send(to: SocketAddr, packets: impl Iterator<Item = Vec<u8>>) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    for packet in packets {
        socket.send_to(&packet, to).unwrap();
        std::thread::sleep(Duration::from_micros(1300));
    }
}

fn standing(name: &str, driver: &str, listen: SocketAddr) -> String {
    format!("[lidar.{name}]\ndriver = '{driver}'\nlisten = '{listen}'\nposition = [0, 0, 1]\n")
}

fn run(text: &str, more: &[&dyn AsRef<std::ffi::OsStr>]) -> Daemon {
    let (_folder, path) = configuration(text);
    Daemon::start(
        &[
            &[&"run" as &dyn AsRef<_>, &path, &"--backend", &"cpu"][..],
            more,
        ]
        .concat(),
    )
}

#[test]
fn a_lidar_on_udp_is_mapped_with_its_losses_counted_while_another_never_starts() {
    let (front, rear) = (free_address(), free_address());
    let daemon = run(
        &(standing("front", "VLP-16", front) + &standing("rear", "vlp32c", rear)),
        &[&"--poses", &"fixed"],
    );
    let is_sent = |number: &u32| !((150..220).contains(number) && number % 10 < 3);
    send(front, (0..375).filter(is_sent).map(vlp_16));
    let status = daemon.await_status(|status| has_event(status, "sensor_lost", "`front`"));
    let front_status = sensor(&status, "front");
    assert!(
        front_status["lost_packets"].as_u64().unwrap() >= 21 && front_status["partial_scans"] != 0,
        "{front_status}"
    );
    assert!(
        has_event(&status, "sensor_lost", "no packets come")
            && sensor(&status, "rear")["stale"] == true
    );
    let (wall, ground) = (
        daemon.ask("what-is --at=-7.05,7.05"),
        daemon.ask("what-is --at=0,3.7 --level 1"),
    );
    assert!(
        wall["obstacle"].as_f64().unwrap() > 0.5 && wall["header"]["stale"] == true,
        "{wall}"
    );
    assert!(
        ground["elevation"].as_f64().unwrap().abs() < 0.05,
        "{ground}"
    );
    send(front, (375..600).map(vlp_16));
    daemon.await_status(|status| has_event(status, "sensor_back", "`front`"));
    let outages = daemon.ask("what-is --events --kind outage");
    assert!(
        outages["events"][0]["parts"].as_array().unwrap().len() >= 2,
        "{outages}"
    );
}

#[test]
fn packets_of_another_model_are_refused_by_name_and_init_finds_the_right_one() {
    let listen = free_address();
    let daemon = run(&standing("top", "hdl32e", listen), &[&"--poses", &"fixed"]);
    send(listen, (0..150).map(vlp_16));
    let status = daemon
        .await_status(|status| has_event(status, "sensor_lost", "are a VLP-16's, not a HDL-32E's"));
    assert_eq!(status["scans"], 0);
    let (_folder, path) = configuration(&standing("top", "vlp16", listen));
    assert!(failure(&[&"run", &path]).contains(&format!("UDP {listen}: cannot listen")));
    drop(daemon);

    let out = path.with_file_name("found.toml");
    std::thread::scope(|scope| {
        let init =
            scope.spawn(|| json(&[&"init", &"--lidar", &listen.to_string(), &"--out", &out]));
        send(
            listen,
            (0..).take_while(|_| !init.is_finished()).map(vlp_16),
        );
    });
    assert_eq!(Setup::open(&out, None).unwrap().rig.lidars[0].beams, 16);
}

fn gga(latitude: &str) -> Vec<u8> {
    let body =
        format!("GNGGA,120000.00,{latitude},N,00824.3000,E,4,12,0.8,110.2,M,47.5,M,1.0,0000");
    format!(
        "${body}*{:02X}\r\n",
        body.bytes().fold(0, |sum, byte| sum ^ byte)
    )
    .into_bytes()
}

#[test]
fn nmea_comes_over_udp_and_over_a_tcp_connection_that_is_made_again_when_it_breaks() {
    let (listen, server) = (free_address(), TcpListener::bind("127.0.0.1:0").unwrap());
    let start = |link: String| {
        run(
            &format!("lidar.top.driver = 'grpc'\n[gnss]\ndriver = 'nmea'\n{link}"),
            &[&"--poses", &"fixed"],
        )
    };
    let fixes = |count: u64| move |status: &Value| sensor(status, "gnss")["readings"] == count;
    let daemon = start(format!("listen = '{listen}'"));
    send(listen, [gga("4900.6000")].into_iter());
    daemon.await_status(fixes(1));
    let daemon = start(format!("connect = '{}'", server.local_addr().unwrap()));
    for count in 1..=2 {
        server
            .accept()
            .unwrap()
            .0
            .write_all(&gga("4900.6000"))
            .unwrap();
        daemon.await_status(fixes(count));
    }
    daemon.await_status(|status| {
        has_event(status, "sensor_lost", "it was closed")
            && has_event(status, "sensor_back", "gnss")
    });
}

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
