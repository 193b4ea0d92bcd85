//! A Velodyne or an Ouster that sends its packets over UDP.

use std::io::ErrorKind;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::path::Path;
use std::time::{Duration, Instant};

use egosphere_core::{Lidar, Reading, Sensor, vocabulary};

use super::clock::now;
use super::thread::spawn;
use super::udp::{LARGEST_DATAGRAM, bind, failure};
use crate::FileError;
use crate::intake::Intake;
use crate::packets::{Decoder, Ouster, Sweeps, Velodyne};

/// A Velodyne's model is judged from this many packets.
const PACKETS_JUDGED: usize = 8;
const SILENCE: Duration = Duration::from_secs(1);

vocabulary! {
    /// The LiDARs whose packets are read.
    #[non_exhaustive]
    pub enum LidarModel as "LiDAR" {
        /// Velodyne's VLP-16, or Puck.
        Vlp16 = "vlp16",
        /// Velodyne's VLP-32C.
        Vlp32c = "vlp32c",
        /// Velodyne's HDL-32E.
        Hdl32e = "hdl32e",
        /// Any of Ouster's OS sensors, by its metadata.
        Ouster = "ouster",
    }
}

impl LidarModel {
    fn velodyne(self) -> Option<Velodyne> {
        Velodyne::named(match self {
            Self::Vlp16 => "VLP-16",
            Self::Vlp32c => "VLP-32C",
            Self::Hdl32e => "HDL-32E",
            Self::Ouster => return None,
        })
    }
}

/// A LiDAR's packets, and where they arrive.
pub struct LidarFeed {
    decoder: Box<dyn Decoder>,
    /// The usual columns of a Velodyne.
    columns: Option<usize>,
    listen: SocketAddr,
    sender: Option<IpAddr>,
}

impl LidarFeed {
    /// An Ouster needs its `metadata`. With a `sender`, packets from elsewhere are ignored.
    pub fn new(
        model: LidarModel,
        metadata: Option<&Path>,
        listen: SocketAddr,
        sender: Option<IpAddr>,
    ) -> Result<Self, FileError> {
        let velodyne = model.velodyne();
        let columns = velodyne.as_ref().map(Velodyne::columns);
        let decoder: Box<dyn Decoder> = match (velodyne, metadata) {
            (Some(velodyne), _) => Box::new(velodyne),
            (_, Some(metadata)) => Box::new(Ouster::read(metadata)?),
            _ => return Err(failure(listen, "an Ouster needs its `metadata`")),
        };
        Ok(Self {
            decoder,
            columns,
            listen,
            sender,
        })
    }

    /// Fills in what is known of the model.
    pub fn lidar(&self, mut lidar: Lidar) -> Lidar {
        lidar.columns = self.columns.unwrap_or(lidar.columns);
        self.decoder.lidar(lidar)
    }

    pub(super) fn start(self, index: usize, intake: Intake) -> Result<(), FileError> {
        let socket = bind(self.listen)?;
        spawn(&format!("lidar-{index}"), move || {
            self.receive(&socket, index, &intake)
        })
    }

    fn receive(&self, socket: &UdpSocket, lidar: usize, intake: &Intake) {
        let (device, mut buffer) = ((Sensor::Lidar(lidar), 0), vec![0; LARGEST_DATAGRAM]);
        let (mut sweeps, mut judge) = (Sweeps::default(), Judge::default());
        let (mut heard, mut complaint) = (Instant::now(), None);
        while !intake.is_closed() {
            match socket.recv_from(&mut buffer) {
                Ok((_, from))
                    if self
                        .sender
                        .is_some_and(|sender| sender != from.ip().to_canonical()) => {}
                Ok((length, _)) => match judge.check(&*self.decoder, &buffer[..length]) {
                    Ok(()) => {
                        self.decoder.decode(&buffer[..length], now(), &mut sweeps);
                        (heard, complaint) = (Instant::now(), None);
                    }
                    Err(cause) => {
                        complaint = Some(cause);
                        if judge.verdict.is_some() {
                            sweeps = Sweeps::default();
                        }
                    }
                },
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(_) => sweeps.finish(),
            }
            while let Some(mut scan) = sweeps.take_whole() {
                scan.lidar = lidar;
                intake.regain(device);
                intake.send(Reading::Scan(scan));
            }
            if heard.elapsed() > SILENCE {
                intake.lose(
                    device,
                    failure(
                        self.listen,
                        complaint.as_deref().unwrap_or("no packets come"),
                    ),
                );
            }
        }
    }
}

/// Checks that packets are of the configured model. All Velodynes' are of one size, so the first
/// few are let through while it makes up its mind.
#[derive(Default)]
struct Judge {
    first: Vec<Vec<u8>>,
    verdict: Option<String>,
}

impl Judge {
    fn check(&mut self, decoder: &dyn Decoder, payload: &[u8]) -> Result<(), String> {
        if !decoder.accepts(payload) {
            return Err(format!(
                "packets of {} bytes come, which a {} does not send",
                payload.len(),
                decoder.model()
            ));
        }
        if Velodyne::is_packet(payload) && self.first.len() < PACKETS_JUDGED {
            self.first.push(payload.to_vec());
            let payloads: Vec<&[u8]> = self.first.iter().map(Vec::as_slice).collect();
            let (found, expected) = (
                Velodyne::recognise(&payloads).map(|found| found.model()),
                decoder.model(),
            );
            self.verdict = match found {
                _ if payloads.len() < PACKETS_JUDGED => None,
                Ok(found) => (found != expected)
                    .then(|| format!("the packets are a {found}'s, not a {expected}'s")),
                Err(cause) => Some(cause),
            };
        }
        self.verdict.clone().map_or(Ok(()), Err)
    }
}

/// Listens for a second, and gives the model that sends there. Whatever is not a Velodyne and sends
/// large packets is taken for an Ouster.
pub fn listen_for_lidar(listen: SocketAddr) -> Result<LidarModel, FileError> {
    const LEAST_OUSTER_BYTES: usize = 1280;
    let (socket, start) = (bind(listen)?, Instant::now());
    let (mut buffer, mut payloads) = (vec![0; LARGEST_DATAGRAM], Vec::new());
    while start.elapsed() < SILENCE && payloads.len() < PACKETS_JUDGED {
        match socket.recv(&mut buffer) {
            Ok(length) if Velodyne::is_packet(&buffer[..length]) => {
                payloads.push(buffer[..length].to_vec())
            }
            Ok(LEAST_OUSTER_BYTES..) => return Ok(LidarModel::Ouster),
            _ => {}
        }
    }
    let payloads: Vec<&[u8]> = payloads.iter().map(Vec::as_slice).collect();
    let found = (!payloads.is_empty())
        .then(|| Velodyne::recognise(&payloads))
        .transpose();
    let name = found
        .map_err(|cause| failure(listen, cause))?
        .map(|found| found.model());
    let is_found =
        |model: &&LidarModel| name.is_some() && model.velodyne().map(|known| known.model()) == name;
    LidarModel::ALL
        .iter()
        .find(is_found)
        .copied()
        .ok_or_else(|| failure(listen, "no LiDAR's packets come"))
}
