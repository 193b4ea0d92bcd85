//! The daemon's delays, while a recording's LiDAR comes in live: `make bench-load DRIVE=FOLDER`.

mod feed;
mod questions;
mod showing;

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::Context;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::send_request::Reading as Sent;
use egosphere_proto::v1::world_model_client::WorldModelClient;
use tokio::time::{Instant, sleep};
use tonic::transport::{Channel, Endpoint};

use self::feed::{feed, scans};
use self::questions::Clients;

const WARMING_UP: Duration = Duration::from_secs(7);
/// Of a row of each table.
const QUESTION_SECONDS: u32 = 10;
const SHOWING_SECONDS: u32 = 30;

/// The median and the 99th percentile, in milliseconds.
fn percentiles(mut delays: Vec<Duration>) -> [f64; 2] {
    delays.sort();
    [50, 99].map(|share| 1e3 * delays[delays.len() * share / 100].as_secs_f64())
}

async fn time_questions(endpoint: &Endpoint, clients: &Clients, daemon: u32) -> anyhow::Result<()> {
    let (mut world, mut idlers) = (WorldModelClient::new(endpoint.connect().await?), Vec::new());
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
        let delays = clients.ask_for(QUESTION_SECONDS).await?;
        let rate = delays.len() as f64 / start.elapsed().as_secs_f64();
        let [median, most] = percentiles(delays);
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
    Ok(())
}

async fn time_scans(endpoint: &Endpoint, clients: &Clients, start: Instant) -> anyhow::Result<()> {
    let world = WorldModelClient::new(endpoint.connect().await?);
    println!("\nfrom a scan to an answer  scans  median ms  99 % ms");
    for (name, asking) in [("alone", 0), ("with the questions", SHOWING_SECONDS)] {
        let showing = showing::delays(world.clone(), start, SHOWING_SECONDS);
        let (delays, _) = tokio::try_join!(showing, clients.ask_for(asking))?;
        let (scans, [median, most]) = (delays.len(), percentiles(delays));
        println!("{name:>24}{scans:>7}{median:>11.1}{most:>9.1}");
    }
    Ok(())
}

async fn measure(address: &str, daemon: u32, scans: Vec<[Sent; 2]>) -> anyhow::Result<()> {
    let (endpoint, start) = (
        Channel::from_shared(format!("http://{address}"))?,
        Instant::now(),
    );
    let feeding = tokio::spawn(feed(endpoint.connect().await?, scans, start));
    let clients = Clients::connect(address).await?;
    sleep(WARMING_UP).await;
    time_questions(&endpoint, &clients, daemon).await?;
    time_scans(&endpoint, &clients, start).await?;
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
