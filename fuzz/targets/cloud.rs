//! PCD, PLY and LAS files, and bare floats.

#![no_main]

use egosphere_fuzz::{play, with_files};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_bare = bytes.first() == Some(&0);
    let name = if is_bare { "scan.bin" } else { "scan.pcd" };
    with_files(&[(name, bytes)], |folder| play(&folder.join(name)));
});
