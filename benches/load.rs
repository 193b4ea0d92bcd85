//! Place queries from many clients, while a recording's LiDAR comes in live at 10 Hz.
//!
//! `make bench-load DRIVE=FOLDER`. Clients ask at a fixed pace, and a delay counts from when the
//! question was due, so a stall counts against every question that it held up.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::Context;
use egosphere_core::{Pose, Reading};
use egosphere_drivers::{Wanted, open_recording};
use egosphere_proto::v1::ingest_client::IngestClient;
use egosphere_proto::v1::send_request::Reading as Sent;
use egosphere_proto::v1::world_model_client::WorldModelClient;
use egosphere_proto::v1::{self as api, what_is_request::Question};
use futures_util::future::try_join_all;
use futures_util::stream::{self, StreamExt};
use h2::client::SendRequest;
use prost::Message;
use tokio::time::{Instant, sleep, sleep_until};
use tonic::codegen::Bytes;
use tonic::codegen::http::{Request, Uri};
use tonic::transport::Channel;

const CLIENTS: u32 = 64;
const QUERIES_A_SECOND: u32 = 10_000;
const SECONDS: u32 = 10;
const SCAN_INTERVAL: Duration = Duration::from_millis(100);

/// Each scan, after its pose.
fn scans(folder: &str) -> anyhow::Result<(String, Vec<[Sent; 2]>)> {
    let mut wanted = Wanted::default();
    wanted.cameras = false;
    let source = open_recording(folder.as_ref(), wanted)?;
    let lidar = source
        .description()
        .rig
        .lidars
        .first()
        .context("it has no LiDAR")?
        .clone();
    let (mut pose, mut scans) = (Pose::identity(), Vec::new());
    for reading in source {
        match reading? {
            Reading::Pose(fix) => pose = fix.map_from_body,
            Reading::Scan(scan) => {
                let ([x, y, z], turn) = (pose.translation.vector.into(), pose.rotation);
                let orientation = Some(api::Quaternion {
                    x: turn.i,
                    y: turn.j,
                    z: turn.k,
                    w: turn.w,
                });
                let pose = Some(api::Pose {
                    position: Some(api::Vector3 { x, y, z }),
                    orientation,
                });
                let values = scan
                    .points
                    .iter()
                    .flat_map(|point| point.position.into_iter().chain([point.intensity]));
                let points = values.flat_map(f32::to_le_bytes).collect();
                scans.push([
                    Sent::Pose(api::PoseReading {
                        pose,
                        ..Default::default()
                    }),
                    Sent::Scan(api::ScanReading {
                        points,
                        delays: Vec::new(),
                    }),
                ]);
            }
            _ => {}
        }
    }
    let (beams, columns, [low, high]) = (
        lidar.beams,
        lidar.columns,
        lidar.elevations.map(f64::to_degrees),
    );
    let configuration = format!(
        "vehicle.ground_centre = [0, 0, -1.73]\npose.driver = 'grpc'\n\
         [lidar.top]\ndriver = 'grpc'\nposition = [0, 0, 0]\nbeams = {beams}\n\
         columns = {columns}\nelevations_deg = [{low}, {high}]"
    );
    // The first may have come before any pose.
    Ok((configuration, scans.split_off(1)))
}

/// To and fro along the drive, for ever.
async fn feed(channel: Channel, scans: Vec<[Sent; 2]>) -> tonic::Result<()> {
    let (start, last) = (Instant::now(), scans.len() - 1);
    let readings = stream::iter((0..last).chain((1..=last).rev()).cycle().zip(0..)).then(
        move |(scan, tick): (usize, u32)| {
            let (readings, since) = (scans[scan].clone(), SCAN_INTERVAL * tick);
            async move {
                sleep_until(start + since).await;
                let time_ns = Some(since.as_nanos() as i64);
                stream::iter(readings.map(|sent| api::SendRequest {
                    time_ns,
                    reading: Some(sent),
                    ..Default::default()
                }))
            }
        },
    );
    IngestClient::new(channel)
        .send(readings.flatten())
        .await
        .map(drop)
}

