//! A pcap or pcapng capture of a LiDAR's packets, as a recording. It is streamed.

mod datagrams;
mod frames;
#[cfg(test)]
mod tests;

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use egosphere_core::{Lidar, Pose, Reading};

use self::datagrams::{Datagram, Datagrams};
use crate::packets::{Decoder, Ouster, Sweeps, Velodyne};
use crate::{Description, FileError, Source, Wanted, files, scans};

/// A sensor is looked for among this many datagrams, and judged from this many of its own.
const DATAGRAMS_SEARCHED: usize = 100_000;
const DATAGRAMS_JUDGED: usize = 32;

struct Capture {
    description: Description,
    datagrams: Datagrams,
    decoder: Box<dyn Decoder>,
    stream: (IpAddr, u16),
    sweeps: Sweeps,
    has_warned: bool,
    /// Of the payloads that have been decoded.
    bytes: usize,
}

/// Whether the name is that of a packet capture.
pub fn is_capture(path: &Path) -> bool {
    files::has_extension(path, &["pcap", "pcapng", "cap"])
}

/// Opens a capture of a Velodyne's or an Ouster's packets. An Ouster's `metadata` is looked for
/// beside the capture if it is not given.
pub fn open_capture(
    path: &Path,
    metadata: Option<&Path>,
    wanted: Wanted,
) -> Result<Box<dyn Source>, FileError> {
    // The first sweep may be a sliver, so the sensor is judged from the fuller of two.
    let mut trial = Capture::open(path, identify(path, metadata)?)?;
    let sweeps: Vec<_> = trial.by_ref().flatten().take(2).collect();
    let points = sweeps.iter().filter_map(|reading| match reading {
        Reading::Scan(scan) => Some(&scan.points),
        _ => None,
    });
    let fullest = points.max_by_key(|points| points.len());
    let estimate = fullest.and_then(|points| scans::estimate(points).ok());
    let (estimate, height) = estimate.unwrap_or_default();
    let lidar = trial.decoder.lidar(Lidar {
        body_from_sensor: Pose::identity(),
        ..estimate
    });

    let mut capture = Capture::open(path, (trial.decoder, trial.stream))?;
    let description = &mut capture.description;
    description
        .rig
        .lidars
        .extend(wanted.lidars.then_some(lidar));
    description.ground_centre[2] = -height;
    description.readings = Some(trial.datagrams.length * sweeps.len() / trial.bytes.max(1));
    Ok(Box::new(capture))
}

impl Capture {
    fn open(path: &Path, (decoder, stream): Identified) -> Result<Self, FileError> {
        Ok(Self {
            description: Description {
                kind: "LiDAR capture",
                sensor: Some(decoder.model()),
                missing_poses: Some(FileError::new(path, "a capture has no poses")),
                ..Description::default()
            },
            datagrams: Datagrams::open(path)?,
            decoder,
            stream,
            sweeps: Sweeps::default(),
            has_warned: false,
            bytes: 0,
        })
    }

    fn take(
        &mut self,
        Datagram {
            arrival,
            stream,
            payload,
        }: Datagram,
    ) {
        if !self.decoder.accepts(&payload) {
            return;
        }
        if stream == self.stream {
            self.bytes += payload.len();
            self.decoder.decode(&payload, arrival, &mut self.sweeps);
        } else if !std::mem::replace(&mut self.has_warned, true) {
            let (sender, port) = stream;
            tracing::warn!("only the first LiDAR is read, not that at {sender} on port {port}");
        }
    }
}

type Identified = (Box<dyn Decoder>, (IpAddr, u16));

fn identify(path: &Path, metadata: Option<&Path>) -> Result<Identified, FileError> {
    let datagrams = || {
        Ok(Datagrams::open(path)?
            .map_while(Result::ok)
            .take(DATAGRAMS_SEARCHED))
    };
    let mut velodyne = datagrams()?.filter(|datagram| Velodyne::is_packet(&datagram.payload));
    if let Some(first) = metadata.is_none().then(|| velodyne.next()).flatten() {
        let rest = velodyne.filter(|datagram| datagram.stream == first.stream);
        let payloads = rest.take(DATAGRAMS_JUDGED).map(|datagram| datagram.payload);
        let payloads: Vec<_> = [first.payload].into_iter().chain(payloads).collect();
        let decoder =
            Velodyne::recognise(&payloads).map_err(|cause| FileError::new(path, cause))?;
        return Ok((Box::new(decoder), first.stream));
    }
    let metadata = metadata.map(Path::to_owned).or_else(|| metadata_beside(path)).ok_or_else(|| {
        let cause = "it has no Velodyne packets; for an Ouster's, put its metadata beside it as a \
                     .json file of the same name, or give `source.metadata` or --metadata";
        FileError::new(path, cause)
    })?;
    let decoder = Ouster::read(&metadata)?;
    let first = datagrams()?.find(|datagram: &Datagram| decoder.accepts(&datagram.payload));
    let (metadata, bytes) = (metadata.display(), decoder.packet_bytes());
    let cause = format!("it has no packets of {bytes} bytes, which is what {metadata} describes");
    Ok((
        Box::new(decoder),
        first.ok_or_else(|| FileError::new(path, cause))?.stream,
    ))
}

/// The JSON file with the longest name that the capture's starts with.
fn metadata_beside(path: &Path) -> Option<PathBuf> {
    let stem = |path: &Path| {
        path.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
    };
    let siblings = files::entries(std::path::absolute(path).ok()?.parent()?)
        .ok()?
        .into_iter();
    let fitting = siblings.filter(|other| {
        files::has_extension(other, &["json"]) && stem(path).starts_with(&stem(other))
    });
    fitting.max_by_key(|other| stem(other).len())
}

impl Iterator for Capture {
    type Item = Result<Reading, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(scan) = self.sweeps.take_whole() {
                return Some(Ok(Reading::Scan(scan)));
            }
            match self.datagrams.next() {
                Some(Ok(datagram)) => self.take(datagram),
                Some(Err(error)) => return Some(Err(error)),
                None => {
                    self.sweeps.finish();
                    return self.sweeps.take_whole().map(Reading::Scan).map(Ok);
                }
            }
        }
    }
}

impl Source for Capture {
    fn description(&self) -> &Description {
        &self.description
    }
}
