//! Calibration files of every kind.

#![no_main]

use egosphere_fuzz::with_files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    with_files(&[("camera.yaml", bytes)], |folder| {
        egosphere_drivers::read_calibration(&folder.join("camera.yaml")).ok();
    });
});
