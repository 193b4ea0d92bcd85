//! NMEA sentences.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    egosphere_drivers::fuzzing::sentences(bytes);
});
