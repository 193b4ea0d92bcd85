//! What the targets share.

use std::path::Path;

use egosphere_drivers::{Wanted, open_recording};

/// Shows `look` a folder that holds these files.
pub fn with_files(files: &[(&str, &[u8])], look: impl FnOnce(&Path)) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).expect("a temporary file");
    }
    look(folder.path());
}

/// Reads a recording through, if it opens.
pub fn play(path: &Path) {
    open_recording(path, Wanted::default())
        .into_iter()
        .flatten()
        .for_each(drop);
}
