//! `missions/logbook.json` in a state folder: what missions have learned, and the latest's
//! progress.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use egosphere_drivers::{FileError, read_text};
use egosphere_planner::coordination::Coordinator;

use super::{Store, lock};

/// Far more than the longest mission's nets, results and journal.
const MOST_BYTES: u64 = 256 << 20;

/// It is replaced whole, on a thread of its own, so a crash leaves the old or the new one.
pub struct Logbook {
    newest: Arc<Mutex<Option<String>>>,
    writer: Option<(SyncSender<()>, JoinHandle<()>)>,
    _lock: File,
}

impl Logbook {
    /// Locks it, and restores the coordinator from it. One that cannot be read, or is in a later
    /// version's state folder, is left untouched.
    pub fn open(state: &Path, coordinator: &mut Coordinator) -> Result<Self, FileError> {
        state
            .join("version")
            .exists()
            .then(|| Store::open(state))
            .transpose()?;
        let folder = state.join("missions");
        let (lock, path) = (lock(&folder, state)?, folder.join("logbook.json"));
        if path.exists() {
            let restored = coordinator.restore(&read_text(&path, MOST_BYTES)?);
            restored.map_err(|refusal| FileError::new(&path, refusal))?;
        }
        let (newest, (wake, woken)) = (Arc::<Mutex<Option<String>>>::default(), sync_channel(1));
        let waiting = newest.clone();
        let write = move || {
            let mut is_failing = false;
            for () in woken {
                let text = waiting
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .take();
                let Some(outcome) = text.map(|text| replace(&path, &text)) else {
                    continue;
                };
                if let (false, Err(error)) = (
                    std::mem::replace(&mut is_failing, outcome.is_err()),
                    outcome,
                ) {
                    tracing::warn!(
                        "the mission's progress is not kept: {}: {error}",
                        path.display()
                    );
                }
            }
        };
        let thread = std::thread::Builder::new()
            .name("logbook".to_owned())
            .spawn(write)
            .map_err(|error| FileError::new(&folder, error))?;
        Ok(Self {
            newest,
            writer: Some((wake, thread)),
            _lock: lock,
        })
    }

    /// It never waits for the disk.
    pub fn keep(&self, coordinator: &Coordinator) {
        *self.newest.lock().unwrap_or_else(PoisonError::into_inner) = Some(coordinator.save());
        self.writer
            .iter()
            .for_each(|(wake, _)| wake.try_send(()).unwrap_or_default());
    }
}

/// Waits until the newest has been written.
impl Drop for Logbook {
    fn drop(&mut self) {
        if let Some((wake, thread)) = self.writer.take() {
            drop(wake);
            thread.join().ok();
        }
    }
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let draft: PathBuf = path.with_extension("new");
    let mut file = File::create(&draft)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(&draft, path)?;
    path.parent()
        .map_or(Ok(()), |folder| File::open(folder)?.sync_all())
}
