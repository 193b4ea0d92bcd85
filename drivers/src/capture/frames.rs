//! The link-layer frames of a pcap or pcapng file.

use std::error::Error;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use egosphere_core::Time;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::{Block, PcapNgReader};

use crate::{FileError, files};

const PCAPNG: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];

pub(super) enum Frames {
    Classic(PcapReader<File>),
    Next(Box<PcapNgReader<File>>),
}

impl Frames {
    /// Gives the file's length too.
    pub(super) fn open(path: &Path) -> Result<(Self, usize), FileError> {
        let (mut file, length) = files::open(path, u64::MAX)?;
        let open = || -> Result<Self, Box<dyn Error>> {
            let mut start = [0; 4];
            file.read_exact(&mut start)?;
            file.rewind()?;
            Ok(match start {
                PCAPNG => Self::Next(Box::new(PcapNgReader::new(file)?)),
                _ => Self::Classic(PcapReader::new(file)?),
            })
        };
        let refusal = |error| FileError::new(path, format!("not a pcap or pcapng file: {error}"));
        Ok((open().map_err(refusal)?, length))
    }

    /// Copies the next frame into `bytes`. After an error there is no telling where one starts.
    pub(super) fn next(
        &mut self,
        bytes: &mut Vec<u8>,
    ) -> Result<Option<(Time, DataLink)>, Box<dyn Error>> {
        bytes.clear();
        match self {
            Self::Classic(reader) => {
                let header = reader.header();
                let tick = if header.ts_resolution == PcapTsResolution::NanoSecond {
                    1
                } else {
                    1000
                };
                Ok(reader.next_raw_packet().transpose()?.map(|packet| {
                    bytes.extend_from_slice(&packet.data);
                    let nanos =
                        i64::from(packet.ts_sec) * 1_000_000_000 + i64::from(packet.ts_frac) * tick;
                    (Time::from_nanos(nanos), header.datalink)
                }))
            }
            Self::Next(reader) => {
                while let Some((block, state)) = reader.next_block().transpose()? {
                    if let Block::EnhancedPacket(packet) = block
                        && let Some(interface) =
                            state.interfaces().get(packet.interface_id as usize)
                    {
                        bytes.extend_from_slice(&packet.data);
                        let time = Time::from_nanos(packet.timestamp.as_nanos().try_into()?);
                        return Ok(Some((time, interface.linktype)));
                    }
                }
                Ok(None)
            }
        }
    }
}
