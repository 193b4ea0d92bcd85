//! A pcap or pcapng capture of LiDARs' packets, as a recording. It is streamed.

mod datagrams;
mod frames;
mod streams;
#[cfg(test)]
mod tests;

use std::path::Path;

use egosphere_core::{Pose, Reading, Scan};

use self::datagrams::{Datagram, Datagrams};
use self::streams::{Stream, identify};
use crate::packets::{Decoder, Sweeps};
use crate::{Description, FileError, LidarChoice, Selection, Source, files, scans};

/// Other senders that are named in a warning.
const MOST_STRANGERS: usize = 8;

struct Sensor {
    decoder: Box<dyn Decoder>,
    stream: Stream,
    sweeps: Sweeps,
}

struct Capture {
    description: Description,
    datagrams: Datagrams,
    sensors: Vec<Sensor>,
    /// Those that have been warned of; `None` where no warning is wanted.
    strangers: Option<Vec<Stream>>,
    /// Of the payloads that have been met.
    bytes: usize,
}

/// Whether the name is that of a packet capture.
pub fn is_capture(path: &Path) -> bool {
    files::has_extension(path, &["pcap", "pcapng", "cap"])
}

/// An Ouster's metadata is looked for beside the capture if it is not given.
pub(crate) fn open(path: &Path, selection: &Selection) -> Result<Box<dyn Source>, FileError> {
    let mut capture = Capture::open(path)?;
    let first = [LidarChoice::named("lidar")];
    let choices = if selection.lidars.is_empty() {
        &first[..]
    } else {
        &selection.lidars
    };
    for choice in choices.iter().filter(|_| selection.wanted.lidars) {
        let metadata = choice.metadata.clone().or(selection.metadata.clone());
        capture.add(
            path,
            LidarChoice {
                metadata,
                ..choice.clone()
            },
        )?;
    }
    capture.strangers = selection.lidars.is_empty().then(Vec::new);
    Ok(Box::new(capture))
}

impl Capture {
    fn open(path: &Path) -> Result<Self, FileError> {
        Ok(Self {
            description: Description {
                kind: "LiDAR capture",
                missing_poses: Some(FileError::new(path, "a capture has no poses")),
                ..Description::default()
            },
            datagrams: Datagrams::open(path)?,
            sensors: Vec::new(),
            strangers: None,
            bytes: 0,
        })
    }

    fn add(&mut self, path: &Path, choice: LidarChoice) -> Result<(), FileError> {
        let taken: Vec<Stream> = self.sensors.iter().map(|sensor| sensor.stream).collect();
        let ((decoder, stream), mut trial) = (identify(path, &choice, &taken)?, Self::open(path)?);
        trial.sensors.push(Sensor {
            decoder,
            stream,
            sweeps: Sweeps::default(),
        });
        // The first sweep may be a sliver, so the sensor is judged from the fuller of two.
        let sweeps: Vec<Scan> = std::iter::from_fn(|| trial.next_scan())
            .flatten()
            .take(2)
            .collect();
        let fullest = sweeps.iter().max_by_key(|scan| scan.points.len());
        let estimate = fullest.and_then(|scan| scans::estimate(&scan.points).ok());
        let ((estimate, height), decoder) = (
            estimate.unwrap_or_default(),
            trial.sensors.remove(0).decoder,
        );
        let description = &mut self.description;
        if self.sensors.is_empty() {
            (description.sensor, description.ground_centre[2]) = (Some(decoder.model()), -height);
        }
        *description.readings.get_or_insert_default() +=
            trial.datagrams.length * sweeps.len() / trial.bytes.max(1);
        let mut lidar = decoder.lidar(estimate);
        lidar.name = choice.name.clone();
        lidar.body_from_sensor = Pose::identity();
        description.rig.lidars.push(lidar);
        description.selection.lidars.push(LidarChoice {
            sender: Some(stream.0),
            port: Some(stream.1),
            ..choice
        });
        self.sensors.push(Sensor {
            decoder,
            stream,
            sweeps: Sweeps::default(),
        });
        Ok(())
    }

    fn take(
        &mut self,
        Datagram {
            arrival,
            stream,
            payload,
        }: Datagram,
    ) {
        self.bytes += payload.len();
        for sensor in self
            .sensors
            .iter_mut()
            .filter(|sensor| sensor.decoder.accepts(&payload))
        {
            if stream == sensor.stream {
                sensor.decoder.decode(&payload, arrival, &mut sensor.sweeps);
            } else if let Some(strangers) = &mut self.strangers
                && strangers.len() < MOST_STRANGERS
                && !strangers.contains(&stream)
            {
                let (sender, port) = *strangers.push_mut(stream);
                tracing::warn!(
                    "only the first LiDAR is read, not that at {sender} on port {port}; to read \
                     several, give each its `sender`, `port` and mount under [lidar.NAME]"
                );
            }
        }
    }

    fn take_whole(&mut self) -> Option<Scan> {
        let mut sensors = self.sensors.iter_mut().enumerate();
        sensors.find_map(|(lidar, sensor)| {
            let mut scan = sensor.sweeps.take_whole()?;
            scan.lidar = lidar;
            Some(scan)
        })
    }

    fn next_scan(&mut self) -> Option<Result<Scan, FileError>> {
        loop {
            if let Some(scan) = self.take_whole() {
                return Some(Ok(scan));
            }
            match self.datagrams.next() {
                Some(Ok(datagram)) => self.take(datagram),
                Some(Err(error)) => return Some(Err(error)),
                None => {
                    self.sensors
                        .iter_mut()
                        .for_each(|sensor| sensor.sweeps.finish());
                    return self.take_whole().map(Ok);
                }
            }
        }
    }
}

impl Iterator for Capture {
    type Item = Result<Reading, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.next_scan()?.map(Reading::Scan))
    }
}

impl Source for Capture {
    fn description(&self) -> &Description {
        &self.description
    }
}
