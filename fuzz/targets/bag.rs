//! MCAP, ROS 1 and SQLite bags, and the choice of their topics.

#![no_main]

use egosphere_fuzz::{play, with_files};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    with_files(&[("drive.bag", bytes)], |folder| {
        egosphere_drivers::summarise_bag(folder).ok();
        play(folder);
    });
});
