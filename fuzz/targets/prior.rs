//! Prior maps. The first byte chooses the kind.

#![no_main]

use egosphere_drivers::Prior;
use egosphere_fuzz::with_files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = match bytes.first() {
        Some(b'I' | b'M') => "a.tif",
        Some(b'U') => "a.dt0",
        Some(b'{') => "a.geojson",
        Some(b'L') => "a.las",
        Some(b'i') => "a.yaml",
        _ => "N00E010.hgt",
    };
    with_files(&[(name, bytes), ("a.pgm", b"P5 1 1 255 x")], |folder| {
        if let Ok(prior) = Prior::read(&folder.join(name)) {
            prior.height_at([0.5, 10.5]);
        }
    });
});
