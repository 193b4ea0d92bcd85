//! ROS bags: MCAP, ROS 2's SQLite files and ROS 1's own, streamed as readings; and recording one.

mod cameras;
mod clocks;
mod container;
mod db3_file;
mod frames;
mod lidars;
mod mcap_file;
mod messages;
mod motion;
mod overheard;
mod parts;
mod plan;
mod planning;
mod playback;
mod ros1_file;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod topics;
mod translator;
mod writer;

pub use self::overheard::Overheard;
pub use self::parts::is_bag;
pub(crate) use self::playback::open;
pub use self::summary::{BagSummary, TopicSummary, recorded_configuration, summarise_bag};
pub use self::survey::FirstMessage;
pub use self::topics::{Entry, Topics};
pub use self::writer::BagWriter;
