//! ROS messages of every type that is read.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    egosphere_drivers::fuzzing::message(bytes);
});
