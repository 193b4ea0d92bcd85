//! Captures of either maker's packets. What follows the marker is an Ouster's metadata.

#![no_main]

use egosphere_fuzz::{play, with_files};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let marker = bytes.windows(4).position(|word| word == b"JSON");
    let (packets, metadata) = bytes.split_at(marker.unwrap_or(bytes.len()));
    let metadata = metadata.get(4..).unwrap_or_default();
    let files = [("drive.pcap", packets), ("drive.json", metadata)];
    with_files(&files, |folder| play(&folder.join("drive.pcap")));
});
