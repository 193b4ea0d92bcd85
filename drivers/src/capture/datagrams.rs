//! The UDP datagrams of a capture, with IP fragments put back together.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use egosphere_core::Time;
use etherparse::defrag::IpDefragPool;
use etherparse::{IpNumber, NetSlice, SlicedPacket, UdpSlice};
use pcap_file::DataLink;

use super::frames::Frames;
use crate::FileError;

/// A datagram that is not whole after this many further frames has lost a fragment. Forgetting it
/// bounds memory, and keeps it from being joined to a later one with the same 16-bit number.
const PATIENCE_FRAMES: u64 = 256;

pub(super) struct Datagram {
    pub(super) arrival: Time,
    /// The sender, and the port that it sends to.
    pub(super) stream: (IpAddr, u16),
    pub(super) payload: Vec<u8>,
}

/// Ends after its first error.
pub(super) struct Datagrams {
    path: PathBuf,
    /// In bytes.
    pub(super) length: usize,
    frames: Option<Frames>,
    frame: Vec<u8>,
    count: u64,
    fragments: IpDefragPool<u64>,
}

impl Datagrams {
    pub(super) fn open(path: &Path) -> Result<Self, FileError> {
        let (frames, length) = Frames::open(path)?;
        Ok(Self {
            path: path.to_owned(),
            length,
            frames: Some(frames),
            frame: Vec::new(),
            count: 0,
            fragments: IpDefragPool::new(),
        })
    }

    fn unwrap_frame(&mut self, arrival: Time, link: DataLink) -> Option<Datagram> {
        let past = |header: usize| SlicedPacket::from_ip(self.frame.get(header..)?).ok();
        let packet = match link {
            DataLink::ETHERNET => SlicedPacket::from_ethernet(&self.frame).ok(),
            DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => past(0),
            DataLink::NULL | DataLink::LOOP => past(4),
            DataLink::LINUX_SLL => past(16),
            DataLink::LINUX_SLL2 => past(20),
            _ => None,
        }?;
        let (sender, body) = match packet.net.as_ref()? {
            NetSlice::Ipv4(ip) => (ip.header().source_addr().into(), ip.payload()),
            NetSlice::Ipv6(ip) => (ip.header().source_addr().into(), ip.payload()),
            NetSlice::Arp(_) => return None,
        };
        let datagram = |bytes: &[u8]| {
            let udp = UdpSlice::from_slice(bytes).ok()?;
            Some(Datagram {
                arrival,
                stream: (sender, udp.destination_port()),
                payload: udp.payload().to_vec(),
            })
        };
        if body.ip_number != IpNumber::UDP {
            return None;
        } else if !body.fragmented {
            return datagram(body.payload);
        }
        let count = self.count;
        self.fragments.retain(|last| count - last < PATIENCE_FRAMES);
        let whole = self
            .fragments
            .process_sliced_packet(&packet, count, ())
            .ok()??;
        let found = datagram(&whole.payload);
        self.fragments.return_buf(whole);
        found
    }
}

impl Iterator for Datagrams {
    type Item = Result<Datagram, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let Ok(frame) = self.frames.as_mut()?.next(&mut self.frame) else {
                self.frames = None;
                let cause = format!("it is cut off or damaged after {} packets", self.count);
                return Some(Err(FileError::new(&self.path, cause)));
            };
            let (arrival, link) = frame?;
            self.count += 1;
            if let Some(datagram) = self.unwrap_frame(arrival, link) {
                return Some(Ok(datagram));
            }
        }
    }
}
