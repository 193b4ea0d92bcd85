//! What a base station costs with many vehicles.
//!
//! `make bench-fleet VEHICLES=50`. One simulated vehicle drives at 5 m/s in real time, and all that
//! it publishes is recorded. That is replayed to a base station with a store, under so many names
//! from as many Zenoh sessions, each copy on ground of its own.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{anyhow, ensure};
use egosphere_proto::v1 as api;
use prost::Message;
use serde_json::Value;
use zenoh::{Session, Wait};

const SECONDS: u64 = 30;
/// From one copy to the next, northwards: a whole number of each level's tiles.
const APART_M: f64 = 1920.0;
const BINARY: &str = env!("CARGO_BIN_EXE_egosphere");

enum Said {
    Beacon(Box<api::Beacon>),
    Tile(api::SharedTile),
}

struct Daemon {
    process: Child,
    grpc: String,
    zenoh: String,
}

impl Daemon {
    fn start(folder: &Path, name: &str, text: &str) -> anyhow::Result<Self> {
        let zenoh = TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string();
        let path = folder.join(name).with_extension("toml");
        std::fs::write(
            &path,
            format!("{text}\nfleet.name = '{name}'\nfleet.listen = '{zenoh}'"),
        )?;
        let mut run = Command::new(BINARY);
        run.arg("run")
            .arg(path)
            .arg("--state")
            .arg(folder.join(name));
        run.args(["--listen", "127.0.0.1:0", "--json", "--log-level", "error"]);
        let (mut process, mut line) = (run.stdout(Stdio::piped()).spawn()?, String::new());
        process
            .stdout
            .take()
            .map(|out| BufReader::new(out).read_line(&mut line))
            .transpose()?;
        let grpc = serde_json::from_str::<Value>(&line)?["address"]
            .as_str()
            .unwrap_or_default()
            .to_owned();
        Ok(Self {
            process,
            grpc,
            zenoh,
        })
    }

    fn session(&self) -> anyhow::Result<Session> {
        let text = format!(
            "{{ mode: 'peer', listen: {{ endpoints: [] }}, connect: {{ endpoints: ['tcp/{}'] }}, \
             scouting: {{ multicast: {{ enabled: false }}, gossip: {{ enabled: false }} }} }}",
            self.zenoh
        );
        let opened = zenoh::Config::from_json5(&text).and_then(|config| zenoh::open(config).wait());
        opened.map_err(|error| anyhow!(error))
    }

    fn sharing(&self) -> anyhow::Result<Value> {
        let output = Command::new(BINARY)
            .args(["fleet", "status", "--json", "--server", &self.grpc])
            .output()?;
        Ok(serde_json::from_slice::<Value>(&output.stdout)?["sharing"].take())
    }