/// It speaks bare HTTP/2, since a full client would take as much of the machine as the daemon does.
async fn ask(
    mut sender: SendRequest<Bytes>,
    client: u32,
    start: Instant,
) -> anyhow::Result<Vec<Duration>> {
    let (uri, mut delays) = (
        Uri::from_static("http://localhost/egosphere.v1.WorldModel/WhatIs"),
        Vec::new(),
    );
    for number in (client..SECONDS * QUERIES_A_SECOND).step_by(CLIENTS as usize) {
        let due = start + Duration::from_secs(1) * number / QUERIES_A_SECOND;
        sleep_until(due).await;
        let [x, y] = [(); 2].map(|()| 60.0 * fastrand::f64() - 30.0);
        let places = api::PlacesQuestion {
            points: vec![api::Point2 { x, y }],
            level: None,
        };
        let question = api::WhatIsRequest {
            frame: "body".to_owned(),
            question: Some(Question::Places(places)),
        };
        let request = Request::post(uri.clone())
            .header("content-type", "application/grpc")
            .body(())?;
        let (response, mut body) = sender.send_request(request, false)?;
        // Four zeros and a length under 128 are the prefix of a gRPC message.
        body.send_data(
            [vec![0; 4], question.encode_length_delimited_to_vec()]
                .concat()
                .into(),
            true,
        )?;
        let mut answer = response.await?.into_body();
        while let Some(data) = answer.data().await {
            answer.flow_control().release_capacity(data?.len())?;
        }
        anyhow::ensure!(
            answer
                .trailers()
                .await?
                .is_some_and(|end| end["grpc-status"] == "0")
        );
        delays.push(due.elapsed());
    }
    Ok(delays)
}

async fn connect(address: &str) -> anyhow::Result<SendRequest<Bytes>> {
    let stream = tokio::net::TcpStream::connect(address).await?;
    stream.set_nodelay(true)?;
    let (sender, connection) = h2::client::handshake(stream).await?;
    tokio::spawn(connection);
    Ok(sender)
}

async fn measure(address: &str, daemon: u32, scans: Vec<[Sent; 2]>) -> anyhow::Result<()> {
    let endpoint = Channel::from_shared(format!("http://{address}"))?;
    let feeding = tokio::spawn(feed(endpoint.connect().await?, scans));
    let channels = try_join_all((0..CLIENTS).map(|_| connect(address))).await?;
    let (mut world, mut idlers) = (WorldModelClient::new(endpoint.connect().await?), Vec::new());
    sleep(Duration::from_secs(7)).await;
    println!("idle subscribers  queries/s  median ms  99 % ms  scans  dropped  resident MB");
    for subscribers in [0, 10, 10] {
        while idlers.len() < subscribers {
            let map = Some(api::MapSubscription::default());
            let request = api::SubscribeRequest {
                map,
                entities: true,
                ..Default::default()
            };
            idlers.push(
                WorldModelClient::new(endpoint.connect().await?)
                    .subscribe(request)
                    .await?,
            );
        }
        let (before, start) = (
            world
                .get_status(api::GetStatusRequest {})
                .await?
                .into_inner(),
            Instant::now(),
        );
        let clients = channels
            .iter()
            .zip(0..)
            .map(|(channel, client)| tokio::spawn(ask(channel.clone(), client, start)));
        let mut delays = try_join_all(clients)
            .await?
            .into_iter()
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        let rate = delays.len() as f64 / start.elapsed().as_secs_f64();
        delays.sort();
        let [median, most] =
            [50, 99].map(|share| 1e3 * delays[delays.len() * share / 100].as_secs_f64());
        let after = world
            .get_status(api::GetStatusRequest {})
            .await?
            .into_inner();
        let (scans, dropped) = (
            after.scans - before.scans,
            after.dropped_readings - before.dropped_readings,
        );
        let pages = std::fs::read_to_string(format!("/proc/{daemon}/statm"))?;
        let megabytes =
            pages.split(' ').nth(1).context("statm")?.parse::<u64>()? * 4096 / 1_000_000;
        println!(
            "{subscribers:>16}{rate:>11.0}{median:>11.2}{most:>9.2}\
             {scans:>7}{dropped:>9}{megabytes:>13}"
        );
    }
    anyhow::ensure!(
        !feeding.is_finished(),
        "the scans stopped: {:?}",
        feeding.await?
    );
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let drive = std::env::args()
        .skip(1)
        .find(|word| !word.starts_with("--"));
    let ((configuration, scans), folder) = (
        scans(&drive.context("give a drive's folder")?)?,
        tempfile::tempdir()?,
    );
    let path = folder.path().join("egosphere.toml");
    std::fs::write(&path, configuration)?;
    let mut daemon = Command::new(env!("CARGO_BIN_EXE_egosphere"))
        .args(["run", "--listen", "127.0.0.1:0", "--json"])
        .arg(path)
        .stdout(Stdio::piped())
        .spawn()?;
    let line = BufReader::new(daemon.stdout.take().context("stdout")?)
        .lines()
        .next();
    let started: serde_json::Value = line.context("the daemon did not start")??.parse()?;
    let outcome = measure(
        started["address"].as_str().context("address")?,
        daemon.id(),
        scans,
    )
    .await;
    daemon.kill()?;
    outcome
}
