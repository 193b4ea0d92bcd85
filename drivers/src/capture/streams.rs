//! Finds the LiDARs among a capture's datagrams.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use super::datagrams::Datagrams;
use crate::packets::{Decoder, Ouster, Velodyne};
use crate::{FileError, LidarChoice, files};

/// A sensor is looked for among this many datagrams, and judged from this many of its own.
const DATAGRAMS_SEARCHED: usize = 100_000;
const DATAGRAMS_JUDGED: usize = 32;

/// A sender, and the port that it sends to.
pub(super) type Stream = (IpAddr, u16);

/// The first sensor that fits the choice and is not `taken`.
pub(super) fn identify(
    path: &Path,
    choice: &LidarChoice,
    taken: &[Stream],
) -> Result<(Box<dyn Decoder>, Stream), FileError> {
    let metadata = choice.metadata.clone().or_else(|| metadata_beside(path));
    let ouster = metadata.as_deref().map(Ouster::read).transpose();
    let fits = |stream: &Stream| {
        choice.sender.is_none_or(|sender| sender == stream.0)
            && choice.port.is_none_or(|port| port == stream.1)
            && !taken.contains(stream)
    };
    let datagrams = Datagrams::open(path)?
        .map_while(Result::ok)
        .take(DATAGRAMS_SEARCHED);
    let mut datagrams = datagrams.filter(|datagram| fits(&datagram.stream));
    while let Some(first) = datagrams.next() {
        if choice.metadata.is_none() && Velodyne::is_packet(&first.payload) {
            let rest = datagrams
                .filter(|next| next.stream == first.stream && Velodyne::is_packet(&next.payload));
            let rest: Vec<_> = rest.take(DATAGRAMS_JUDGED).collect();
            let payloads: Vec<&[u8]> = [&first]
                .into_iter()
                .chain(&rest)
                .map(|datagram| &datagram.payload[..])
                .collect();
            let decoder =
                Velodyne::recognise(&payloads).map_err(|cause| FileError::new(path, cause))?;
            return Ok((Box::new(decoder), first.stream));
        } else if let Ok(Some(decoder)) = &ouster
            && decoder.accepts(&first.payload)
        {
            return Ok((Box::new(decoder.clone()), first.stream));
        }
    }
    let place = match (choice.sender, choice.port) {
        (None, None) => String::new(),
        _ => format!(" for the `sender` and `port` of `{}`", choice.name),
    };
    let cause = match ouster?.zip(metadata) {
        Some((decoder, metadata)) => {
            format!(
                "it has no packets of {} bytes{place}, which is what {} describes",
                decoder.packet_bytes(),
                metadata.display()
            )
        }
        None => format!(
            "it has no Velodyne packets{place}; for an Ouster's, put its metadata beside it as a \
             .json file of the same name, or give `source.metadata` or --metadata"
        ),
    };
    Err(FileError::new(path, cause))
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
