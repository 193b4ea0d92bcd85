//! Live sensors. Each has a thread that puts its readings into one [`Intake`], so none waits for
//! another.

mod camera;
mod clock;
mod gnss;
mod lidar;
pub(crate) mod sentences;
mod thread;
mod udp;

use egosphere_core::{Reading, Rig, Sensor};

pub use self::camera::{CameraFeed, CameraFormat, FoundCamera, Second, cameras};
pub use self::clock::now;
pub use self::gnss::{GnssFeed, serial_ports};
pub use self::lidar::{LidarFeed, LidarModel, listen_for_lidar};
use self::thread::NAP;
pub use crate::intake::{Intake, Notice};
use crate::{Description, FileError, Source};

/// Where a sensor's readings come from.
#[non_exhaustive]
pub enum Feed {
    /// UDP packets.
    Lidar(LidarFeed),
    /// V4L2 devices.
    Camera(CameraFeed),
    /// NMEA sentences.
    Gnss(GnssFeed),
    /// Another program, through [`Intake::send`].
    Sent,
}

struct Live {
    description: Description,
    intake: Intake,
}

/// Starts the sensors. One that is set up wrongly is an error; one that is not there yet is waited
/// for.
pub fn open(rig: Rig, feeds: Vec<(Sensor, Feed)>) -> Result<Box<dyn Source>, FileError> {
    let sent = feeds.iter().filter(|(_, feed)| matches!(feed, Feed::Sent));
    let has_poses = feeds.iter().any(|(sensor, _)| *sensor == Sensor::Pose);
    let no_poses = FileError::new("[pose]".as_ref(), "no `driver` gives the vehicle's poses");
    let description = Description {
        kind: "live sensors",
        rig,
        missing_poses: (!has_poses).then_some(no_poses),
        ..Description::default()
    };
    let (live, intake) = fed(description, sent.map(|(sensor, _)| *sensor).collect());
    for (sensor, feed) in feeds {
        let intake = intake.clone();
        match (feed, sensor) {
            (Feed::Lidar(feed), Sensor::Lidar(index)) => feed.start(index, intake)?,
            (Feed::Camera(feed), Sensor::Camera(index)) => {
                feed.start(index, &live.description().rig.cameras[index], intake)?
            }
            (Feed::Gnss(feed), _) => feed.start(intake)?,
            _ => {}
        }
    }
    Ok(live)
}

/// One with no sensors, for a base station.
pub fn station() -> Box<dyn Source> {
    let description = Description {
        kind: "base station",
        ..Description::default()
    };
    fed(description, Vec::new()).0
}

/// A source of whatever is put into the intake. Other programs may do that for the `sent` sensors.
pub(crate) fn fed(description: Description, sent: Vec<Sensor>) -> (Box<dyn Source>, Intake) {
    let intake = Intake::new(&description.rig, sent);
    let live = Live {
        description,
        intake: intake.clone(),
    };
    (Box::new(live), intake)
}

/// Waits for as long as it takes. [`Intake::wait`] tells when it will not have to.
impl Iterator for Live {
    type Item = Result<Reading, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(reading) = self.intake.take() {
                return Some(Ok(reading));
            }
            self.intake.wait(NAP);
        }
    }
}

impl Source for Live {
    fn description(&self) -> &Description {
        &self.description
    }

    fn intake(&self) -> Option<Intake> {
        Some(self.intake.clone())
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.intake.close();
    }
}
