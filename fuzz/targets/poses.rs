//! Files of poses, times and intrinsics beside a folder of images.

#![no_main]

use egosphere_fuzz::{play, with_files};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let image: &[u8] = b"P5 1 1 255 a";
    let names = ["poses.txt", "times.txt", "K.txt", "1.pose.txt"];
    let texts = names.into_iter().zip(bytes.split(|&byte| byte == b'|'));
    let images = [("1.pgm", image), ("2.pgm", image)];
    with_files(&texts.chain(images).collect::<Vec<_>>(), play);
});
