//! A GNSS receiver that speaks NMEA 0183, over a serial port, TCP or UDP.

use std::io::{self, ErrorKind, Read};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egosphere_core::{Reading, Sensor};

use super::clock::now;
use super::sentences::Sentences;
use super::thread::{NAP, RETRY, is_pause, spawn};
use super::udp::{self, LARGEST_DATAGRAM, bind};
use crate::intake::Intake;
use crate::{FileError, files};

const DEVICE: (Sensor, usize) = (Sensor::Gnss, 0);
const CONNECTING: Duration = Duration::from_secs(2);
const SILENCE: Duration = Duration::from_secs(3);

/// Where a receiver's sentences come from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum GnssFeed {
    /// A port, at this many baud.
    Serial(PathBuf, u32),
    /// A server at `HOST:PORT`.
    Tcp(String),
    /// Datagrams to this address.
    Udp(SocketAddr),
}

struct Datagrams(UdpSocket);

impl Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // An empty datagram is not the end.
        self.0.recv(buffer).and_then(|length| {
            (length > 0)
                .then_some(length)
                .ok_or(ErrorKind::WouldBlock.into())
        })
    }
}

impl GnssFeed {
    pub(super) fn start(self, intake: Intake) -> Result<(), FileError> {
        let mut opened = matches!(self, Self::Udp(_))
            .then(|| self.open())
            .transpose()?;
        spawn("gnss", move || {
            while !intake.is_closed() {
                let link = opened.take().map_or_else(|| self.open(), Ok);
                if let Err(error) = link.and_then(|link| self.receive(link, &intake)) {
                    intake.lose(DEVICE, error);
                    std::thread::sleep(RETRY);
                }
            }
        })
    }

    fn open(&self) -> Result<Box<dyn Read + Send>, FileError> {
        let connect = |address: &str| {
            let mut tries = address
                .to_socket_addrs()?
                .map(|address| TcpStream::connect_timeout(&address, CONNECTING));
            let first = tries.next().ok_or(ErrorKind::NotFound)?;
            let stream = first.or_else(|error| tries.find_map(Result::ok).ok_or(error))?;
            stream.set_read_timeout(Some(NAP)).map(|()| stream)
        };
        Ok(match self {
            Self::Serial(path, baud) => {
                let port = serialport::new(path.to_string_lossy(), *baud)
                    .timeout(NAP)
                    .open_native();
                Box::new(port.map_err(|error| self.failure(error))?)
            }
            Self::Tcp(address) => {
                Box::new(connect(address).map_err(|error: io::Error| self.failure(error))?)
            }
            Self::Udp(listen) => Box::new(Datagrams(bind(*listen)?)),
        })
    }

    fn receive(&self, mut link: Box<dyn Read + Send>, intake: &Intake) -> Result<(), FileError> {
        let (mut sentences, mut buffer) = (Sentences::default(), vec![0; LARGEST_DATAGRAM]);
        let (mut heard, mut fixed) = (Instant::now(), Instant::now());
        while !intake.is_closed() {
            match link.read(&mut buffer) {
                Ok(0) => return Err(self.failure("it was closed")),
                Ok(length) => {
                    let time = now();
                    heard = Instant::now();
                    // Fixes that have queued up have no times of their own, so only the last
                    // counts.
                    if let Some(fix) = buffer[..length]
                        .iter()
                        .filter_map(|&byte| sentences.push(byte, time))
                        .last()
                    {
                        fixed = heard;
                        intake.regain(DEVICE);
                        intake.send(Reading::Gnss(fix));
                    }
                }
                Err(error) if is_pause(&error) => {}
                Err(error) => return Err(self.failure(error)),
            }
            if heard.elapsed() > SILENCE {
                return Err(self.failure("it is silent"));
            } else if fixed.elapsed() > SILENCE {
                intake.lose(
                    DEVICE,
                    self.failure(
                        "it sends no GGA or RMC sentence with a fix; check its sky and `baud`",
                    ),
                );
            }
        }
        Ok(())
    }

    fn failure(&self, cause: impl std::fmt::Display) -> FileError {
        match self {
            Self::Serial(path, _) => FileError::new(path, cause),
            Self::Tcp(address) => FileError::new(format!("TCP {address}").as_ref(), cause),
            Self::Udp(listen) => udp::failure(*listen, cause),
        }
    }
}

/// The USB serial ports, by the names that stay the same from one boot to the next.
pub fn serial_ports() -> Vec<PathBuf> {
    files::entries(Path::new("/dev/serial/by-id")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use egosphere_core::Rig;
    use serialport::{SerialPort, TTYPort};

    use super::super::sentences::tests::{GGA, sentence};
    use super::*;

    #[test]
    fn fixes_come_from_a_serial_port() {
        let (mut receiver, port) = TTYPort::pair().unwrap();
        let intake = Intake::new(&Rig::default(), Vec::new());
        GnssFeed::Serial(port.name().unwrap().into(), 115_200)
            .start(intake.clone())
            .unwrap();
        let has_come =
            (0..600).any(|_| receiver.write_all(&sentence(GGA)).is_ok() && intake.wait(NAP));
        assert!(
            has_come
                && matches!(intake.take(), Some(Reading::Gnss(fix)) if fix.height == Some(157.75))
        );
        intake.close();
    }
}
