//! Reading a mission, with each mistake named by its file and line.

use std::path::{Path, PathBuf};

use egosphere_drivers::{FileError, read_text};
use egosphere_planner::coordination::Mission;
use egosphere_planner::missions::catalogue;
use egosphere_server::Missions;

/// A mission's file, which has no mistakes.
pub(crate) struct MissionFile {
    path: PathBuf,
    pub(crate) text: String,
    pub(crate) name: String,
    pub(crate) mission: Mission,
}

impl MissionFile {
    pub(crate) fn open(path: &Path) -> Result<Self, FileError> {
        // UTF-32 takes up to four times the bytes.
        Self::new(path, read_text(path, 4 * Mission::MOST_BYTES as u64)?)
    }

    pub(crate) fn new(path: &Path, text: String) -> Result<Self, FileError> {
        let name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let mission = Mission::read(&text, &name, &catalogue())
            .map_err(|mistake| FileError::at_line(path, mistake.line, mistake.cause))?;
        Ok(Self {
            path: path.to_owned(),
            text,
            name,
            mission,
        })
    }

    /// To a coordinator in this process.
    pub(crate) fn submit(&self, missions: &Missions, may_recover: bool) -> anyhow::Result<()> {
        let checked = missions.check(&self.mission);
        checked.map_err(|mistake| FileError::at_line(&self.path, mistake.line, mistake.cause))?;
        Ok(missions.submit(&self.mission, may_recover)?)
    }
}
