//! Missions on the command line.

mod file;
mod status;

pub(crate) use self::file::MissionFile;
pub(crate) use self::status::{
    entry_json, entry_text, headline, learning_json, mission_json, mission_text,
};