    /// Its processor seconds, and its resident megabytes.
    fn cost(&self) -> anyhow::Result<[f64; 2]> {
        let text = std::fs::read_to_string(format!("/proc/{}/stat", self.process.id()))?;
        let fields: Vec<f64> = text
            .split(' ')
            .map(|field| field.parse().unwrap_or_default())
            .collect();
        Ok([(fields[13] + fields[14]) / 100.0, fields[23] * 4096.0 / 1e6])
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

fn record(folder: &Path) -> anyhow::Result<Vec<(Duration, Said)>> {
    let vehicle = Daemon::start(
        folder,
        "vehicle",
        "source.cameras = false\nsimulator.course = 1000",
    )?;
    let session = vehicle.session()?;
    let heard = session
        .declare_subscriber("egosphere/v1/**")
        .wait()
        .map_err(|error| anyhow!(error))?;
    let (began, mut said, mut bytes) = (Instant::now(), Vec::new(), 0);
    while let Some(sample) = heard
        .recv()
        .ok()
        .filter(|_| began.elapsed().as_secs() < SECONDS)
    {
        let payload = sample.payload().to_bytes();
        bytes += payload.len() + sample.key_expr().len();
        said.push((
            began.elapsed(),
            match sample.key_expr().ends_with("beacon") {
                true => Said::Beacon(Box::new(api::Beacon::decode(&*payload)?)),
                false => Said::Tile(api::SharedTile::decode(&*payload)?),
            },
        ));
    }
    let [rate, messages] = [bytes as f64 / 1e3, said.len() as f64].map(|sum| sum / SECONDS as f64);
    println!(
        "A vehicle at 5 m/s sends {rate:.1} kB/s with their keys, in {messages:.0} messages a second."
    );
    Ok(said)
}

/// Gives the key's last part and the bytes.
fn copy(said: &Said, number: usize, keys: &mut BTreeSet<(u32, i32, i32)>) -> (String, Vec<u8>) {
    let (name, north) = (format!("copy{number}"), number as f64 * APART_M);
    match said {
        Said::Beacon(beacon) => {
            // With no digest, the base station asks it for nothing.
            let mut beacon = api::Beacon {
                name: name.clone(),
                digest: 0,
                ..(**beacon).clone()
            };
            let lists = [&mut beacon.movers, &mut beacon.fixtures]
                .into_iter()
                .flatten();
            let objects = lists
                .flat_map(|list| &mut list.objects)
                .chain(&mut beacon.body);
            objects
                .flat_map(|object| &mut object.middle)
                .for_each(|middle| middle.y += north);
            (format!("{name}/beacon"), beacon.encode_to_vec())
        }
        Said::Tile(tile) => {
            let mut tile = api::SharedTile {
                witnesses: vec![name.clone()],
                ..tile.clone()
            };
            let key = tile.key.get_or_insert_default();
            key.y += (north / (32.0 * tile.cell_size)).round() as i32;
            keys.insert((key.level, key.x, key.y));
            (
                format!("{name}/tiles/{}/{}/{}", key.level, key.x >> 6, key.y >> 6),
                tile.encode_to_vec(),
            )
        }
    }
}

fn main() -> anyhow::Result<()> {
    let count = std::env::args()
        .find_map(|word| word.parse().ok())
        .unwrap_or(50_usize);
    let folder = tempfile::tempdir()?;
    let said = record(folder.path())?;
    let base = Daemon::start(
        folder.path(),
        "base",
        "fleet.station = true\nfleet.epsg = 32632",
    )?;
    let sessions = (0..count)
        .map(|_| base.session())
        .collect::<anyhow::Result<Vec<_>>>()?;
    // The copies are spread over a second, as vehicles that started apart would be.
    let phase = |number: usize| Duration::from_secs_f64(number as f64 / count as f64);
    let mut plan: Vec<_> = (0..count)
        .flat_map(|number| {
            said.iter()
                .map(move |(at, said)| (*at + phase(number), number, said))
        })
        .collect();
    plan.sort_by_key(|(at, ..)| *at);
    sleep(Duration::from_secs(1));
    let ([seconds, megabytes], began, mut keys, mut tiles) =
        (base.cost()?, Instant::now(), BTreeSet::new(), 0);
    for (at, number, said) in plan {
        sleep(at.saturating_sub(began.elapsed()));
        let (key, bytes) = copy(said, number, &mut keys);
        tiles += u64::from(matches!(said, Said::Tile(_)));
        sessions[number]
            .put(format!("egosphere/v1/site/{key}"), bytes)
            .wait()
            .map_err(|error| anyhow!(error))?;
    }
    let (took, ended, cost) = (began.elapsed().as_secs_f64(), Instant::now(), base.cost()?);
    while base.sharing()?["received_tiles"] != tiles && ended.elapsed().as_secs() < 10 {}
    let (sharing, lag, share) = (
        base.sharing()?,
        ended.elapsed().as_secs_f64(),
        100.0 * (cost[0] - seconds) / took,
    );
    println!(
        "{count} of them for {took:.0} s: {tiles} messages of tiles, the last merged within {lag:.2} s."
    );
    println!(
        "The base station takes {share:.0} % of a core: {:.2} % a vehicle.",
        share / count as f64
    );
    println!(
        "It holds {} tiles, and has grown from {megabytes:.0} to {:.0} MB.",
        sharing["tiles"], cost[1]
    );
    ensure!(
        sharing["received_tiles"] == tiles && sharing["tiles"] == keys.len(),
        "it has not kept up: {sharing}"
    );
    Ok(())
}
